// Package pencil solves the shifted systems (S + σM)x = b of a stiffness and a
// mass matrix, by Cholesky or LU, by multigrid or by a caller's own method, and keeps
// what it has prepared for the latest shifts.
package pencil

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// MaxFactors is how many shifts SolveShifted can use in turn without preparing them again.
const MaxFactors = 4

// Pencil is not safe for concurrent use, except for its products.
type Pencil struct {
	// Solves counts the calls of SolveShifted and SolveWithin, and Factorizations
	// the shifts prepared, by any method.
	Solves, Factorizations int
	// Basis is kept here so that every solver on this pencil reuses its memory.
	Basis krylov.Basis
	// Rough lets SolveWithin keep its factors in single precision. Whatever its tolerance, unless
	// that is zero, a solve then has the error [cholesky.RoughError], at about half the cost.
	Rough bool

	mass, stiffness csr.Matrix
	unsymmetric     bool // of S
	version         int
	analyze         func(context.Context) (*cholesky.Analysis, error)

	method  Method
	backEnd backEnd    // nil until the first shift
	recent  []*Shifted // the latest used first
	held    []*Shifted
	scratch Scratch
}

// New returns the pencil of two matrices with one pattern, whose analysis
// analyze provides if it is needed. The pencil keeps the matrices.
func New(mass, stiffness csr.Matrix, analyze func(context.Context) (*cholesky.Analysis, error)) *Pencil {
	return &Pencil{mass: mass, stiffness: stiffness, analyze: analyze}
}

// Sibling returns a pencil with the same M and method, and a copy of S to change.
func (p *Pencil) Sibling() *Pencil {
	stiffness := csr.Matrix{Pattern: p.stiffness.Pattern, Values: slices.Clone(p.stiffness.Values)}
	return &Pencil{mass: p.mass, stiffness: stiffness, unsymmetric: p.unsymmetric, analyze: p.analyze, method: p.method}
}

// SetMethod says how to solve from now on. Nil, the default, is whichever of
// [Cholesky] and [Multigrid] should be faster.
func (p *Pencil) SetMethod(m Method) {
	p.method, p.backEnd, p.recent, p.held = m, nil, nil, nil
	p.version++
}

// Forget frees the prepared shifts.
func (p *Pencil) Forget() { p.SetMethod(p.method) }

// SetSymmetric says whether S is symmetric, as it is at first. If not, the library's own
// method is an LU, and neither [Pencil.Basis] nor a [Refiner] may be used.
func (p *Pencil) SetSymmetric(symmetric bool) {
	if p.unsymmetric == symmetric {
		p.unsymmetric = !symmetric
		p.Forget()
	}
}

// Symmetric reports whether S is symmetric.
func (p *Pencil) Symmetric() bool { return !p.unsymmetric }

// Len returns the number of unknowns.
func (p *Pencil) Len() int { return p.mass.Len() }

// MulMass sets dst to M·x.
func (p *Pencil) MulMass(dst, x []float64) { p.mass.MulVec(dst, x) }

// MulMassBlock is MulMass for a block of vectors.
func (p *Pencil) MulMassBlock(dst, x []float64) { p.mass.MulBlock(dst, x) }

// MulStiffness sets dst to S·x.
func (p *Pencil) MulStiffness(dst, x []float64) { p.stiffness.MulVec(dst, x) }

// EditStiffness returns the values of S for the caller to change. The memory of
// the prepared shifts is kept for the next ones.
func (p *Pencil) EditStiffness() []float64 {
	p.version++
	return p.stiffness.Values
}

// Version returns a number that grows whenever S or the method may have changed.
func (p *Pencil) Version() int { return p.version }

// SolveShifted sets dst to (S + shift·M)⁻¹·rhs. They may be the same slice.
func (p *Pencil) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	return p.SolveWithin(ctx, dst, rhs, shift, 0)
}

// SolveWithin is SolveShifted with the tolerance of [Shifted.Solve].
func (p *Pencil) SolveWithin(ctx context.Context, dst, rhs []float64, shift, tolerance float64) error {
	if err := checkLengths(dst, rhs, p.Len()); err != nil {
		return err
	}
	if err := checkShifts(shift); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil || p.Len() == 0 {
		return err
	}
	if err := p.makeRoom(); err != nil {
		return err
	}
	return p.withFallBack(func() error {
		s, err := p.find(ctx, shift, tolerance)
		if err != nil {
			return err
		}
		p.Solves++
		if p.Rough && tolerance > 0 && s.floor() > 0 {
			return s.solver.solve(ctx, dst, rhs, tolerance, &p.scratch)
		}
		if err := s.Solve(ctx, dst, rhs, tolerance, &p.scratch); err != nil {
			return err
		}
		p.reconsider(s)
		return nil
	})
}

func checkShifts(shifts ...float64) error {
	for _, shift := range shifts {
		if math.IsNaN(shift) || math.IsInf(shift, 0) {
			return fmt.Errorf("shift is %g, want a finite number", shift)
		}
	}
	return nil
}

// find returns a held or recent shift, or prepares it in place of the least useful one.
func (p *Pencil) find(ctx context.Context, shift, tolerance float64) (*Shifted, error) {
	ready := func(s *Shifted) bool { return s.current() && s.shift == shift }
	if at := slices.IndexFunc(p.held, ready); at >= 0 {
		return p.held[at], nil
	}
	at := slices.IndexFunc(p.recent, ready)
	if at < 0 {
		at = slices.IndexFunc(p.recent, func(s *Shifted) bool { return !s.current() })
	}
	if at < 0 {
		var err error
		if p.recent, err = p.grow(ctx, p.recent, min(len(p.recent)+1, MaxFactors), fewSolves); err != nil {
			return nil, err
		}
		at = len(p.recent) - 1
	}
	s := p.recent[at]
	copy(p.recent[1:], p.recent[:at])
	p.recent[0], s.rough = s, p.Rough
	if !p.Rough && tolerance > 0 && s.floor() > 0 {
		s.version = -1 // one of many solves, which would each need three with this factor
	}
	return s, p.prepare(ctx, s, shift)
}

// Hold prepares any number of shifts, for many solves each. They serve until S
// changes or Hold is called again, which reuses their memory.
func (p *Pencil) Hold(ctx context.Context, shifts []float64) ([]*Shifted, error) {
	if err := checkShifts(shifts...); err != nil {
		return nil, err
	}
	if err := p.makeRoom(); err != nil {
		return nil, err
	}
	if err := p.withFallBack(func() error { return p.hold(ctx, shifts) }); err != nil {
		return nil, err
	}
	return slices.Clone(p.held[:len(shifts)]), nil
}

func (p *Pencil) hold(ctx context.Context, shifts []float64) (err error) {
	if p.held, err = p.grow(ctx, p.held, len(shifts), manySolves); err != nil || len(shifts) == 0 {
		return err
	}
	if err := p.prepareAll(ctx, p.held, shifts); err != nil {
		return err
	}
	return p.try(ctx, p.held[floats.MinIdx(shifts)])
}

// grow extends a list to count shifts, if there is memory for them.
func (p *Pencil) grow(ctx context.Context, list []*Shifted, count int, use usage) ([]*Shifted, error) {
	if more := count - len(list); more > 0 && p.Len() > 0 {
		if err := p.reserve(ctx, more, use); err != nil {
			return list, err
		}
	}
	for len(list) < count {
		list = append(list, &Shifted{pencil: p, version: -1})
	}
	return list, nil
}

func (p *Pencil) prepare(ctx context.Context, s *Shifted, shift float64) error {
	return p.prepareAll(ctx, []*Shifted{s}, []float64{shift})
}

// prepareAll readies list[k] for shifts[k], unless it is ready.
func (p *Pencil) prepareAll(ctx context.Context, list []*Shifted, shifts []float64) error {
	var stale []*Shifted
	for k, shift := range shifts {
		if s := list[k]; !s.current() || s.shift != shift {
			s.shift, s.version, s.uses = shift, -1, 0
			stale = append(stale, s)
		}
	}
	if p.Len() > 0 && len(stale) > 0 {
		if err := p.backEnd.prepare(ctx, stale); err != nil {
			return err
		}
		p.Factorizations += len(stale)
	}
	for _, s := range stale {
		s.version = p.version
	}
	return nil
}

// shiftedValues returns the values of S + shift·M, in a buffer that it may grow.
func (p *Pencil) shiftedValues(buffer *[]float64, shift float64) []float64 {
	stiffness, mass := p.stiffness.Values, p.mass.Values
	if shift == 0 {
		return stiffness
	}
	if *buffer == nil {
		*buffer = make([]float64, len(mass))
	}
	sum := *buffer
	par.Ranges(len(mass), 1<<15, func(_, lo, hi int) {
		floats.AddScaledTo(sum[lo:hi], stiffness[lo:hi], shift, mass[lo:hi])
	})
	return sum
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
