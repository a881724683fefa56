package potential

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
)

// setup is a checked problem, with its fields at the vertices. The methods only
// read it once they are made, so that resampling can share it.
type setup struct {
	Problem
	settings Settings

	grids            [2]cq.Grid
	decays           [2]func(lambda float64) float64 // on those grids
	source, boundary *fem.Function
	sampled          [2]*fem.Function // the snapshots at the vertices
	minBoundary      float64          // the least value that g₂ may take as a divisor
	meshError        [2]float64       // the root mean square of what the mesh leaves out, if that was measured
	observations     [2]*wiener.Observation
}

func newSetup(ctx context.Context, p Problem, s Settings) (*setup, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if s.Backward != nil {
		s.Gamma = 0
	}
	if s.Laplacian != nil {
		s.Coarse, s.Refine = nil, 0
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	u := &setup{Problem: p, settings: s, minBoundary: math.Inf(1)}
	var err error
	for i, t := range [2]float64{p.T1, p.T2} {
		if u.grids[i], err = cq.NewGrid(t, s.Tau); err != nil {
			return nil, err
		}
		if u.decays[i], err = cq.Decay(p.Alpha, u.grids[i]); err != nil {
			return nil, err
		}
		if u.sampled[i], err = p.Space.Interpolate(u.snapshot(i)); err != nil {
			return nil, fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if u.source, err = p.Space.Interpolate(p.Source); err != nil {
		return nil, fmt.Errorf("source: %w", err)
	}
	if u.boundary, err = p.Space.Trace(p.Boundary); err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	known, err := p.Space.Trace(p.BoundaryPotential)
	if err != nil {
		return nil, fmt.Errorf("boundary potential: %w", err)
	}
	m := simplex.Of(p.Space.Mesh())
	for _, v := range m.Facets {
		b, q := u.boundary.Value(int(v)), known.Value(int(v))
		if b <= 0 {
			return nil, fmt.Errorf("the boundary value b is %g at %s, but recovering q needs b > 0", b, m.Describe(m.Points[v]))
		}
		// A fitted field may overshoot a bound slightly.
		if slack := 0.05 * max(p.MaxPotential, math.Pow(p.T2, -p.Alpha)); q < -slack || p.MaxPotential > 0 && q > p.MaxPotential+slack {
			return nil, fmt.Errorf("the BoundaryPotential is %g at %s, but q must lie between 0 and MaxPotential", q, m.Describe(m.Points[v]))
		}
		u.minBoundary = min(u.minBoundary, b)
	}
	return u, nil
}

func (u *setup) snapshot(i int) fem.Field { return [2]fem.Field{u.G1, u.G2}[i] }

func (u *setup) givenNoise(i int) float64 { return [2]float64{u.settings.Noise1, u.settings.Noise2}[i] }

// observe fills in the observations, which only the automatic parts need.
func (u *setup) observe(ctx context.Context) (err error) {
	for i := range u.observations {
		if u.observations[i] != nil {
			continue
		}
		if u.observations[i], err = wiener.Observe(ctx, u.Space, u.snapshot(i), u.boundary, u.givenNoise(i)); err != nil {
			u.observations[i] = nil
			return fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
	}
	return nil
}

// forward returns the state that the operator's q and v lead to at snapshot i.
func (u *setup) forward(ctx context.Context, op *fem.Operator, v *fem.Function, i int, tolerance float64) (*cq.Solution, error) {
	return cq.Solve(ctx, u.forwardProblem(op, v), u.grids[i], &cq.KrylovSettings{Tolerance: tolerance})
}

func (u *setup) forwardProblem(op *fem.Operator, v *fem.Function) cq.Problem {
	return cq.Problem{Operator: op, Alpha: u.Alpha, Initial: v, Source: u.source, Boundary: u.boundary}
}

// estimate is the outcome of one update, before q is clamped.
type estimate struct {
	q       func(v int) float64
	v       *fem.Function
	clipped float64
}

// method is a way of updating q.
type method interface {
	// start returns a first q.
	start() func(v int) float64
	// update improves on the operator's q, with inner solves to the given tolerance.
	update(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error)
	// anticipate extends the update from the operator's q to next, towards the fixed point.
	anticipate(ctx context.Context, op *fem.Operator, next *fem.Function) (func(v int) float64, error)
	// perturbed returns the method with the same choices, and the given noise added to the snapshots.
	perturbed(ctx context.Context, op *fem.Operator, noise [2]*fem.Function) (method, error)
	// report adds the method's choices to a result.
	report(r *Result)
}

// sum returns a + b, where b may be on another mesh.
func sum(a *fem.Function, b fem.Field) (*fem.Function, error) {
	nodal, err := a.Space().Interpolate(b)
	if err != nil {
		return nil, err
	}
	return a.Space().Tabulate(func(v int) float64 { return a.Value(v) + nodal.Value(v) })
}

// clamped returns q within its bounds. Until the upper one is inferred there is none.
func (u *setup) clamped(q func(v int) float64) (*fem.Function, error) {
	top := u.MaxPotential
	if top == 0 {
		top = math.MaxFloat64
	}
	return u.Space.Tabulate(func(v int) float64 { return min(max(q(v), 0), top) })
}
