package potential

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// setup is a checked problem, with its fields at the vertices. The methods only
// read it once they are made, so that resampling can share it.
type setup struct {
	Problem
	settings Settings

	grids            [2]cq.Grid
	decays           [2]func(lambda float64) float64 // on those grids
	source, boundary *fem.Function                   // the boundary is zero off the Dirichlet walls
	sourceField      fem.Field                       // source, unless it has jumps that an operator keeps sharp
	sampled          [2]*fem.Function                // the snapshots at the vertices
	minBoundary      float64                         // the least value that g₂ may take as a divisor
	leastPotential   float64                         // the least constant q that gives a steady state

	// Only the automatic parts need these.
	samples      [2]wiener.Samples
	observations [2]*wiener.Observation
}

// newSetup also returns an operator of the problem.
func newSetup(ctx context.Context, p Problem, s Settings) (u *setup, op *fem.Operator, err error) {
	if s.Backward != nil {
		s.Gamma = 0
	}
	if s.Laplacian != nil {
		s.Coarse, s.Refine = nil, 0
	}
	if err := cmp.Or(p.check(), s.check()); err != nil {
		return nil, nil, err
	}
	if err := p.checkForPaper(); err != nil && !s.automatic() {
		return nil, nil, err
	}
	// The filters keep three factors for the mean's operator and two for the current one.
	factors, vectors := 3, 80
	if s.automatic() {
		factors, vectors = 5, 110
	}
	if err := pencil.CheckRoom(p.Space.Mesh().Dim(), p.Space.Len(), factors, vectors); err != nil {
		return nil, nil, err
	}
	u = &setup{Problem: p, settings: s}
	for i := range u.grids {
		if err := cmp.Or(u.setSnapshot(i), ctx.Err()); err != nil {
			return nil, nil, err
		}
	}
	if u.source, err = p.Space.Interpolate(p.Source); err != nil {
		return nil, nil, fmt.Errorf("source: %w", err)
	}
	u.sourceField = u.source
	if sharp, ok := p.Source.(*fem.Piecewise); ok {
		u.sourceField = sharp
	}
	if op, err = u.newOperator(nil); err != nil {
		return nil, nil, err
	}
	if op.Len() == 0 {
		return nil, nil, errors.New("the mesh has no interior vertex: refine it")
	}
	return u, op, cmp.Or(u.setBoundary(p1.FormOf(op)), u.checkBoundaryPotential(), ctx.Err())
}

func (u *setup) newOperator(q fem.Field) (*fem.Operator, error) {
	return fem.NewOperator(u.Space, fem.Coefficients{Potential: q, Diffusion: u.Diffusion, Walls: u.Walls})
}

func (u *setup) setSnapshot(i int) (err error) {
	if u.grids[i], err = cq.NewGrid(u.time(i), u.settings.Tau); err != nil {
		return err
	}
	if u.decays[i], err = cq.Decay(u.Alpha, u.grids[i]); err != nil {
		return err
	}
	if u.sampled[i], err = u.Space.Interpolate(u.snapshot(i)); err != nil {
		return fmt.Errorf("snapshot G%d: %w", i+1, err)
	}
	_, fit, _ := fem.Unwrap(u.snapshot(i))
	if samples := fitting.Of(fit); samples != nil && samples.Gap != nil && !u.settings.automatic() {
		return fmt.Errorf("snapshot G%d: %w%s", i+1, samples.Gap, orAutomatic)
	}
	return nil
}

func (u *setup) setBoundary(form *p1.Form) error {
	fixed, err := form.FixedValues(u.Boundary)
	if err == nil {
		u.boundary, err = u.Space.NewFunction(fixed)
	}
	if err != nil {
		return fmt.Errorf("boundary values: %w", err)
	}
	m := form.Space.Complex
	u.minBoundary = math.Inf(1)
	for _, v := range form.Fixed {
		if fixed[v] <= 0 && !u.settings.automatic() {
			return fmt.Errorf("the boundary value b is %g at %s, but the paper's method needs b > 0%s", fixed[v], m.Describe(m.Points[v]), orAutomatic)
		}
		u.minBoundary = min(u.minBoundary, fixed[v])
	}
	// With less, rounding in the stiffness would decide a sealed piece's level.
	const leastShareOfGap = 1e-6
	for _, piece := range form.Floating {
		u.leastPotential = max(u.leastPotential, leastShareOfGap*piece.Gap-piece.Exchange)
	}
	return nil
}

func (u *setup) checkBoundaryPotential() error {
	if u.BoundaryPotential == nil {
		return nil
	}
	known, err := u.Space.Trace(u.BoundaryPotential)
	if err != nil {
		return fmt.Errorf("boundary potential: %w", err)
	}
	// A fitted field may overshoot a bound slightly.
	slack := 0.05 * max(u.MaxPotential, math.Pow(u.T2, -u.Alpha))
	m := simplex.Of(u.Space.Mesh())
	for _, v := range m.Facets {
		if q := known.Value(int(v)); q < -slack || u.MaxPotential > 0 && q > u.MaxPotential+slack {
			return fmt.Errorf("the BoundaryPotential is %g at %s, but q must lie between 0 and MaxPotential", q, m.Describe(m.Points[v]))
		}
	}
	return nil
}

func (u *setup) time(i int) float64 { return [2]float64{u.T1, u.T2}[i] }

// later returns the index of the later snapshot.
func (u *setup) later() int {
	if u.T2 < u.T1 {
		return 0
	}
	return 1
}

func (u *setup) snapshot(i int) fem.Field { return [2]fem.Field{u.G1, u.G2}[i] }

func (u *setup) givenNoise(i int) float64 { return [2]float64{u.settings.Noise1, u.settings.Noise2}[i] }

func (u *setup) maxIterations() int { return cmp.Or(u.settings.MaxIterations, 1000) }

// givenStart returns Settings.Start within the bounds.
func (u *setup) givenStart() (*fem.Function, error) {
	given, err := u.Space.Interpolate(u.settings.Start)
	if err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	return u.clamped(given.Value)
}

// observe fills in the samples and observations, if they are not there yet. op is an operator of the problem.
func (u *setup) observe(ctx context.Context, op *fem.Operator) (err error) {
	for i := range u.observations {
		if u.observations[i] != nil {
			continue
		}
		if u.samples[i], err = wiener.Sample(u.Space, u.snapshot(i)); err == nil {
			u.observations[i], err = wiener.Observe(ctx, op, u.samples[i], u.boundary, u.givenNoise(i))
		}
		if err != nil {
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
