package posterior

import (
	"context"
	"math"
	"reflect"
)

// review brings the outliers, the noise and the curvature up to date with the current point.
func (f *fit) review(ctx context.Context, p *progress, nearEnd bool) (err error) {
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
	if f.gaussian == nil {
		f.curvature, err = f.measureCurvature(ctx, f.firstCut())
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
	if err := f.hear(ctx, p, nearEnd); err != nil {
		return err
	}
	allowed := roughDrift
	if nearEnd {
		allowed = finalDrift
	} else if p.tuning {
		allowed = tuningDrift
	}
	const slightGain, patience = 0.05, 5 // of the freedom, and in steps
	cut, urgent := f.neededCut(p.tunings > 0 && p.priorGain < slightGain*f.freedom() || p.tunings > patience)
	if urgent || !(p.drift <= allowed) || p.share == 0 || f.fields == nil {
		f.curvature, err = f.measureCurvature(ctx, cut)
		p.drift = 0
	}
	return err
}

// hear chooses the noise, if that is due. It needs the predictions of the draws in the data block.
//
// Correlated noise can stand in for any feature that the priors do not yet allow, so it
// waits for them to settle. Only blur cannot wait, since the priors would roughen to fit it.
func (f *fit) hear(ctx context.Context, p *progress, nearEnd bool) (err error) {
	const slight = 0.02 // of the spare values, as a change of the cost
	due := p.noiseGain > 2 || p.unheard > slight*f.spare() || nearEnd && p.unheard > 3
	if p.noiseGain = 0; f.Noise != nil || p.hearings == mostHearings || !p.tuning || !p.stalled || !due {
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

// coreIsCostly reports whether measuring the core is most of the work.
func (f *fit) coreIsCostly() bool {
	const fewSensors = 150
	largeMesh := [4]int{1: 200_000, 2: 20_000, 3: 5000}[f.Response.Form.Space.Dim] // whose solves cost about the same
	return len(f.Response.Form.Number) > largeMesh && len(f.Layout.Sensors) > fewSensors
}

func (f *fit) firstCut() int {
	if f.coreIsCostly() {
		return f.cutFor(firstModes * 2 / 3)
	}
	return f.cutFor(firstModes)
}

// neededCut returns the cut that leaves little of the freedom to the tail, as far as the core
// may grow, and whether the present one leaves it far more. A costly core may also shrink,
// and waits for the priors to be tuned before it grows.
func (f *fit) neededCut(tuned bool) (cut int, urgent bool) {
	if f.fields == nil {
		return 0, false
	}
	const mostGrowth = 4
	present := f.curvature.cut
	cut, tailShare := present, 0.04
	if f.coreIsCostly() {
		if cut, tailShare = f.firstCut(), 0.07; !tuned {
			return present, false
		}
	}
	most := f.cutFor(min((mostCore-f.numbers)/len(f.fields), mostGrowth*f.curvature.modes))
	allowed := 1 + tailShare*f.freedom()
	for cut < most && f.gaussian.tailFreedom(cut) > allowed {
		cut++
	}
	return cut, f.gaussian.tailFreedom(present) > 2*allowed && cut > present+2
}
