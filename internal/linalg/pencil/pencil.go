// Package pencil solves the shifted systems (S + σM)x = b of a stiffness and a
// mass matrix, and keeps the latest factorizations.
package pencil

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// MaxFactors is how many shifts can be used in turn without factoring again.
const MaxFactors = 4

// Pencil is not safe for concurrent use.
type Pencil struct {
	Solves, Factorizations int
	// Basis is kept here so that every solver on this pencil reuses its memory.
	Basis krylov.Basis

	mass, stiffness csr.Matrix
	analyze         func(context.Context) (*cholesky.Analysis, error)
	factors         []*shifted // the latest used first
	workspace       cholesky.Workspace
	sum             []float64
}

type shifted struct {
	*cholesky.Factor
	shift float64 // NaN once the factor is out of date
}

// New returns the pencil of two matrices with one pattern, whose analysis
// analyze provides when it is first needed. The pencil keeps the matrices.
func New(mass, stiffness csr.Matrix, analyze func(context.Context) (*cholesky.Analysis, error)) *Pencil {
	return &Pencil{mass: mass, stiffness: stiffness, analyze: analyze}
}

// Len returns the number of unknowns.
func (p *Pencil) Len() int { return p.mass.Len() }

// MulMass sets dst to M·x.
func (p *Pencil) MulMass(dst, x []float64) { p.mass.MulVec(dst, x) }

// MulStiffness sets dst to S·x.
func (p *Pencil) MulStiffness(dst, x []float64) { p.stiffness.MulVec(dst, x) }

// EditStiffness returns the values of S for the caller to change. The memory of
// the factorizations is kept for the next ones.
func (p *Pencil) EditStiffness() []float64 {
	for _, f := range p.factors {
		f.shift = math.NaN()
	}
	return p.stiffness.Values
}

// SolveShifted sets dst to (S + shift·M)⁻¹·rhs. They may be the same slice.
func (p *Pencil) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	if len(dst) != p.Len() || len(rhs) != p.Len() {
		return fmt.Errorf("dst has %d entries and rhs %d, want %d each", len(dst), len(rhs), p.Len())
	}
	if math.IsNaN(shift) || math.IsInf(shift, 0) {
		return fmt.Errorf("shift is %g, want a finite number", shift)
	}
	if err := ctx.Err(); err != nil || p.Len() == 0 {
		return err
	}
	at := slices.IndexFunc(p.factors, func(f *shifted) bool { return f.shift == shift })
	if at < 0 {
		var err error
		if at, err = p.factorize(ctx, shift); err != nil {
			return err
		}
	}
	f := p.factors[at]
	copy(p.factors[1:], p.factors[:at])
	p.factors[0] = f
	f.Solve(dst, rhs)
	p.Solves++
	return nil
}

func (p *Pencil) factorize(ctx context.Context, shift float64) (at int, err error) {
	at = slices.IndexFunc(p.factors, func(f *shifted) bool { return math.IsNaN(f.shift) })
	if at < 0 {
		if len(p.factors) < MaxFactors {
			analysis, err := p.analyze(ctx)
			if err != nil {
				return 0, err
			}
			// Go cannot recover from a failed allocation.
			entries, _ := analysis.Entries()
			if need := 8 * float64(entries) * float64(len(p.factors)+1); need > dense.MachineMemory() {
				return 0, fmt.Errorf("the problem is too large: the factors of its %d unknowns need %.0f GB, more than this machine has", p.Len(), need/1e9)
			}
			p.factors = append(p.factors, &shifted{Factor: analysis.NewFactor()})
		}
		at = len(p.factors) - 1
	}
	matrix := p.stiffness.Values
	if shift != 0 {
		if p.sum == nil {
			p.sum = make([]float64, len(matrix))
		}
		par.Ranges(len(matrix), 1<<15, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				p.sum[i] = p.stiffness.Values[i] + shift*p.mass.Values[i]
			}
		})
		matrix = p.sum
	}
	f := p.factors[at]
	f.shift = math.NaN()
	if err := f.Factorize(ctx, matrix, &p.workspace); err != nil {
		return 0, err
	}
	f.shift = shift
	p.Factorizations++
	return at, nil
}

// Top returns a typical eigenvalue of the upper spectrum: the ratio of the traces
// over a sample of the rows. It is 1 if there are none.
func (p *Pencil) Top() float64 {
	var stiffness, mass float64
	for i := 0; i < p.Len(); i += 1 + p.Len()/1000 {
		at := p.mass.Find(int32(i), int32(i))
		stiffness, mass = stiffness+math.Abs(p.stiffness.Values[at]), mass+p.mass.Values[at]
	}
	if stiffness == 0 {
		return 1
	}
	return stiffness / mass
}

// Handle is embedded in an exported type, to let this module alone reach its pencil.
type Handle struct{ pencil *Pencil }

// NewHandle returns the handle of p.
func NewHandle(p *Pencil) Handle { return Handle{p} }

func (h Handle) held() *Pencil { return h.pencil }

// Of returns the pencil of a type that embeds a handle.
func Of(owner interface{ held() *Pencil }) *Pencil { return owner.held() }
