package posterior

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

const (
	// firstModes of each field make the core at the first steps.
	firstModes = 100
	// mostCore bounds the core, whose dense algebra grows as its cube.
	mostCore = 700
	// fixedPriorSteps come before the priors move: until then the linear model says too little.
	fixedPriorSteps = 3
	// mostHearings bounds the choices of the noise, which can go round in circles with the priors.
	mostHearings = 10
	// trustedShare of a step, if it lowers the cost, shows that the linear model holds.
	trustedShare = 0.45
	// mostRetreats from a move of the priors, after which no step held, end their moves.
	mostRetreats = 4
	// mostFailures in a row of the line search end the descent.
	mostFailures = 3
	// The curvature is measured again beyond these drifts. As a preconditioner it may be
	// rough; the priors need it better, and the variances best.
	roughDrift, tuningDrift, finalDrift = 1.0, 0.3, 0.1
)

// progress is what the descent remembers from step to step.
type progress struct {
	outcome
	noiseGain float64
	// unheard is the sum of the decrements since the noise was chosen.
	unheard float64
	// stalled reports that the level has stopped falling, so that the residuals are mostly noise.
	stalled bool
	// tuning reports that the priors may move.
	tuning          bool
	changedOutliers int
	// How often the priors, the noise and the tilt have been chosen, and the latest tilt's shift.
	tunings, hearings, tilts int
	retreats, steps          int
	shift                    float64
	// drift is by what factor, in the logarithm, the curvature has changed since it was measured.
	drift float64
}

// settled reports whether nothing has moved by more than the given change of the cost.
func (p *progress) settled(enough float64) bool {
	return p.decrement < enough && p.priorGain < 2*enough && p.stalled
}

// descend finds the mode under the Gaussian priors, and chooses them and the noise on the way.
func (f *fit) descend(ctx context.Context) (err error) {
	p := progress{unheard: math.Inf(1), tuning: f.goodStart}
	for failures := 0; ; {
		// The choices can creep for long, to no purpose, so the test eases with time.
		enough := (0.3 + 0.002*f.freedom()) * (1 + math.Pow(float64(p.steps)/20, 3))
		if err := f.review(ctx, &p, p.steps > 0 && p.settled(10*enough)); err != nil {
			return err
		}
		p.tuning = p.tuning || p.steps >= fixedPriorSteps && p.share > trustedShare || p.steps >= 4*fixedPriorSteps
		// The priors follow the linear model, so they move only while that holds.
		shapes, tune := f.shapes(), p.tuning && (p.share > trustedShare || p.steps == 0) && p.retreats < mostRetreats
		if p.outcome, err = f.advance(ctx, p.share == 1, tune); err != nil {
			return err
		}
		if tune && p.priorGain > 0 && p.share < trustedShare/3 {
			f.setShapes(shapes)
			p.retreats++
		}
		p.steps++
		if p.unheard += p.decrement; p.tuning {
			p.tunings++
		}
		if err := f.report(p.decrement); err != nil {
			return err
		}
		if done, err := f.finish(ctx, &p, enough); done || err != nil {
			return err
		}
		if failures++; p.share > 0 {
			failures = 0
		}
		if failures == mostFailures {
			return f.stall(p.decrement)
		}
		if f.iterations >= f.MaxIterations || f.mayRestart() && p.steps == mostStepsEach {
			return f.limit(p.decrement)
		}
	}
}

// finish reports whether the descent is done. If all else has settled, it first measures
// the tilt, which may move the numbers again, and leaves the Gaussian up to date.
func (f *fit) finish(ctx context.Context, p *progress, enough float64) (done bool, err error) {
	heard := f.Noise != nil || p.hearings == mostHearings || p.noiseGain < 3*enough+1 && p.unheard < 20*enough
	cut, urgent := f.neededCut(true)
	if !p.tuning || !heard || !p.settled(enough) || urgent || p.changedOutliers > p.steps/8 {
		return false, nil
	}
	// Over a short shift the tilt is constant.
	const mostTilts, shortShift = 3, 1.5
	if (p.tilts == 0 || p.tilts < mostTilts && p.shift > shortShift) && f.tiltMayMatter() {
		p.tilts++
		p.shift, err = f.retilt(ctx)
		return p.shift < negligibleShift, err
	}
	if p.drift > finalDrift {
		if f.curvature, err = f.measureCurvature(ctx, cut); err != nil {
			return false, err
		}
		f.gaussian, err = f.currentGaussian()
	}
	return true, err
}

func (f *fit) report(decrement float64) error {
	f.iterations++
	if f.Callback == nil {
		return nil
	}
	return f.Callback(f.iterations, f.admissible(f.point.x), f.misfit(), math.Sqrt(max(decrement, 0)))
}

func (f *fit) limit(decrement float64) error {
	return fmt.Errorf("%w: after %d steps the estimate still moves by %.2g standard deviations", ErrIterationLimit, f.iterations, math.Sqrt(decrement))
}

// stall judges a descent that no step improves. Within a few deviations, the error of the approximation in time explains that.
func (f *fit) stall(decrement float64) error {
	// A q far below zero leaves the equation without a solution. The barrier comes next.
	negative := slices.ContainsFunc(f.fields, func(v *variable) bool {
		return v.Quantity == response.Potential && floats.Sum(v.entries(f.point.x)) < 0
	})
	if negative || decrement < 10+0.1*f.freedom() || f.Response.Mixture.Error > f.neededTolerance() {
		return nil
	}
	return fmt.Errorf("%w: after %d steps none lowers the cost, though the mode seems %.2g standard deviations away; check the model, or give a start",
		ErrIterationLimit, f.iterations, math.Sqrt(decrement))
}
