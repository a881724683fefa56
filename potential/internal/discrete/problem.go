// Package discrete brings a two-snapshot problem onto its mesh, for the paper's
// method and the automatic one alike.
package discrete

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Given has the fields of a potential.Problem, which explains them.
type Given struct {
	Space             *fem.Space
	Alpha             float64
	T1, T2            float64
	G1, G2            fem.Field
	Source            fem.Field
	Boundary          fem.Field
	Walls             *fem.Walls
	Diffusion         fem.Field
	BoundaryPotential fem.Field
	MaxPotential      float64
}

// Problem has the given fields at the vertices. Goroutines may share it once it is observed.
type Problem struct {
	Given
	Snapshots [2]Snapshot

	F           *fem.Function // the source
	SharpSource fem.Field     // F, unless it has jumps that an operator keeps sharp
	B           *fem.Function // the boundary values, and zero off the Dirichlet walls
	// LeastPotential is the least constant q that gives a steady state.
	LeastPotential float64

	scratch sync.Pool // of vectors on the vertices
}

// Snapshot is the data of one time.
type Snapshot struct {
	Data  fem.Field
	Nodal *fem.Function // Data at the vertices
	Noise float64       // in one sample, as the caller gave it, or zero
	Grid  cq.Grid
	Decay func(lambda float64) float64 // F(λ), on that grid

	// Observed is nil until [Problem.Observe].
	Observed *wiener.Observation
}

// New returns the problem with time steps of at most tau, and an operator of it.
func New(ctx context.Context, given Given, tau float64, noise [2]float64) (p *Problem, op *fem.Operator, err error) {
	p = &Problem{Given: given}
	p.scratch.New = func() any { return new(make([]float64, p.Space.Len())) }
	p.Snapshots = [2]Snapshot{{Data: p.G1, Noise: noise[0]}, {Data: p.G2, Noise: noise[1]}}
	for i, t := range [2]float64{p.T1, p.T2} {
		if err := cmp.Or(p.setSnapshot(i, t, tau), ctx.Err()); err != nil {
			return nil, nil, err
		}
	}
	if p.F, err = p.Space.Interpolate(p.Source); err != nil {
		return nil, nil, fmt.Errorf("source: %w", err)
	}
	p.SharpSource = p.F
	if sharp, ok := p.Source.(*fem.Piecewise); ok {
		p.SharpSource = sharp
	}
	if op, err = p.NewOperator(nil); err != nil {
		return nil, nil, err
	}
	if op.Len() == 0 {
		return nil, nil, errors.New("the mesh has no interior vertex: refine it")
	}
	return p, op, cmp.Or(p.setBoundary(p1.FormOf(op)), p.checkBoundaryPotential(), ctx.Err())
}

// NewOperator returns the problem's operator with the potential q.
func (p *Problem) NewOperator(q fem.Field) (*fem.Operator, error) {
	return fem.NewOperator(p.Space, fem.Coefficients{Potential: q, Diffusion: p.Diffusion, Walls: p.Walls})
}

func (p *Problem) setSnapshot(i int, t, tau float64) (err error) {
	s := &p.Snapshots[i]
	if s.Grid, err = cq.NewGrid(t, tau); err != nil {
		return err
	}
	if s.Decay, err = cq.Decay(p.Alpha, s.Grid); err != nil {
		return err
	}
	if s.Nodal, err = p.Space.Interpolate(s.Data); err != nil {
		return fmt.Errorf("snapshot G%d: %w", i+1, err)
	}
	return nil
}

func (p *Problem) setBoundary(form *p1.Form) error {
	fixed, err := form.FixedValues(p.Boundary)
	if err == nil {
		p.B, err = p.Space.NewFunction(fixed)
	}
	if err != nil {
		return fmt.Errorf("boundary values: %w", err)
	}
	// With less, rounding in the stiffness would decide a sealed piece's level.
	const leastShareOfGap = 1e-6
	for _, piece := range form.Floating {
		p.LeastPotential = max(p.LeastPotential, leastShareOfGap*piece.Gap-piece.Exchange)
	}
	return nil
}

func (p *Problem) checkBoundaryPotential() error {
	if p.BoundaryPotential == nil {
		return nil
	}
	known, err := p.Space.Trace(p.BoundaryPotential)
	if err != nil {
		return fmt.Errorf("boundary potential: %w", err)
	}
	// A fitted field may overshoot a bound slightly.
	slack := 0.05 * max(p.MaxPotential, p.UnitPotential())
	m := p1.Of(p.Space)
	for _, v := range m.Surface() {
		if q := known.Value(int(v)); q < -slack || q > p.upperBound()+slack {
			return fmt.Errorf("the BoundaryPotential is %g at %s, but q must lie between 0 and MaxPotential", q, m.Describe(m.Points[v]))
		}
	}
	return nil
}

// Observe estimates the snapshots' noise and projects them, unless that is done. op is an operator of the problem.
func (p *Problem) Observe(ctx context.Context, op *fem.Operator) error {
	for i := range p.Snapshots {
		s := &p.Snapshots[i]
		if s.Observed != nil {
			continue
		}
		samples, err := wiener.Sample(p.Space, s.Data)
		if err != nil {
			return fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
		observed, err := wiener.Observe(ctx, op, samples, p.B, s.Noise)
		if err != nil {
			return fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
		s.Observed = observed
	}
	return nil
}

// Forward returns the forward problem from the initial state v.
func (p *Problem) Forward(op *fem.Operator, v *fem.Function) cq.Problem {
	return cq.Problem{Operator: op, Alpha: p.Alpha, Initial: v, Source: p.F, Boundary: p.B}
}

// Solve returns the solution at snapshot i, for the operator's q and the initial state v.
func (p *Problem) Solve(ctx context.Context, op *fem.Operator, v *fem.Function, i int, tolerance float64) (*cq.Solution, error) {
	return cq.Solve(ctx, p.Forward(op, v), p.Snapshots[i].Grid, &cq.KrylovSettings{Tolerance: tolerance})
}

// Coupling is (T₁/T₂)ᵅ: about the factor by which an error in q comes back through v.
func (p *Problem) Coupling() float64 { return math.Pow(p.T1/p.T2, p.Alpha) }

// UnitPotential is the q that takes until T₂ to act.
func (p *Problem) UnitPotential() float64 { return math.Pow(p.T2, -p.Alpha) }

// Size is the L² norm that a relative error of q refers to. A q that barely acts by T₂ stands in for one near zero.
func (p *Problem) Size(q *fem.Function) float64 {
	return max(q.Norm(), 0.1*p.UnitPotential()*math.Sqrt(p.Space.Measure()))
}

// RMS returns the root mean square of u over the domain.
func (p *Problem) RMS(u *fem.Function) float64 { return u.Norm() / math.Sqrt(p.Space.Measure()) }

func (p *Problem) upperBound() float64 { return cmp.Or(p.MaxPotential, math.MaxFloat64) }

// Clamp returns q within its bounds. While MaxPotential is zero there is no upper one.
// It calls q from several goroutines.
func (p *Problem) Clamp(q func(v int) float64) (*fem.Function, error) {
	const grain = 4096
	scratch := p.scratch.Get().(*[]float64)
	defer p.scratch.Put(scratch)
	values, top := *scratch, p.upperBound()
	par.Ranges(len(values), grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			values[v] = min(max(q(v), 0), top)
		}
	})
	return p.Space.NewFunction(values)
}

// ClampField is Clamp for a field.
func (p *Problem) ClampField(q fem.Field) (*fem.Function, error) {
	nodal, err := p.Space.Interpolate(q)
	if err != nil {
		return nil, err
	}
	return p.Clamp(nodal.Value)
}

// Sum returns a + b, where b may be on another mesh.
func Sum(a *fem.Function, b fem.Field) (*fem.Function, error) {
	nodal, err := a.Space().Interpolate(b)
	if err != nil {
		return nil, err
	}
	return a.Space().Tabulate(func(v int) float64 { return a.Value(v) + nodal.Value(v) })
}

// AddStats returns a + sign·b.
func AddStats(a, b fem.Stats, sign int) fem.Stats {
	return fem.Stats{Solves: a.Solves + sign*b.Solves, Factorizations: a.Factorizations + sign*b.Factorizations}
}
