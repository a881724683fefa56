package posterior

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

var Debug = os.Getenv("INFERDEBUG") != ""

const (
	// The modes of each field in the core: while scanning, and at the first steps.
	scanModes, firstModes = 16, 100
	// mostCore bounds the core, whose dense algebra grows as its cube.
	mostCore = 700
	// fixedPriorSteps come before the priors move: until then the linear model says too little.
	fixedPriorSteps = 3
	// mostHearings bounds the choices of the noise, which can go round in circles with the priors.
	mostHearings = 10
	// mostFailures in a row of the line search end the descent.
	mostFailures = 3
	// The curvature is measured again beyond these drifts. As a preconditioner it may be
	// rough; the priors need it better, and the variances best.
	roughDrift, tuningDrift, finalDrift = 1.0, 0.3, 0.1
	// firstSignalToNoise is assumed for the first step.
	firstSignalToNoise = 10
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
		enough := (0.3 + 0.002*f.freedom()) * (1 + math.Pow(float64(f.iterations)/20, 3))
		if err := f.review(ctx, &p, f.iterations > 0 && p.settled(10*enough)); err != nil {
			return err
		}
		p.tuning = p.tuning || f.iterations >= fixedPriorSteps && p.share > 0.5 || f.iterations >= 4*fixedPriorSteps
		if p.outcome, err = f.advance(ctx, p.share == 1, p.tuning); err != nil {
			return err
		}
		if p.unheard += p.decrement; p.tuning {
			p.tunings++
		}
		if Debug {
			fmt.Fprintf(os.Stderr, "%2d level %.4g dec %.3g share %.2g cg %d prior %.3g noise %.3g drift %.2f dof %.0f tail %.1f core %d K %d out %d z %.4g shapes %.2f %+.3v\n", f.iterations, f.level, p.decrement, p.share, p.conjugate, p.priorGain, p.noiseGain, p.drift, f.freedom(), f.gaussian.tailFreedom(f.curvature.cut), len(f.curvature.indices), len(f.Response.Mixture.Shifts), len(f.Values)-f.layout.Count(), f.point.z[:f.numbers], f.shapes(), []float64{f.model.SpaceShare, f.model.SpaceLength, f.model.SpaceShape, f.model.OffsetShare, f.model.TimeShare, f.model.TimeLength, f.model.Knee, float64(len(f.model.FrameLevels))})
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
		if f.iterations >= f.MaxIterations {
			return f.limit(p.decrement)
		}
	}
}

// finish reports whether the descent is done. If all else has settled, it first measures
// the tilt, which may move the numbers again, and leaves the Gaussian up to date.
func (f *fit) finish(ctx context.Context, p *progress, enough float64) (done bool, err error) {
	heard := f.Noise != nil || p.hearings == mostHearings || p.noiseGain < 3*enough+1 && p.unheard < 20*enough
	if !p.tuning || !heard || !p.settled(enough) || f.neededCut() != f.curvature.cut || p.changedOutliers > f.iterations/8 {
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
		if f.curvature, err = f.measureCurvature(ctx, f.curvature.cut); err != nil {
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
