package wiener

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// likelihood is that of data whose coefficients dₖ are independent Gaussians:
//
//	−2 log L = Σₖ dₖ²/V(λₖ) + log V(λₖ),   V = gain²·prior + noise + extra.
//
// This is Whittle's likelihood, in the operator's eigenbasis. The first sum is taken
// with the data's spectral measure, and the second with the count of the modes.
type likelihood struct {
	*Analyzer
	blank Filter
	data  spectrum
	terms []term

	rounding  float64 // the least variance that the arithmetic supports
	highFloor float64 // a first guess of the white noise's variance
}

// term is a quadrature node, with what does not depend on the parameters.
type term struct{ lambda, gain2, extra, energy, modes float64 }

// The parameters are unbounded and do not depend on the units. White noise has the first four.
const (
	strength = iota // where the signal meets the noise, as a share of the way up the spectrum
	exponent
	scale
	floor
	plateau // the height of the correlated noise
	width   // where it has fallen to half
	shape   // how fast it falls from there
)

const (
	// maxExponent is as good as infinitely smooth, and keeps the filter's knee soft enough for Krylov.
	maxExponent = 8
	// ridge draws the parameters towards zero. It keeps the optimum finite, and so reproducible, at a bound.
	ridge = 0.01
	// longestBlur is in sample spacings. Longer correlations cannot be told from signal.
	longestBlur = 6
	// evidence is the gain in −2 log L that three more parameters must bring. Chance gives 3.
	evidence = 25
)

func newLikelihood(a *Analyzer, blank Filter, data spectrum) *likelihood {
	l := &likelihood{Analyzer: a, blank: blank, data: data}
	l.rounding = 1e-22 * data.sum(one) / a.modeCount.sum(one)
	add := func(lambda, energy, modes float64) {
		l.terms = append(l.terms, term{lambda, math.Pow(blank.Gain(lambda), 2), blank.Extra(lambda), energy, modes})
	}
	for i, lambda := range data.nodes {
		add(lambda, data.weights[i], 0)
	}
	for i, lambda := range a.modeCount.nodes {
		add(lambda, 0, a.modeCount.weights[i])
	}
	high := func(lambda float64) float64 { return math.Pow(1+a.top/4/lambda, -8) }
	l.highFloor = max(l.density(high), blank.LeastVariance, l.rounding)
	return l
}

// density returns the data's mean energy a mode, within a window.
func (l *likelihood) density(window func(lambda float64) float64) float64 {
	return l.data.sum(window) / l.modeCount.sum(window)
}

// within maps the real line onto (lo, hi).
func within(lo, hi, x float64) float64 { return lo + (hi-lo)/(1+math.Exp(-x)) }

// filter returns the filter with the parameters p.
func (l *likelihood) filter(p []float64) Filter {
	f := l.blank
	// Any rougher, and the unknown would hardly have a finite norm.
	roughest := float64(l.op.Space().Mesh().Dim())/2 + 0.25
	f.Prior = prior.Matern{Amplitude: 1, Scale: l.between(within(0, 0.75, p[scale])), Exponent: within(roughest, maxExponent, p[exponent])}

	// The strength is given by the crossing of signal and noise, which hardly depends on the rest.
	crossing, level := l.low*math.Pow(2*l.top/l.low, p[strength]), l.highFloor
	if len(p) <= plateau {
		f.Floor = max(f.LeastVariance, l.rounding) + l.highFloor*math.Exp(p[floor])
	} else {
		f.Floor = l.rounding + l.highFloor*math.Exp(p[floor])
		f.Blurred = l.blur(p)
		level = f.Noise(crossing)
	}
	f.Prior.Amplitude = level / (f.Prior.Variance(crossing) * math.Pow(f.Gain(crossing), 2))
	return f
}

// halfWidth returns the eigenvalue at which the correlated noise has half its height.
func (l *likelihood) halfWidth(x float64) float64 {
	return l.sampling * math.Exp(within(-2*math.Log(longestBlur), math.Log(4), x))
}

// blur returns the spectrum of correlated noise. A large exponent gives a Gaussian blur's.
func (l *likelihood) blur(p []float64) prior.Matern {
	power := math.Exp(within(0, math.Log(30), p[shape]))
	return prior.Matern{
		Amplitude: l.highFloor * math.Exp(p[plateau]),
		Scale:     l.halfWidth(p[width]) / (math.Exp2(1/power) - 1),
		Exponent:  power,
	}
}

// cost returns −2 log L, up to a constant.
func (l *likelihood) cost(p []float64) (cost float64) {
	f := l.filter(p)
	for _, t := range l.terms {
		variance := t.gain2*f.Prior.Variance(t.lambda) + f.Noise(t.lambda) + t.extra
		cost += t.energy / variance
		if t.modes != 0 {
			cost += t.modes * math.Log(variance/l.highFloor)
		}
	}
	if !(math.Abs(cost) < math.MaxFloat64) {
		return math.MaxFloat64
	}
	return cost + ridge*floats.Dot(p, p)
}

// maximize takes the noise to be white, unless the data show a plateau of
// correlated noise between the signal and the floor.
func (l *likelihood) maximize() (Filter, error) {
	white, whiteCost, err := l.minimize(whiteStarts(), 1500)
	if err != nil || l.blank.White {
		return l.filter(white), err
	}
	// A short search tells whether a long one is worth while.
	blurred, cost, err := l.minimize(l.blurredStarts(white), 150)
	for round := 0; round < 2 && err == nil && cost < whiteCost-evidence/5; round++ {
		blurred, cost, err = l.minimize([][]float64{blurred}, 1000)
	}
	if err != nil {
		return Filter{}, err
	}
	// A plateau that lies under the signal is only another shape of the signal's, and
	// one well under the floor changes nothing.
	f := l.filter(blurred)
	if cost < whiteCost-evidence && l.cutoff(&f) < f.blurWidth() && f.Blurred.Amplitude > f.Floor/2 {
		return f, nil
	}
	return l.filter(white), nil
}

// priorStarts lists first guesses of the strength, exponent and scale.
func priorStarts(strongest float64) (starts [][]float64) {
	for crossing := 0.0; crossing < strongest; crossing += 0.1 {
		starts = append(starts, []float64{crossing, -2, -2}, []float64{crossing, -1, -1}, []float64{crossing, 1, 0})
	}
	return starts
}

func whiteStarts() (starts [][]float64) {
	for _, p := range priorStarts(1.25) {
		starts = append(starts, append(p, -0.3))
	}
	return starts
}

// blurredStarts reads the plateau's height off the data, for each of a few widths.
// It also adds a low plateau to the best filter for white noise.
func (l *likelihood) blurredStarts(white []float64) (starts [][]float64) {
	whiteFloor := math.Log(l.filter(white).Floor / l.highFloor)
	for _, x := range []float64{-1.5, -0.5, 0.5, 1.5} {
		half := l.halfWidth(x)
		band := func(lambda float64) float64 { return math.Pow(lambda/half+half/lambda, -8) }
		height := math.Log(2 * max(l.density(band), l.rounding) / l.highFloor)
		starts = append(starts, []float64{white[strength], white[exponent], white[scale], whiteFloor, whiteFloor - 2, x, 1})
		for _, p := range priorStarts(0.75) {
			starts = append(starts, append(p, -2, height, x, 1))
		}
	}
	return starts
}

// minimize runs Nelder and Mead's search from the best of the starts.
func (l *likelihood) minimize(starts [][]float64, evaluations int) (best []float64, cost float64, err error) {
	cost = math.Inf(1)
	for _, p := range starts {
		if c := l.cost(p); c < cost {
			best, cost = p, c
		}
	}
	settings := &optimize.Settings{FuncEvaluations: evaluations, Converger: &optimize.FunctionConverge{Absolute: 1e-7, Iterations: 30}}
	result, err := optimize.Minimize(optimize.Problem{Func: l.cost}, best, settings, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return best, cost, err
	}
	return result.X, result.F, nil
}
