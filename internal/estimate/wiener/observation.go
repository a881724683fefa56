// Package wiener shrinks noisy data in the eigenbasis of an operator, by a
// Wiener filter whose prior is fitted by marginal likelihood.
//
// No eigenfunction is computed. Rational Krylov quadrature gives the spectral
// measures of the data and of seeded synthetic noise, and the likelihood is a
// sum over their nodes.
package wiener

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Observation is noisy data on a space, not yet smoothed.
// Once any call of [Consistent] has returned, it is safe for concurrent use.
type Observation struct {
	Values *fem.Function // with the exact boundary values
	Noise  float64       // the standard deviation of one sample

	given     bool
	volume    float64       // of the domain, for one sample
	raw       *fem.Function // on the data's own mesh
	scattered *fitting.Fit
	// For sparse samples, the mean square by which their fit would miss a new one.
	predictionVariance float64
}

// Observe brings data onto a space. It estimates the noise if that is zero.
func Observe(ctx context.Context, space *fem.Space, data, boundary fem.Field, noise float64) (*Observation, error) {
	if !(noise >= 0 && noise <= math.MaxFloat64) {
		return nil, fmt.Errorf("the noise level is %g, want a finite number that is not negative", noise)
	}
	o := &Observation{Noise: noise, given: noise > 0}
	if !o.given {
		var err error
		if o.Noise, err = fem.EstimateNoise(data); err != nil {
			return nil, err
		}
	}
	raw, err := o.unsmoothed(ctx, space, data)
	if err != nil {
		return nil, err
	}
	o.raw = raw
	if o.scattered != nil {
		sizes, _ := raw.Space().Load(ctx, fem.Constant(1))
		for v, size := range sizes {
			o.volume += size * o.scattered.Volumes()[v] / raw.Space().Mesh().Measure()
		}
		if o.scattered.Sparse() {
			o.predictionVariance = o.scattered.PredictionVariance
		}
	} else {
		sizes, err := o.raw.Space().Load(ctx, fem.Constant(1))
		if err != nil {
			return nil, err
		}
		for _, size := range sizes {
			o.volume += size * size
		}
		o.volume /= o.raw.Space().Mesh().Measure()
	}
	o.Values, err = spectral.Transfer(ctx, space, raw, boundary)
	return o, err
}

// unsmoothed returns data as a function whose noise is still white. For a fit
// that is the fit plus its residuals.
func (o *Observation) unsmoothed(ctx context.Context, space *fem.Space, data fem.Field) (*fem.Function, error) {
	switch data := data.(type) {
	case *fem.Function:
		if data != nil && data.Space() != nil {
			return data, nil
		}
	case *fem.Fit:
		if data == nil || data.Function == nil {
			break
		}
		if data.AtVertices || fitting.Behind(data, data.Value) == nil {
			return data.Function, nil
		}
		o.scattered = fitting.Behind(data, data.Value)
		return o.addResidual(ctx, data.Function, o.scattered.Residual)
	}
	return space.Interpolate(data)
}

// addResidual returns u plus the projection of one value for each scattered sample.
func (o *Observation) addResidual(ctx context.Context, u *fem.Function, residual func(i int) float64) (*fem.Function, error) {
	projected, err := o.scattered.Project(ctx, residual)
	if err != nil {
		return nil, err
	}
	return u.Space().Tabulate(func(v int) float64 { return u.Value(v) + projected[v] })
}

// Variance returns that of the noise's coefficient on a normalized eigenfunction.
func (o *Observation) Variance() float64 { return o.Noise * o.Noise * o.volume }

// Draw returns fresh noise of the given size a sample, on the data's own mesh.
func (o *Observation) Draw(ctx context.Context, rng *rand.Rand, size float64) (*fem.Function, error) {
	sample := func(int) float64 { return size * rng.NormFloat64() }
	if o.scattered == nil {
		return o.raw.Space().Tabulate(sample)
	}
	values, err := o.scattered.Project(ctx, sample)
	if err != nil {
		return nil, err
	}
	return o.raw.Space().NewFunction(values)
}

// LeastVariance returns a lower bound for the fitted variance. An estimate
// leaves the likelihood room to correct it; a caller's figure does not.
func (o *Observation) LeastVariance() float64 {
	least := max(o.Variance(), o.predictionVariance*o.volume) / 4
	if o.given {
		return max(least, o.Variance())
	}
	return least
}
