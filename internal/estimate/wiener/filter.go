package wiener

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// Model says how the data's coefficient at an eigenvalue comes about: it is
// Gain times the unknown's, plus white noise, plus an error of variance Extra.
type Model struct {
	Gain          func(lambda float64) float64
	Extra         func(lambda float64) float64 // may be nil
	LeastVariance float64                      // of the white noise
}

// InverseGain is the gain of data whose unknown is its image under the operator.
func InverseGain(lambda float64) float64 { return 1 / lambda }

// Filter is a model with a Matérn prior for the unknown. It is safe for concurrent use.
type Filter struct {
	Model
	// Floor is the variance of the white noise. It is fitted too, so that where
	// discretization error exceeds the noise it is not taken for signal.
	Floor  float64
	Cutoff float64 // the eigenvalue at which half of the signal passes

	amplitude, scale, exponent float64
	modeCount                  spectrum
}

// Prior returns the variance of the unknown's coefficient.
func (f *Filter) Prior(lambda float64) float64 {
	return f.amplitude * math.Exp(-f.exponent*math.Log1p(lambda/f.scale))
}

// Variance returns that of the data's coefficient.
func (f *Filter) Variance(lambda float64) float64 {
	gain := f.Gain(lambda)
	return gain*gain*f.Prior(lambda) + f.Floor + f.Extra(lambda)
}

// Recover maps the data's coefficient to the unknown's posterior mean.
func (f *Filter) Recover(lambda float64) float64 {
	return f.Gain(lambda) * f.Prior(lambda) / f.Variance(lambda)
}

// Pass maps the data's coefficient to the posterior mean of its signal.
func (f *Filter) Pass(lambda float64) float64 { return f.Gain(lambda) * f.Recover(lambda) }

// Request asks for a basis in which functions like the filter's converge.
func (f *Filter) Request(tolerance float64, functions ...func(float64) float64) krylov.Request {
	return krylov.Request{Shifts: []float64{0, f.Cutoff}, Functions: functions, Tolerance: tolerance}
}

// Report describes the filter.
func (f *Filter) Report() fem.Smoothing {
	return fem.Smoothing{Length: 2 * math.Pi / math.Sqrt(f.Cutoff), Exponent: f.exponent, DegreesOfFreedom: f.modeCount.sum(f.Pass)}
}

// NoiseNorm returns the L² norm that the noise is expected to leave in the unknown.
func (f *Filter) NoiseNorm() float64 {
	return math.Sqrt(f.Floor * f.modeCount.sum(func(lambda float64) float64 { return math.Pow(f.Recover(lambda), 2) }))
}

const maxExponent = 8

// Fit returns the filter of greatest marginal likelihood for the data x, given
// at the vertices. With discrepancy, its strength is then changed until what it
// removes has the size of the noise.
func (a *Analyzer) Fit(ctx context.Context, x func(v int) float64, model Model, discrepancy bool) (*Filter, error) {
	if model.Extra == nil {
		model.Extra = func(float64) float64 { return 0 }
	}
	data, err := a.measure(ctx, x, 36)
	if err != nil {
		return nil, err
	}
	one := func(float64) float64 { return 1 }
	f := &Filter{Model: model, Floor: 1, scale: a.low, exponent: maxExponent, Cutoff: a.low, modeCount: a.modeCount}
	energy, modes := data.sum(one), a.modeCount.sum(one)
	if energy == 0 || modes == 0 {
		return f, nil
	}
	l := newLikelihood(a, f, data, energy, modes)
	best, err := l.maximize()
	if err != nil {
		return nil, err
	}
	l.set(best)
	if discrepancy {
		fitted := f.amplitude
		f.amplitude = fitted * bisect(1e-12, 1e12, func(factor float64) bool {
			f.amplitude = fitted * factor
			return data.sum(func(lambda float64) float64 { return math.Pow(1-f.Pass(lambda), 2) }) > f.Floor*modes
		})
	}
	f.Cutoff = bisect(a.low, a.top, func(lambda float64) bool { return f.Pass(lambda) > 0.5 })
	return f, nil
}

// bisect returns where below turns false, on a logarithmic scale.
func bisect(lo, hi float64, below func(float64) bool) float64 {
	for range 40 {
		if middle := lo * math.Sqrt(hi/lo); below(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}
