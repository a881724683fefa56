// Package wiener shrinks noisy data in the eigenbasis of an operator, by a
// Wiener filter whose prior and noise are fitted by marginal likelihood.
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
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"gonum.org/v1/gonum/floats"
)

// Observation is noisy data on an operator's space, not yet smoothed. It is immutable.
type Observation struct {
	Samples
	Values *fem.Function // with the exact values on the Dirichlet walls
	Noise  float64       // the standard deviation of one sample

	given  bool
	volume float64       // of the domain, for one reading
	raw    *fem.Function // on the data's own mesh, with noise that is still white
	// For sparse samples, the mean square by which their fit would miss a new one.
	predictionVariance float64
	correction         *correction // that Consistent applied, if any
}

// Observe brings samples onto an operator's space, with the values of walls on the
// Dirichlet walls. It estimates the noise if that is zero.
func Observe(ctx context.Context, op *fem.Operator, data Samples, walls *fem.Function, noise float64) (*Observation, error) {
	if !(noise >= 0 && noise <= math.MaxFloat64) {
		return nil, fmt.Errorf("the noise level is %g, want a finite number that is not negative", noise)
	}
	o := &Observation{Samples: data, Noise: noise, given: noise > 0, raw: data.function}
	var err error
	if !o.given {
		if o.Noise, err = data.EstimateNoise(); err != nil {
			return nil, err
		}
	}
	lumped := p1.Of(o.raw.Space()).Planar().Lumped()
	volumes := lumped
	if fit := o.scattered(); fit != nil {
		volumes = fit.Volumes()
		if fit.Sparse() {
			o.predictionVariance = fit.PredictionVariance
		}
		if o.raw, err = o.addResidual(ctx, o.raw, fit.Residual); err != nil {
			return nil, err
		}
	}
	o.volume = floats.Dot(lumped, volumes) / floats.Sum(lumped) * meanDensity(op.Space())
	o.Values, err = spectral.TransferTo(ctx, op, o.raw, walls)
	return o, err
}

// meanDensity is the body's volume over the mesh's measure: 1, unless the space has a symmetry.
func meanDensity(s *fem.Space) float64 { return s.Measure() / s.Mesh().Measure() }

// scattered returns the fit of samples that do not sit at the vertices, or nil.
func (o *Observation) scattered() *fitting.Fit {
	if o.fit == nil || o.fit.AtVertices {
		return nil
	}
	return o.fit
}

// addResidual returns u plus the projection of one value for each scattered reading.
func (o *Observation) addResidual(ctx context.Context, u *fem.Function, residual func(i int) float64) (*fem.Function, error) {
	projected, err := o.fit.Project(ctx, residual)
	if err != nil {
		return nil, err
	}
	return u.Space().Tabulate(func(v int) float64 { return u.Value(v) + projected[v] })
}

// Variance returns that of the noise's coefficient on a normalized eigenfunction.
func (o *Observation) Variance() float64 { return math.Pow(o.Noise*o.Averaging(), 2) * o.volume }

// FittedNoise returns the noise in one sample, where o has the given share of the
// variance of f's noise. A local estimate misses what neighbours have in common.
func (o *Observation) FittedNoise(f *Filter, share float64) float64 {
	if o.given || !f.Blurry() {
		return o.Noise
	}
	return o.Unexplained(f, share)
}

// Unexplained returns the error in one sample that f takes for noise, of whatever origin.
func (o *Observation) Unexplained(f *Filter, share float64) float64 {
	// The floor is a density, and what neighbours share is a mean square over the domain.
	variance := f.Floor + f.blurredEnergy/o.Values.Space().Measure()*o.volume
	return max(o.Noise, o.noiseOf(share*variance))
}

// noiseOf is the inverse of Variance.
func (o *Observation) noiseOf(variance float64) float64 {
	return math.Sqrt(variance/o.volume) / o.Averaging()
}

// LeastVariance returns a lower bound for the fitted variance. An estimate
// leaves the likelihood room to correct it; a caller's figure does not.
func (o *Observation) LeastVariance() float64 {
	const room = 4
	least := max(o.Variance(), o.predictionVariance*o.volume) / room
	if o.given {
		return max(least, o.Variance())
	}
	return least
}

// Draw returns fresh noise of the given size a sample, on the data's own mesh.
func (o *Observation) Draw(ctx context.Context, rng *rand.Rand, size float64) (*fem.Function, error) {
	size *= o.Averaging()
	sample := func(int) float64 { return size * rng.NormFloat64() }
	if o.scattered() == nil {
		return o.raw.Space().Tabulate(sample)
	}
	values, err := o.fit.Project(ctx, sample)
	if err != nil {
		return nil, err
	}
	return o.raw.Space().NewFunction(values)
}
