package cq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"gonum.org/v1/gonum/floats"
)

// SolveSystemTimes is [SolveTimes] for the caller's own M and S. It returns the solution,
// exact in time, at each of the times. Each step has its own slices, and its place
// among the times as its Index.
//
// Unlike a stepper, it needs M and S to be symmetric, and S to have no negative
// eigenvalue. S may be singular. The rounding in its entries then moves the mass by
// up to 1e-16·tᵅ times the largest eigenvalue.
func SolveSystemTimes(ctx context.Context, p SystemProblem, times []float64, settings *KrylovSettings) ([]Step, error) {
	steps, err := solveSystem(ctx, p, times, cmp.Or(settings, new(KrylovSettings)).Tolerance)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return steps, nil
}

func solveSystem(ctx context.Context, p SystemProblem, times []float64, tolerance float64) ([]Step, error) {
	tolerance, badTolerance := spectral.Tolerance(tolerance)
	grids, badTime := exactGrids(times)
	if err := cmp.Or(p.check(), p.memory().checkGrids(afterStart(grids)), badTime, badTolerance); err != nil {
		return nil, err
	}
	if p.LoadAt != nil {
		return nil, errors.New("LoadAt is set, but a load that depends on time needs a CQStepper")
	}
	n := p.System.Len()
	steps := make([]Step, len(times))
	for i, grid := range grids {
		steps[i] = Step{Index: i, Time: grid.End, Values: make([]float64, n), Derivative: make([]float64, n)}
		copy(steps[i].Values, p.Initial)
	}
	if n == 0 || !slices.ContainsFunc(times, func(t float64) bool { return t > 0 }) {
		return steps, nil
	}
	s := &systemSolver{SystemProblem: p, tolerance: tolerance}
	if err := s.survey(); err != nil {
		return nil, err
	}
	for _, g := range groupByTime(grids, p.memory(), basisReach) {
		if err := s.solve(ctx, g, steps); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

type systemSolver struct {
	SystemProblem
	tolerance float64
	top       float64 // a typical large eigenvalue
	basis     krylov.Basis
}

// survey sets top, and checks the symmetry, by products with two random vectors.
func (s *systemSolver) survey() error {
	n, rng := s.System.Len(), rand.New(rand.NewPCG(1, 2))
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = rng.NormFloat64(), rng.NormFloat64()
	}
	imageX, imageY := make([]float64, n), make([]float64, n)
	for _, multiply := range []func(dst, x []float64){s.System.MulMass, s.System.MulStiffness} {
		multiply(imageX, x)
		multiply(imageY, y)
		const rounding = 1e-10
		skew := floats.Dot(y, imageX) - floats.Dot(x, imageY)
		if !(math.Abs(skew) <= rounding*(floats.Norm(imageX, 2)+floats.Norm(imageY, 2))) {
			return errors.New("the mass or the stiffness is not symmetric, or not finite: an unsymmetric System needs a CQStepper")
		}
	}
	s.top = math.Abs(s.rayleigh(x))
	return nil
}

// rayleigh returns xᵀSx/xᵀMx.
func (s *systemSolver) rayleigh(x []float64) float64 {
	image := make([]float64, len(x))
	s.System.MulStiffness(image, x)
	energy := floats.Dot(x, image)
	s.System.MulMass(image, x)
	return energy / floats.Dot(x, image)
}

// solve advances the group's steps, which hold the initial state, from one basis.
func (s *systemSolver) solve(ctx context.Context, g group, steps []Step) error {
	e := evolution{memory: s.memory()}
	e.shift = 1 / e.memory.near(g.grids[0].End).Scale
	top := cmp.Or(s.top, e.shift)
	e.shift = min(e.shift, top)
	r := e.request(g.grids, top, s.tolerance)
	balanced, err := s.expand(ctx, e.shift, steps[g.places[0]].Values, r)
	if err != nil {
		return err
	}
	for i, grid := range g.grids {
		if grid.End == 0 {
			break
		}
		step := steps[g.places[i]]
		if err := ctx.Err(); err != nil {
			return err
		}
		state, derivative := e.functions(newRelaxation(e.memory, grid))
		floats.AddTo(step.Values, balanced, s.basis.Apply(state))
		copy(step.Derivative, s.basis.Apply(derivative))
		if firstNotFinite(step.Values) >= 0 || firstNotFinite(step.Derivative) >= 0 {
			return fmt.Errorf("the solution is not finite at time %g", step.Time)
		}
	}
	return nil
}

// expand returns the W of an [evolution], and builds the basis of initial − W.
func (s *systemSolver) expand(ctx context.Context, shift float64, initial []float64, r krylov.Request) ([]float64, error) {
	rhs, balanced := make([]float64, len(initial)), make([]float64, len(initial))
	s.System.MulMass(rhs, initial)
	floats.Scale(shift, rhs)
	if s.Load != nil {
		floats.Add(rhs, s.Load)
	}
	if err := s.System.SolveShifted(ctx, balanced, rhs, shift); err != nil {
		return nil, fmt.Errorf("solving with S + %g·M: %w", shift, err)
	}
	floats.SubTo(s.basis.Start(len(initial)), initial, balanced)
	if err := s.basis.Build(ctx, s.System, r); err != nil {
		return nil, err
	}
	return balanced, s.checkSemidefinite(shift)
}

// checkSemidefinite looks at the vectors that the basis puts at either end of the
// spectrum, since that is where it would misplace a negative eigenvalue.
func (s *systemSolver) checkSemidefinite(shift float64) error {
	const rounding, infinite = 1e-13, 1e15
	for _, atEnd := range []func(float64) bool{
		func(lambda float64) bool { return lambda == 0 },
		func(lambda float64) bool { return lambda > infinite*shift },
	} {
		part := s.basis.Apply(func(lambda float64) float64 {
			if atEnd(lambda) {
				return 1
			}
			return 0
		})
		if lambda := s.rayleigh(part); lambda < -rounding*s.top {
			return fmt.Errorf("the stiffness has a negative eigenvalue, near %.3g: a growing solution needs a CQStepper", lambda)
		}
	}
	return nil
}
