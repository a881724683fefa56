package potential

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/stat/distuv"
)

// generalProblem states the reconstruction for package infer, with the samples as
// they were given. q and v are the start of its search, and may be nil.
func (a *automatic) generalProblem(q, v fem.Field) (infer.Problem, error) {
	p := infer.Problem{
		Model: infer.Model{
			Space: a.Space, Alpha: a.Alpha, Diffusivity: a.Diffusion, Source: a.sourceField,
			Walls: a.Walls, Boundary: a.Boundary, Potential: q, Initial: v,
		},
		Unknowns: []infer.Unknown{
			{Quantity: infer.Potential, Prior: infer.Prior{Boundary: a.BoundaryPotential}},
			{Quantity: infer.Initial, Prior: infer.Prior{Boundary: a.boundary}},
		},
	}
	// A sigma is for all values or for none.
	weighted := a.givenNoise(0) > 0 || a.givenNoise(1) > 0 || a.samples[0].Averaging() < 1 || a.samples[1].Averaging() < 1
	for i, s := range a.samples {
		noise := a.givenNoise(i)
		if weighted && noise == 0 {
			estimate, err := a.localNoise(i)
			if err != nil {
				return p, fmt.Errorf("snapshot G%d: %w", i+1, err)
			}
			noise = max(estimate, 1e-12*a.sampled[i].Norm()/math.Sqrt(a.Space.Mesh().Measure()), 1e-99)
		}
		for k, x := range s.Points {
			o := infer.Observation{Time: a.time(i), Point: x, Value: s.Measured[k], Sigma: noise / math.Sqrt(s.Count(k))}
			if slices.Contains(a.clipping[i].values, o.Value) {
				o.Value = math.NaN()
			}
			p.Data = append(p.Data, o)
		}
	}
	return p, nil
}

// localNoise estimates the independent noise of snapshot i, from the readings that are not saturated.
func (a *automatic) localNoise(i int) (float64, error) {
	var kept fitting.Readings
	s := a.samples[i]
	for k, value := range s.Measured {
		if !slices.Contains(a.clipping[i].values, value) {
			kept.Points, kept.Measured = append(kept.Points, s.Points[k]), append(kept.Measured, value)
		}
	}
	noise, err := kept.Noise(a.Space.Mesh().Dim())
	return noise / s.Averaging(), err
}

// descend replaces the filters' result and verdict, if there are any, by those of the
// general fit. It returns that fit too.
func (a *automatic) descend(ctx context.Context, r *Result, v *verdict) (*infer.Result, error) {
	q, initial := a.settings.Start, fem.Field(nil)
	// A wild start would lead the choice of the priors astray.
	const wildError = 0.3
	if r.Q != nil && r.Contraction < 1 && max(r.ErrorQ, r.ErrorV) < wildError {
		q, initial = r.Q, r.V
	}
	p, err := a.generalProblem(q, initial)
	if err != nil {
		return nil, err
	}
	s := &infer.Settings{Samples: a.settings.Resamples, Seed: a.settings.Seed}
	if a.settings.MaxIterations > 0 {
		s.MaxIterations = max(a.settings.MaxIterations-r.Iterations, 1)
	}
	var stopped error
	s.Callback = func(progress infer.Progress) error {
		stopped = a.publishModel(r, progress.Model)
		return stopped
	}
	fit, err := infer.Fit(ctx, p, s)
	switch {
	case stopped != nil:
		return nil, stopped
	case fit == nil:
		return nil, fmt.Errorf("%s, which needs the general fit: %w", r.Descent, err)
	case errors.Is(err, infer.ErrIterationLimit):
		err = fmt.Errorf("%w: the descent has not settled in %d steps; raise MaxIterations", ErrIterationLimit, fit.Iterations)
	}
	if err := a.adopt(r, p, fit); err != nil {
		return nil, err
	}
	*v = a.judge(r, fit)
	return fit, err
}

// judge says what is wrong with a result of the general fit. Noise that is correlated
// over a few samples explains a misfit, and a longer correlation is the model's error.
func (a *automatic) judge(r *Result, fit *infer.Result) (v verdict) {
	const longestBlur = 4 // in spacings
	blurred := fit.Noise.SpaceShare > 0 && fit.Noise.SpaceLength < longestBlur*a.spacing()
	var poor [2]bool
	misfits, noises := [2]float64{r.Misfit1, r.Misfit2}, [2]*float64{&r.Noise1, &r.Noise2}
	for i, noise := range noises {
		if blurred && a.givenNoise(i) == 0 {
			*noise = max(*noise, misfits[i])
		}
		poor[i] = misfits[i] > noiseMargin**noise+a.meshAllowance(a.sampled[i])
	}
	v.poorFit = describeMisfit(r, poor)
	v.onBounds = slices.ContainsFunc(fit.Warnings, func(w infer.Warning) bool { return w.Kind == infer.OnBounds })
	if spectral.Distance(fit.Fields[infer.Potential].Value, r.Q) > r.ErrorQ*r.Q.Norm() {
		v.onBounds = true // the general fit knows no upper bound
	}
	return v
}

// spacing returns that of the vertices, or of the samples if they are sparser.
func (a *automatic) spacing() float64 {
	m := a.Space.Mesh()
	count := min(m.NumVertices(), len(a.samples[0].Points), len(a.samples[1].Points))
	return math.Pow(m.Measure()/float64(count), 1/float64(m.Dim()))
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

// adopt fills in r from the general fit of p.
func (a *automatic) adopt(r *Result, p infer.Problem, fit *infer.Result) (err error) {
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

	predicted := slices.Clone(fit.Predicted)
	for k, o := range p.Data {
		if math.IsNaN(o.Value) {
			predicted[k] = math.NaN()
		}
	}
	for _, k := range fit.Outliers {
		predicted[k] = math.NaN()
	}
	first := len(a.samples[0].Points)
	r.Misfit1, r.Misfit2 = a.samples[0].Misfit(predicted[:first]), a.samples[1].Misfit(predicted[first:])
	for i, noise := range []*float64{&r.Noise1, &r.Noise2} {
		if *noise = a.givenNoise(i); *noise == 0 {
			if *noise, err = a.localNoise(i); err != nil {
				return err
			}
		}
	}
	return nil
}

// expectedError returns the L² norm of the posterior's standard deviation. The upper
// half of the band is not cut short by the bound q ≥ 0.
func expectedError(f infer.FieldEstimate) float64 {
	return spectral.Distance(f.Upper, f.Value) / distuv.UnitNormal.Quantile(0.975)
}
