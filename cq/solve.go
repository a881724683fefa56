package cq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// KrylovSettings are those of [Solve] and [SolveTimes]. Nil means the defaults.
type KrylovSettings struct {
	// Tolerance is the accuracy of U less the steady state, and of the derivative,
	// each relative to its L² norm. Zero means 1e-12.
	Tolerance float64
}

// Solution is the state at one time.
type Solution struct {
	Time float64
	U    *fem.Function
	// Derivative is ∂ₜᵅU, discrete if U is. It is zero at time 0.
	Derivative *fem.Function
}

// Solve returns the last step that [BDF1] would take on a uniform grid, at a cost
// that does not depend on the number of steps. A grid of no steps, such as
// Grid{End: 1}, gives the solution that is exact in time.
//
// With W the steady state, U = W + F(A)(v − W), where F is [Decay]. Rational
// Krylov applies F(A). The operator must be positive definite.
func Solve(ctx context.Context, p Problem, grid Grid, settings *KrylovSettings) (*Solution, error) {
	if err := grid.check(); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	solutions, err := solve(ctx, p, []Grid{grid}, settings)
	if err != nil {
		return nil, err
	}
	return &solutions[0], nil
}

// SolveTimes returns the solution, exact in time, at each of the times, which may
// come in any order and include 0. All share one Krylov basis, so a further time
// costs no sparse solve.
func SolveTimes(ctx context.Context, p Problem, times []float64, settings *KrylovSettings) ([]Solution, error) {
	grids := make([]Grid, len(times))
	for i, t := range times {
		if grids[i] = (Grid{End: t}); t != 0 && grids[i].check() != nil {
			return nil, fmt.Errorf("cq: time %d is %g, want 0 or a number between 1e-100 and 1e100", i, t)
		}
	}
	return solve(ctx, p, grids, settings)
}

func solve(ctx context.Context, p Problem, grids []Grid, settings *KrylovSettings) ([]Solution, error) {
	t, err := newTransient(ctx, p, grids, cmp.Or(settings, new(KrylovSettings)).Tolerance)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	solutions := make([]Solution, len(grids))
	for i, grid := range grids {
		if solutions[i], err = t.at(grid); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, fmt.Errorf("cq: %w", err)
		}
	}
	return solutions, nil
}

// transient is v − W in a Krylov basis.
type transient struct {
	alpha           float64
	initial, steady *fem.Function
	spectral.Expansion
}

func newTransient(ctx context.Context, p Problem, grids []Grid, tolerance float64) (t *transient, err error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if p.SourceAt != nil || p.BoundaryAt != nil {
		return nil, errors.New("SourceAt or BoundaryAt is set, but data that depends on time needs a CQStepper")
	}
	t = &transient{alpha: p.Alpha}
	r, err := request(p, grids, tolerance)
	if err != nil {
		return nil, err
	}
	if t.initial, err = p.start(ctx); err != nil {
		return nil, err
	}
	if t.steady, err = p.Operator.Solve(ctx, p.Source, p.Boundary); err != nil || r.Functions == nil {
		return t, err
	}
	t.Expansion, err = spectral.Expand(ctx, p.Operator, func(v int) float64 { return t.initial.Value(v) - t.steady.Value(v) }, r)
	return t, err
}

// request tests convergence at times a factor 2 apart, which holds those between too.
func request(p Problem, grids []Grid, tolerance float64) (r krylov.Request, err error) {
	if r.Tolerance, err = spectral.Tolerance(tolerance); err != nil {
		return r, err
	}
	grids = slices.DeleteFunc(slices.Clone(grids), func(g Grid) bool { return g.End == 0 })
	if len(grids) == 0 {
		return r, nil
	}
	slices.SortFunc(grids, func(a, b Grid) int { return cmp.Compare(a.End, b.End) })
	tested := 0.0
	for i, grid := range grids {
		if i+1 < len(grids) && grids[i+1].End <= 2*tested {
			continue
		}
		decay, rate, err := decayAndRate(p.Alpha, grid)
		if err != nil {
			return r, errors.Unwrap(err)
		}
		r.Functions, tested = append(r.Functions, decay, rate), grid.End
	}
	low, high := spectral.DecayShift(p.Alpha, tested), spectral.DecayShift(p.Alpha, grids[0].End)
	// Poles far beyond the spectrum would only cost digits.
	top := spectral.Top(p.Operator)
	low, high = min(low, top), min(high, top)
	poles := min(math.Ceil(math.Log(high/low)/math.Log(30)+1e-9), pencil.MaxFactors-1)
	r.Shifts = []float64{0}
	for k := 0.5; k < poles; k++ {
		r.Shifts = append(r.Shifts, low*math.Pow(high/low, k/poles))
	}
	return r, nil
}

func decayAndRate(alpha float64, grid Grid) (decay, rate func(float64) float64, err error) {
	decay, err = Decay(alpha, grid)
	return decay, func(lambda float64) float64 { return -lambda * decay(lambda) }, err
}

func (t *transient) at(grid Grid) (s Solution, err error) {
	if s.Time = grid.End; s.Time == 0 {
		s.U = t.initial
		s.Derivative, err = s.U.Space().Interpolate(nil)
		return s, err
	}
	decay, rate, err := decayAndRate(t.alpha, grid)
	if err != nil {
		return s, err
	}
	if s.U, err = t.Function(t.steady, decay); err != nil {
		return s, err
	}
	s.Derivative, err = t.Function(nil, rate)
	return s, err
}
