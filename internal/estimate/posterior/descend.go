package posterior

import (
	"context"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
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
	// firstSignalToNoise is assumed for the first step.
	firstSignalToNoise = 10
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
	gain, err := f.adapt(ctx, s, anneal, tune)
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

// neededCut returns the cut that leaves little of the freedom to the tail, as far as the core may grow.
func (f *fit) neededCut() int {
	if f.fields == nil {
		return 0
	}
	if f.gaussian == nil {
		return f.cutFor(firstModes)
	}
	const tailShare, mostGrowth = 0.04, 4
	cut := f.curvature.cut
	most := f.cutFor(min((mostCore-f.numbers)/len(f.fields), mostGrowth*f.bins[cut-1].hi))
	allowed := 1 + tailShare*f.freedom()
	if f.gaussian.tailFreedom(cut) <= 2*allowed || most <= cut+2 {
		return cut
	}
	for cut < most && f.gaussian.tailFreedom(cut) > allowed {
		cut++
	}
	return cut
}

// progress is what the descent remembers from step to step.
type progress struct {
	outcome
	noiseGain float64
	// unheard is the sum of the decrements since the noise was chosen.
	unheard float64
	// stalled reports that the level has stopped falling, so that the residuals are mostly noise.
	stalled                            bool
	changedOutliers, tunings, hearings int
	// drift is by what factor, in the logarithm, the curvature has changed since it was measured.
	drift float64
}

// settled reports whether nothing has moved by more than the given change of the cost.
func (p *progress) settled(enough float64) bool {
	return p.decrement < enough && p.priorGain < 2*enough && p.stalled
}

// descend finds the mode under the Gaussian priors, and chooses them and the noise on the way.
func (f *fit) descend(ctx context.Context) error {
	p := progress{unheard: math.Inf(1)}
	tuning, failures, tilts, shift := f.goodStart, 0, 0, 0.0
	const mostTilts = 3
	for {
		// The choices can creep for long, to no purpose, so the test eases with time.
		enough := (0.3 + 0.002*f.freedom()) * (1 + math.Pow(float64(f.iterations)/20, 3))
		nearEnd := f.iterations > 0 && p.settled(10*enough)
		tuning = tuning || f.iterations >= fixedPriorSteps && p.share > 0.5 || f.iterations >= 4*fixedPriorSteps
		if err := f.review(ctx, &p, tuning, nearEnd); err != nil {
			return err
		}
		var err error
		if p.outcome, err = f.advance(ctx, p.share == 1 && f.fields != nil, tuning && f.fields != nil); err != nil {
			return err
		}
		if p.unheard += p.decrement; tuning {
			p.tunings++
		}
		if Debug {
			fmt.Fprintf(os.Stderr, "%2d level %.4g dec %.3g share %.2g cg %d prior %.3g noise %.3g drift %.2f dof %.0f tail %.1f core %d K %d out %d z %.4g shapes %.2f %+.3v\n", f.iterations, f.level, p.decrement, p.share, p.conjugate, p.priorGain, p.noiseGain, p.drift, f.freedom(), f.gaussian.tailFreedom(f.curvature.cut), len(f.curvature.indices), len(f.Response.Mixture.Shifts), len(f.Values)-f.layout.Count(), f.point.z[:f.numbers], f.shapes(), []float64{f.model.SpaceShare, f.model.SpaceLength, f.model.SpaceShape, f.model.OffsetShare, f.model.TimeShare, f.model.TimeLength, f.model.Knee, float64(len(f.model.FrameLevels))})
		}
		if err := f.report(p.decrement); err != nil {
			return err
		}
		heard := f.Noise != nil || p.hearings == mostHearings || p.noiseGain < 3*enough+1 && p.unheard < 20*enough
		if tuning && heard && p.settled(enough) && f.neededCut() == f.curvature.cut && p.changedOutliers <= f.iterations/8 {
			if tilts == mostTilts || tilts > 0 && shift < 1.5 {
				return nil
			}
			if shift, err = f.retilt(ctx); err != nil || shift < negligibleShift {
				return err
			}
			if tilts++; Debug {
				fmt.Fprintln(os.Stderr, "tilt", shift, f.tilt)
			}
		}
		if failures++; p.share > 0 {
			failures = 0
		}
		if failures == 3 {
			return f.stall(p.decrement)
		}
		if f.iterations >= f.MaxIterations {
			return f.limit(p.decrement)
		}
	}
}

// review brings the outliers, the noise and the curvature up to date with the current point.
func (f *fit) review(ctx context.Context, p *progress, tuning, nearEnd bool) (err error) {
	if needed := f.neededTolerance(); needed < f.tolerance/2 {
		// The noise will fall further, and a margin spares doing this again.
		if f.tolerance = needed; !p.stalled {
			f.tolerance /= 2
		}
		if f.Response.Mixture.Error > f.tolerance {
			if err := f.settle(ctx, f.point); err != nil {
				return err
			}
		}
	}
	cut := f.neededCut()
	if f.gaussian == nil {
		f.curvature, err = f.measureCurvature(ctx, cut)
		return err
	}
	p.changedOutliers = f.screenOutliers()
	if f.model.Knee > 0 && f.Noise != nil {
		f.reweigh()
	}
	before := f.level
	f.estimateLevel()
	const stall = 0.85
	p.stalled = f.level > stall*before && f.level < before/stall && p.decrement < (1-stall*stall)*f.spare()+10

	if p.drift, err = f.drawPredictions(ctx); err != nil {
		return err
	}
	if err := f.hear(ctx, p, tuning, nearEnd); err != nil {
		return err
	}
	// As a preconditioner the curvature may be rough. The priors need it better, and the variances best.
	allowed := 1.0
	if nearEnd {
		allowed = 0.1
	} else if tuning {
		allowed = 0.3
	}
	if cut != f.curvature.cut || !(p.drift <= allowed) || p.share == 0 || f.fields == nil {
		f.curvature, err = f.measureCurvature(ctx, cut)
	}
	return err
}

// hear chooses the noise, if that is due. It needs the predictions of the draws in the data block.
//
// Correlated noise can stand in for any feature that the priors do not yet allow, so it
// waits for them to settle. Only blur cannot wait, since the priors would roughen to fit it.
func (f *fit) hear(ctx context.Context, p *progress, tuning, nearEnd bool) (err error) {
	const slight = 0.02 // of the spare values, as a change of the cost
	due := p.noiseGain > 2 || p.unheard > slight*f.spare() || nearEnd && p.unheard > 3
	if p.noiseGain = 0; f.Noise != nil || p.hearings == mostHearings || !tuning || !p.stalled || !due {
		return nil
	}
	// What is left of a long step is smooth, and would pass for correlated noise.
	moving := p.decrement > 5+slight*f.spare()/4
	early := f.fields != nil && (p.tunings == 0 || p.priorGain > 5+slight*f.spare() || moving && p.hearings == 0)
	if early && (p.tunings == 0 || !f.noiseSample().Dense() || f.residualsAreLocal()) {
		return nil
	}
	model, gain, err := f.chooseNoise(ctx, f.dataBlock)
	if err != nil || early && !f.noiseSample().IsBlur(model) {
		return err
	}
	p.noiseGain, p.unheard = math.Abs(gain), 0
	p.hearings++
	if reflect.DeepEqual(model, f.model) {
		return nil
	}
	f.model = model
	f.reweigh()
	f.estimateLevel()
	p.drift, err = f.drawPredictions(ctx)
	return err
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
