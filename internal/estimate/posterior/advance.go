package posterior

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// advance takes one step under the Gaussian priors. If asked, it first adapts to what the step promises.
func (f *fit) advance(ctx context.Context, anneal, tune bool) (o outcome, err error) {
	if f.gaussian, err = f.currentGaussian(); err != nil {
		return o, err
	}
	s, err := f.solveStep(ctx)
	if err != nil {
		return o, err
	}
	gain, err := f.adapt(ctx, s, anneal && f.fields != nil, tune && f.fields != nil)
	if err != nil {
		return o, err
	}
	o, err = f.takeStep(ctx, s)
	o.priorGain = gain
	return o, err
}

// adapt lowers the level to what the linear model leaves, and tunes the priors at its
// mode, where the data's pull on the tail is what the core has left of it. It then mends the step.
func (f *fit) adapt(ctx context.Context, s *linearStep, anneal, tune bool) (gain float64, err error) {
	step, before, level := dense.FirstLane(s.solution), f.gaussian, f.level
	mode := floats.AddTo(make([]float64, f.size), f.point.z, step)
	// pull is the gradient of the linear model's log likelihood at the mode.
	pull := dense.FirstLane(s.residual)
	floats.Add(pull, floats.DivTo(make([]float64, f.size), mode, before.variances))

	scale := 1.0 // of the likelihood
	if anneal {
		const mostFall, leastFall = 3, 1.2
		left := f.squares()/(level*level) - floats.Dot(step, s.gradient) - floats.Dot(step, pull)
		lower := max(level*math.Sqrt(max(left, 0)/max(f.spare(), 1)), level/mostFall, f.floor, f.givenLevel())
		if lower < level/leastFall {
			f.level, scale = lower, level*level/(lower*lower)
			if f.gaussian, err = f.currentGaussian(); err != nil {
				return 0, err
			}
		}
	}
	if tune {
		balanced := floats.DivTo(make([]float64, f.size), mode, before.variances)
		floats.Scale(scale, balanced)
		if gain, err = f.tunePriors(mode, balanced); err != nil {
			return 0, err
		}
	}
	if f.gaussian == before {
		return gain, nil
	}
	floats.Scale(scale, s.gradient)
	floats.Scale(scale, pull)
	dense.SetLane(s.residual, 0, f.gaussian.lessPriorPull(pull, mode))
	return gain, f.improveStep(ctx, s)
}
