package wiener

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// Model says how the data's coefficient at an eigenvalue comes about: it is
// Gain times the unknown's, plus noise, plus an error of variance Extra.
type Model struct {
	Gain          func(lambda float64) float64
	Extra         func(lambda float64) float64 // may be nil
	LeastVariance float64                      // of the noise, if it is white
	// White rules out noise that is correlated between neighbours.
	White bool
}

// InverseGain is the gain of data whose unknown is its image under the operator.
func InverseGain(lambda float64) float64 { return 1 / lambda }

// Filter is a model with a Matérn prior for the unknown. It is safe for concurrent use.
type Filter struct {
	Model
	Prior prior.Matern
	// Floor is the variance of the white noise. It is fitted too, so that where
	// discretization error exceeds the noise it is not taken for signal.
	Floor float64
	// Blurred is the noise that neighbours share. Its Amplitude is 0 if there is none.
	Blurred prior.Matern
	Cutoff  float64 // the eigenvalue at which half of the signal passes

	analyzer      *Analyzer
	blurredEnergy float64 // the part of the data's squared norm that is put down to Blurred
}

// Correlated reports whether the noise is correlated between neighbours.
func (f *Filter) Correlated() bool { return f.Blurred.Amplitude > 0 }

// Blurry reports whether it is so over a sample's spacing or more. Any narrower, and the
// correlation is as likely the mesh's error.
func (f *Filter) Blurry() bool {
	const narrowest = 3
	return f.Correlated() && f.blurWidth() <= narrowest*f.analyzer.sampling
}

// blurWidth returns the eigenvalue at which the shared noise has half its variance.
func (f *Filter) blurWidth() float64 { return f.Blurred.Scale * (math.Exp2(1/f.Blurred.Exponent) - 1) }

// Noise returns the variance of the noise's coefficient.
func (f *Filter) Noise(lambda float64) float64 {
	if f.Correlated() {
		return f.Floor + f.Blurred.Variance(lambda)
	}
	return f.Floor
}

// Variance returns that of the data's coefficient.
func (f *Filter) Variance(lambda float64) float64 {
	gain := f.Gain(lambda)
	return gain*gain*f.Prior.Variance(lambda) + f.Noise(lambda) + f.Extra(lambda)
}

// Recover maps the data's coefficient to the unknown's posterior mean.
func (f *Filter) Recover(lambda float64) float64 {
	return f.Gain(lambda) * f.Prior.Variance(lambda) / f.Variance(lambda)
}

// Pass maps the data's coefficient to the posterior mean of its signal.
func (f *Filter) Pass(lambda float64) float64 { return f.Gain(lambda) * f.Recover(lambda) }

// Uncertainty returns the posterior variance of the unknown's coefficient.
func (f *Filter) Uncertainty(lambda float64) float64 {
	return f.Prior.Variance(lambda) * (f.Noise(lambda) + f.Extra(lambda)) / f.Variance(lambda)
}

// Lowest returns about the smallest eigenvalue that is not zero.
func (f *Filter) Lowest() float64 { return f.analyzer.low }

// Sum returns the sum of g over the modes that the samples resolve.
func (f *Filter) Sum(g func(lambda float64) float64) float64 { return f.analyzer.modeCount.sum(g) }

// enough is the accuracy that will do where rounding keeps a sharp filter from the one asked for.
const enough = 1e-4

// Request asks for a basis in which functions like the filter's converge, with the fewest factorizations.
func (f *Filter) Request(tolerance float64, functions ...func(float64) float64) krylov.Request {
	return krylov.Request{Shifts: []float64{0, f.Cutoff}, Functions: functions, Tolerance: tolerance, Enough: enough}
}

// RequestAgain is Request for the analyzer's own operator, whose factors it uses.
// Only a knee far above its poles gets one more.
func (f *Filter) RequestAgain(tolerance float64, functions ...func(float64) float64) krylov.Request {
	const far = 3
	shifts := slices.Clip(f.analyzer.shifts)
	if f.Cutoff > far*slices.Max(shifts) {
		shifts = append(shifts, f.Cutoff)
	}
	return krylov.Request{Shifts: shifts, Functions: functions, Tolerance: tolerance, Enough: enough}
}

// Report describes the filter.
func (f *Filter) Report() fem.Smoothing {
	return fem.Smoothing{
		Length:           2 * math.Pi * math.Sqrt(typicalDiffusivity(f.analyzer.op)/f.Cutoff),
		Exponent:         f.Prior.Exponent,
		DegreesOfFreedom: f.Sum(f.Pass),
	}
}

// Fit returns the filter of greatest marginal likelihood.
func (a *Analyzer) Fit(data Data, model Model) (*Filter, error) {
	if model.Extra == nil {
		model.Extra = func(float64) float64 { return 0 }
	}
	blank := Filter{Model: model, Floor: math.SmallestNonzeroFloat64, Cutoff: a.low, analyzer: a}
	blank.Prior = prior.Matern{Scale: a.low, Exponent: maxExponent}
	if data.energy.sum(one) == 0 || a.modeCount.sum(one) == 0 {
		return &blank, nil
	}
	f, err := newLikelihood(a, blank, data.energy).maximize()
	if err != nil {
		return nil, err
	}
	f.Cutoff = a.cutoff(&f)
	f.blurredEnergy = data.energy.sum(func(lambda float64) float64 { return (f.Noise(lambda) - f.Floor) / f.Variance(lambda) })
	return &f, nil
}

// FitOne measures and fits x, which is the values of o less something exact. With
// discrepancy, the strength follows the discrepancy principle.
func (a *Analyzer) FitOne(ctx context.Context, o *Observation, x func(v int) float64, gain func(float64) float64, discrepancy bool) (*Filter, error) {
	data, err := a.Measure(ctx, a.op, x)
	if err != nil {
		return nil, err
	}
	f, err := a.Fit(data, Model{Gain: gain, LeastVariance: o.LeastVariance()})
	if err != nil || !discrepancy {
		return f, err
	}
	return a.matchDiscrepancy(*f, data, o), nil
}

// matchDiscrepancy returns f with its strength changed until what it removes from
// the data has the size of the noise. A caller's noise level replaces the fitted one.
func (a *Analyzer) matchDiscrepancy(f Filter, data Data, o *Observation) *Filter {
	target := f.Sum(f.Noise)
	if o.given {
		target = o.Variance() * f.Sum(one)
	}
	const reach = 1e60 // a smooth prior needs that much to move its knee across the spectrum
	fitted := f.Prior.Amplitude
	removed := func(lambda float64) float64 { return math.Pow(1-f.Pass(lambda), 2) }
	f.Prior.Amplitude = fitted * bisect(1/reach, reach, func(factor float64) bool {
		f.Prior.Amplitude = fitted * factor
		return data.energy.sum(removed) > target
	})
	f.Cutoff = a.cutoff(&f)
	return &f
}

// cutoff returns the largest eigenvalue at which half of the signal passes. Early
// snapshots hide the lowest modes too, so it searches from the top.
func (a *Analyzer) cutoff(f *Filter) float64 {
	passes := func(lambda float64) bool { return f.Pass(lambda) > 0.5 }
	lo := a.top
	for lo > a.low && !passes(lo) {
		lo /= 2
	}
	return bisect(max(lo, a.low), min(max(2*lo, a.low), a.top), passes)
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
