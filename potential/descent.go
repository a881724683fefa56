package potential

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/stat/distuv"
)

// descentSteps is several times what a descent needs, unless its choices of prior go round in a circle.
const descentSteps = 50

// descend replaces the filters' result and verdict, if there are any, by those of the
// general fit. A usable result stays if that fit does worse.
func (a *automatic) descend(ctx context.Context, r *Result, v *verdict) error {
	q, initial := guess{start: a.settings.Start}, guess{}
	// A wild start would lead the choice of the priors astray.
	const wildError = 0.3
	if r.Q != nil && r.Contraction < 1 && max(r.ErrorQ, r.ErrorV) < wildError {
		q.start, initial.start = r.Q, r.V
	}
	steps := descentSteps
	if v.usable {
		steps /= 2 // there is a result to fall back on
	}
	if a.settings.MaxIterations > 0 {
		steps = max(a.settings.MaxIterations-r.Iterations, 1)
	}
	var stopped error
	callback := func(p infer.Progress) error {
		stopped = a.publishModel(r, p.Model)
		return stopped
	}
	byFilters := *r
	fit, err := a.fitGenerally(ctx, q, initial, &infer.Settings{MaxIterations: steps, Callback: callback})
	if err := cmp.Or(stopped, ctx.Err()); err != nil {
		return err
	}
	var poorFit string
	var onBounds bool
	if err != nil {
		err = fmt.Errorf("%s, which needs the general fit: %w", r.Descent, err)
	} else if err = a.adopt(ctx, r, fit); err == nil {
		poorFit, onBounds = a.judge(r, fit)
		err = a.checkSettled(r, fit)
	}
	if v.usable && (err != nil || poorFit != "" || onBounds) && a.settings.MaxIterations == 0 && ctx.Err() == nil {
		byFilters.Descent, byFilters.Stats = "", r.Stats
		*r = byFilters
		return nil
	}
	v.poorFit, v.onBounds = poorFit, onBounds
	return err
}

// checkSettled accepts steps that stay within the error of q, however long they go on.
func (a *automatic) checkSettled(r *Result, fit *generalFit) error {
	if expected := r.ErrorQ * r.Q.Norm(); !fit.settled && (a.settings.MaxIterations > 0 || r.Tolerance > expected) {
		return notConverged(fmt.Sprintf(
			"the descent has not settled after %d updates: its step is %.3g, and the error of q %.3g; check the model, or set a higher MaxIterations",
			r.Iterations, r.Tolerance, expected))
	}
	return nil
}

// publishModel makes a step of the descent an update.
func (a *automatic) publishModel(r *Result, m infer.Model) error {
	q, v, err := a.fields(m)
	if err != nil {
		return err
	}
	step := q.Norm()
	if r.Q != nil {
		step = spectral.Distance(q, r.Q)
	}
	_, err = a.publish(r, Iterate{Q: q, V: v, Step: step})
	return err
}

// fields returns a model's q, within the bounds, and its v.
func (u *setup) fields(m infer.Model) (q, v *fem.Function, err error) {
	if q, err = u.Space.Interpolate(m.Potential); err != nil {
		return nil, nil, err
	}
	if q, err = u.clamped(q.Value); err != nil {
		return nil, nil, err
	}
	v, err = u.Space.Interpolate(m.Initial)
	return q, v, err
}

// adopt fills in r from the general fit.
func (a *automatic) adopt(ctx context.Context, r *Result, fit *generalFit) (err error) {
	if r.Q, r.V, err = a.fields(fit.Model); err != nil {
		return err
	}
	q, v := fit.Fields[infer.Potential], fit.Fields[infer.Initial]
	r.SmoothingQ, r.SmoothingV = q.Smoothing, v.Smoothing
	r.ErrorQ, r.ErrorV = relative(expectedError(q), r.Q), relative(expectedError(v), r.V)
	r.Outliers, r.Stats = len(fit.Outliers), fit.Stats
	r.BoundaryPotentialInferred = a.BoundaryPotential == nil
	r.Contraction, r.Tolerance = 0, 0
	if n := len(r.Steps); n > 0 {
		r.Tolerance = r.Steps[n-1]
	}
	var misfits [2]float64
	noise := fit.noise
	predictions, err := a.predict(ctx, fit, r.Q)
	if err != nil {
		return err
	}
	for i, predicted := range predictions {
		misfits[i] = a.samples[i].Misfit(predicted)
		if fit.blurred && a.givenNoise(i) == 0 {
			noise[i] = max(noise[i], misfits[i]) // a local estimate misses what neighbours share
		}
	}
	r.Misfit1, r.Misfit2, r.Noise1, r.Noise2 = misfits[0], misfits[1], noise[0], noise[1]
	return nil
}

// expectedError returns the L² norm of the posterior's standard deviation, from its 95% band.
func expectedError(f infer.FieldEstimate) float64 {
	return spectral.Distance(f.Upper, f.Lower) / 2 / distuv.UnitNormal.Quantile(0.975)
}

// judge says what is wrong with a result of the general fit.
func (a *automatic) judge(r *Result, fit *generalFit) (poorFit string, onBounds bool) {
	poor := func(i int, misfit, noise float64) bool {
		return misfit > noiseMargin*noise+a.filters.meshError[i]+a.meshAllowance(a.sampled[i])
	}
	poorFit = describeMisfit(r, [2]bool{poor(0, r.Misfit1, r.Noise1), poor(1, r.Misfit2, r.Noise2)})
	onBounds = slices.ContainsFunc(fit.Warnings, func(w infer.Warning) bool { return w.Kind == infer.OnBounds })
	if spectral.Distance(fit.Fields[infer.Potential].Value, r.Q) > r.ErrorQ*r.Q.Norm() {
		onBounds = true // the general fit knows no upper bound
	}
	return poorFit, onBounds
}
