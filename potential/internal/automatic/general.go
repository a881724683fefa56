package automatic

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
	"gonum.org/v1/gonum/stat/distuv"
)

// generalSteps is several times what the general fit needs, unless its choices of prior go round in a circle.
const generalSteps = 50

// runGeneralFit replaces the filters' result, if there is one. A usable one stays if the general fit does worse.
func (m *Method) runGeneralFit(ctx context.Context, r *Result, usable bool) error {
	q, v := Estimate{Field: m.settings.Start}, Estimate{}
	// A wild start would lead the choice of the priors astray.
	const wildError = 0.3
	if r.Q != nil && r.Contraction < 1 && max(r.ErrorQ.Posterior, r.ErrorV.Posterior) < wildError {
		q.Field, v.Field = r.Q, r.V
	}
	steps := generalSteps
	if m.settings.Limited {
		steps = max(r.Limit-r.Index, 1)
	} else if usable {
		steps /= 2
	}
	var stopped error
	callback := func(p infer.Progress) error {
		stopped = m.record(&r.History, p.Model)
		return stopped
	}
	byFilters := *r
	fit, err := m.fitGenerally(ctx, q, v, &infer.Settings{MaxIterations: steps, Callback: callback})
	if err := cmp.Or(stopped, ctx.Err()); err != nil {
		return err
	}
	if err != nil {
		err = fmt.Errorf("%s, which needs the general fit: %w", r.Fallback, err)
	} else if err = m.adopt(ctx, r, fit); err == nil {
		err = m.checkConverged(r, fit)
	}
	worse := err != nil || discrete.EitherPoor(r.Misfits) || r.BeyondBounds
	if usable && worse && !m.settings.Limited && ctx.Err() == nil {
		*r = byFilters
		r.Fallback = ""
		return nil
	}
	return err
}

// checkConverged accepts steps that stay within the error of q, however long they go on.
func (m *Method) checkConverged(r *Result, fit *generalFit) error {
	expected := r.ErrorQ.Posterior * r.Q.Norm()
	if fit.converged || !m.settings.Limited && r.Step <= expected {
		return nil
	}
	return picard.NotConverged(fmt.Sprintf(
		"the general fit has not converged after %d updates: its step is %.3g, and the error of q %.3g; "+
			"check the model, or set a higher MaxIterations", r.Index, r.Step, expected))
}

// record makes a step of the general fit an update.
func (m *Method) record(h *picard.History, model infer.Model) error {
	q, v, err := m.fields(model)
	if err != nil {
		return err
	}
	step := q.Norm()
	if h.Q != nil {
		step = spectral.Distance(q, h.Q)
	}
	return h.Record(picard.Iterate{Q: q, V: v, Step: step})
}

// fields returns a model's q, within the bounds, and its v.
func (m *Method) fields(model infer.Model) (q, v *fem.Function, err error) {
	if q, err = m.ClampField(model.Potential); err != nil {
		return nil, nil, err
	}
	v, err = m.Space.Interpolate(model.Initial)
	return q, v, err
}

// adopt fills in r from the general fit.
func (m *Method) adopt(ctx context.Context, r *Result, fit *generalFit) (err error) {
	m.retired = discrete.AddStats(m.retired, fit.Stats, 1)
	if r.Q, r.V, err = m.fields(fit.Model); err != nil {
		return err
	}
	q, v := fit.Fields[infer.Potential], fit.Fields[infer.Initial]
	r.SmoothingQ, r.SmoothingV = q.Smoothing, v.Smoothing
	r.ErrorQ.Posterior, r.ErrorV.Posterior = relative(deviation(q), r.Q), relative(deviation(v), r.V)
	r.Outliers, r.Contraction, r.Tolerance = len(fit.Outliers), 0, r.Step

	// The general fit knows no upper bound.
	clamping := spectral.Distance(q.Value, r.Q)
	r.BeyondBounds = clamping > r.ErrorQ.Posterior*r.Q.Norm() ||
		slices.ContainsFunc(fit.Warnings, func(w infer.Warning) bool { return w.Kind == infer.OnBounds })

	predictions, err := m.predict(ctx, fit, r.Q, clamping > 0)
	if err != nil {
		return err
	}
	for i, s := range m.Snapshots {
		residual, noise := m.samples[i].Misfit(predictions[i]), fit.noise[i]
		if fit.correlated && s.Noise == 0 {
			noise = max(noise, residual) // a local estimate misses what neighbours share
		}
		poor := discrete.Exceeds(residual, noise, m.filters.meshErrorOf(i, s.Nodal))
		r.Misfits[i] = discrete.Misfit{Residual: residual, Noise: noise, Poor: poor}
	}
	return nil
}

// deviation returns the L² norm of the posterior's standard deviation, from its 95% band.
func deviation(f infer.FieldEstimate) float64 {
	return spectral.Distance(f.Upper, f.Lower) / 2 / distuv.UnitNormal.Quantile(0.975)
}

// predict returns what the fit with the potential q gives for each snapshot's readings,
// and NaN for those that it left out. Unless it was clamped, q is the fit's own.
func (m *Method) predict(ctx context.Context, f *generalFit, q *fem.Function, clamped bool) ([2][]float64, error) {
	predicted, first := slices.Clone(f.Predicted), len(m.samples[0].Points)
	if clamped {
		model := f.Model
		model.Potential = q
		states, err := model.Solve(ctx, []float64{m.T1, m.T2})
		if err != nil {
			return [2][]float64{}, err
		}
		predicted = slices.Concat(m.samples[0].Predict(states[0]), m.samples[1].Predict(states[1]))
	}
	for k, o := range f.data {
		if math.IsNaN(o.Value) {
			predicted[k] = math.NaN()
		}
	}
	for _, k := range f.Outliers {
		predicted[k] = math.NaN()
	}
	return [2][]float64{predicted[:first], predicted[first:]}, nil
}
