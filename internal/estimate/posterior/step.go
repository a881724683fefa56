package posterior

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

const (
	// forcing is the η of an inexact Newton method: the factor by which a step's residual must fall.
	forcing = 0.1
	// mostConjugateSteps bounds the work of one step. Any iterate lowers the cost.
	mostConjugateSteps = 25
)

// outcome is what a step did.
type outcome struct {
	// decrement is the fall of the cost that the linear model promised: the square of the
	// step's length in standard deviations.
	decrement float64
	// share is how much of the step was taken, and zero if none of it lowered the cost.
	share float64
	// priorGain is what tuning the priors took from −2 log marginal likelihood.
	priorGain float64
}

// solveLoosely is conjugate gradients, for a caller who can use any iterate.
func solveLoosely(ctx context.Context, p cg.Problem, w *cg.Workspace, x, residual []float64) error {
	_, err := w.Solve(ctx, p, x, residual)
	if errors.Is(err, cg.ErrNotConverged) || errors.Is(err, cg.ErrIndefinite) {
		return nil
	}
	return err
}

// applyHessian sets the block dst to (H + C⁻¹ + the penalties' Hessians)·dz.
func (f *fit) applyHessian(ctx context.Context, dst, dz []float64) error {
	if err := f.applyData(ctx, dst, dz, allModes); err != nil {
		return err
	}
	scale := 1 / (f.level * f.level)
	for i, variance := range f.gaussian.variances {
		to, from, precision := dense.Row(dst, i), dense.Row(dz, i), 1/variance
		for k := range to {
			to[k] = scale*to[k] + precision*from[k]
		}
	}
	for _, p := range f.penalties {
		f.addPenalty(p, dst, dz)
	}
	return nil
}

// linearStep is a step in the making.
type linearStep struct {
	gradient []float64
	// solution and residual are blocks with one lane in use.
	solution, residual []float64
}

// gradient returns that of the log likelihood, less the penalties' and the tilt's.
func (f *fit) gradient(ctx context.Context) ([]float64, error) {
	gradient, err := f.pullOf(ctx, f.residuals)
	if err != nil {
		return nil, err
	}
	f.subtractPenaltySlopes(gradient)
	floats.AddScaled(gradient[:f.numbers], -0.5, f.tilt)
	return gradient, nil
}

// solveStep returns the Gauss-Newton step.
func (f *fit) solveStep(ctx context.Context) (*linearStep, error) {
	gradient, err := f.gradient(ctx)
	if err != nil {
		return nil, err
	}
	s := &linearStep{gradient: gradient, solution: make([]float64, lanes*f.size)}
	s.residual = dense.InFirstLane(f.gaussian.lessPriorPull(gradient, f.point.z))
	return s, f.improveStep(ctx, s)
}

// takeStep searches along a step.
func (f *fit) takeStep(ctx context.Context, s *linearStep) (o outcome, err error) {
	direction, downhill := dense.FirstLane(s.solution), f.gaussian.lessPriorPull(s.gradient, f.point.z)
	o.decrement = floats.Dot(direction, downhill)
	// With a curvature that is out of date, the reined step may not lead downhill.
	reined := f.rein(slices.Clone(direction), f.holdOnBounds(downhill))
	if floats.Dot(reined, downhill) > f.shareWithinReach(direction)*o.decrement {
		direction = reined
	}
	o.share, err = f.search(ctx, direction, downhill)
	return o, err
}

// improveStep adds the Hessian's inverse times the step's residual to its solution.
func (f *fit) improveStep(ctx context.Context, s *linearStep) error {
	residual := dense.FirstLane(s.residual)
	held := f.holdOnBounds(residual)
	// A prior that has just shrunk makes the residual huge, in modes that one iteration mends.
	size, meaningful := floats.Dot(residual, held.project(f.gaussian.mulVec(residual))), f.squares()/(f.level*f.level)
	if !(size > 0) {
		return nil
	}
	const negligible, loosest = 0.01, 0.5 // as a change of the cost, and as a tolerance
	tolerance := min(max(forcing*math.Sqrt(min(meaningful/size, 1)), math.Sqrt(negligible/size)), loosest)
	return solveLoosely(ctx, cg.Problem{
		Apply: func(dst, dz []float64) error { return f.applyHessian(ctx, dst, dz) },
		Precondition: func(dst, r []float64) error {
			f.gaussian.mul(dst, r)
			if len(held) > 0 {
				dense.SetLane(dst, 0, held.project(dense.FirstLane(dst)))
			}
			return nil
		},
		Tolerance: tolerance, MaxIterations: mostConjugateSteps,
	}, &f.solver, s.solution, s.residual)
}
