package cq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// KrylovSettings are those of [Solve], [SolveTimes] and [SolveSystemTimes]. Nil means the defaults.
type KrylovSettings struct {
	// Tolerance is the accuracy of U less the steady state, and of the derivative,
	// each relative to its L² norm. With a drift, it is that of U − v. Zero means 1e-12.
	Tolerance float64
}

// Solution is the state at one time.
type Solution struct {
	Time float64
	U    *fem.Function
	// Derivative is ∂ₜᵅU or m(∂ₜ)(U − v), discrete if U is. It is zero at time 0.
	Derivative *fem.Function
}

// Solve returns the last step that [BDF1] would take on a uniform grid, at a cost
// that does not depend on the number of steps. A grid of no steps, such as
// Grid{End: 1}, gives the solution that is exact in time.
//
// With W the steady state, U = W + F(A)(v − W), where F is [Decay]. Rational
// Krylov applies F(A). The operator must be positive definite, or else have
// q ≥ 0: a sealed sample needs no steady state, and keeps its mass to rounding.
//
// With a drift it needs q ≥ 0, and takes from 20 solves to 200 at a Péclet number of 500.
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
// costs no sparse solve. Only where a varies by more than 1000 times does each factor
// 10⁴ in tᵅ get a basis of its own, and with a drift each factor 100.
func SolveTimes(ctx context.Context, p Problem, times []float64, settings *KrylovSettings) ([]Solution, error) {
	grids, err := exactGrids(times)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return solve(ctx, p, grids, settings)
}

func exactGrids(times []float64) ([]Grid, error) {
	grids := make([]Grid, len(times))
	for i, t := range times {
		grids[i] = Grid{End: t}
		if t != 0 && grids[i].check() != nil {
			return nil, fmt.Errorf("time %d is %g, want 0 or a number between 1e-100 and 1e100", i, t)
		}
	}
	return grids, nil
}

func solve(ctx context.Context, p Problem, grids []Grid, settings *KrylovSettings) ([]Solution, error) {
	tolerance, badTolerance := spectral.Tolerance(cmp.Or(settings, new(KrylovSettings)).Tolerance)
	if err := cmp.Or(p.check(), p.checkConstant(), p.memory().checkGrids(afterStart(grids)), badTolerance); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	if err := spectral.CheckRoom(p.Operator, 2*len(grids)); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	method, reach := solveSymmetric, math.Inf(1)
	switch form := p1.FormOf(p.Operator); {
	case form.Velocity != nil:
		method, reach = solveWithDrift, driftReach
	case form.Stiff():
		reach = basisReach
	}
	solutions := make([]Solution, len(grids))
	for _, group := range groupByTime(grids, p.memory(), reach) {
		results, err := method(ctx, p, group.grids, tolerance)
		if err != nil {
			return nil, fmt.Errorf("cq: %w", err)
		}
		for i, place := range group.places {
			solutions[place] = results[i]
		}
	}
	return solutions, nil
}

// checkConstant refuses what only a stepper can solve.
func (p Problem) checkConstant() error {
	switch {
	case p.forcing().Varies():
		return errors.New("SourceAt, BoundaryAt or WallsAt is set, but data that depends on time needs a CQStepper")
	case p.coefficientsVary() || p.Reaction != nil:
		return errors.New("PotentialAt, DiffusionAt or Reaction is set, which needs a CQStepper")
	}
	return nil
}

// startOf returns the solution at time 0.
func startOf(initial *fem.Function) Solution {
	zero, _ := initial.Space().Interpolate(nil) // which cannot fail
	return Solution{U: initial, Derivative: zero}
}

// solveSymmetric returns the solutions for grids that descend in time.
func solveSymmetric(ctx context.Context, p Problem, grids []Grid, tolerance float64) ([]Solution, error) {
	t, err := newTransient(ctx, p, grids, tolerance)
	if err != nil {
		return nil, err
	}
	solutions := make([]Solution, len(grids))
	for i, grid := range grids {
		solutions[i], err = t.at(grid)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return solutions, nil
}

// transient is v − W in a Krylov basis, for the W of an [evolution].
type transient struct {
	evolution
	op                *fem.Operator
	initial, balanced *fem.Function
	rates             []float64 // the mean source on each sealed piece
	expansion         spectral.Expansion
}

// newTransient needs grids that descend in time.
func newTransient(ctx context.Context, p Problem, grids []Grid, tolerance float64) (*transient, error) {
	forcing := p.forcing()
	t := &transient{op: p.Operator, evolution: evolution{memory: p.memory()}}
	latest := 0.0
	if len(grids) > 0 {
		latest = grids[0].End
	}
	t.shift = t.memory.near(latest).BaseShift(t.op)
	r := t.request(grids, spectral.Top(t.op), tolerance)
	var err error
	if t.initial, err = p.start(ctx, forcing); err != nil {
		return nil, err
	}
	if t.shift == 0 {
		// The operator remembers its steady state, for the iterations that ask again.
		t.balanced, err = t.op.Solve(ctx, p.Source, p.Boundary)
	} else {
		t.balanced, t.rates, err = forcing.Balance(ctx, t.initial, t.shift)
	}
	if err != nil || r.Functions == nil {
		return t, err
	}
	difference := func(v int) float64 { return t.initial.Value(v) - t.balanced.Value(v) }
	t.expansion, err = spectral.Expand(ctx, t.op, difference, r)
	return t, err
}

func (t *transient) at(grid Grid) (s Solution, err error) {
	if s.Time = grid.End; s.Time == 0 {
		return startOf(t.initial), nil
	}
	r := newRelaxation(t.memory, grid)
	// The mean of a sealed piece obeys ∂ᵅu = rate.
	gains := make([]float64, len(t.rates))
	for k, rate := range t.rates {
		gains[k] = rate * r.growth(0)
	}
	state, derivative := t.functions(r)
	if s.U, err = spectral.Extend(t.op, t.balanced, t.expansion.ApplyWithMeans(state, gains)); err != nil {
		return s, err
	}
	s.Derivative, err = spectral.Extend(t.op, nil, t.expansion.ApplyWithMeans(derivative, t.rates))
	return s, err
}
