package posterior

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

// shape has the parameters of a field's Matérn prior, as logarithms: its variance at a
// point, (diameter/length)², and its exponent.
type shape [each]float64

const (
	logVariance = iota
	logScale
	logExponent
	each // the number of parameters
)

func (v *variable) dim() float64 { return float64(v.cosines.Dim) }

// usualShape is a smooth field that varies by a part of its unit, over a sixth of the domain's width.
func (v *variable) usualShape() shape {
	size := 0.3 * v.unit
	if v.Quantity == response.Initial {
		size = v.unit
	}
	return shape{2 * math.Log(size), 2 * math.Log(6*v.cosines.Diameter/v.cosines.Width), math.Log(v.dim()/2 + 2)}
}

func (v *variable) firstShape() shape {
	low, high := v.shapeBounds()
	s := v.usualShape()
	for k := range s {
		s[k] = min(max(s[k], low[k]), high[k])
	}
	return s
}

// shapeBounds closes up around what the caller has given.
func (v *variable) shapeBounds() (low, high shape) {
	const (
		leastSize, mostSize = 1e-8, 1e6 // in units
		mostLengths         = 100       // across the domain's width
		smoothest           = 6         // steeper priors make the bands too narrow
	)
	// A field with jumps has the exponent (d + 1)/2.
	low = shape{2 * math.Log(leastSize*v.unit), 0, math.Log(v.dim()/2 + 0.5)}
	high = shape{2 * math.Log(mostSize*v.unit), 2 * math.Log(mostLengths*v.cosines.Diameter/v.cosines.Width), math.Log(smoothest)}
	if v.SD != 0 {
		low[logVariance], high[logVariance] = 2*math.Log(v.SD), 2*math.Log(v.SD)
	}
	if v.Length != 0 {
		scale := 2 * math.Log(v.cosines.Diameter/v.Length)
		low[logScale], high[logScale] = scale, scale
	}
	if v.Exponent != 0 {
		low[logExponent], high[logExponent] = math.Log(v.Exponent), math.Log(v.Exponent)
	}
	return low, high
}

// hyperprior returns −2 log of the prior of a shape, its gradient, and its curvature. It
// decides only what the data leave open, and then for a field that may well vary: the
// marginal likelihood alone would call any field constant of which it has seen little.
// level is the size of the field's mean.
func (v *variable) hyperprior(s shape, level float64) (cost float64, gradient, curvature shape) {
	usual := v.usualShape()
	for k, sd := range [...]float64{logScale: 2.5, logExponent: 0.6} {
		if k != logVariance {
			miss := (s[k] - usual[k]) / sd
			cost, gradient[k], curvature[k] = cost+miss*miss, 2*miss/sd, 2/(sd*sd)
		}
	}
	// Below the usual size the variance is pushed up, as by this many more degrees of freedom.
	const push = 1.5
	if v.Quantity == response.Potential || v.Quantity == response.Source {
		usual[logVariance] = max(usual[logVariance], 2*math.Log(0.3*level))
	}
	excess := s[logVariance] - usual[logVariance]
	below := 1 / (1 + math.Exp(excess))
	// Far above it, a slight pull keeps the variance finite.
	const pull = 0.2
	cost += push*math.Log1p(math.Exp(-excess)) + pull*excess
	gradient[logVariance] = pull - push*below
	curvature[logVariance] = push*below*(1-below) + 0.1
	return cost, gradient, curvature
}

// hasFreeMean reports whether the constant mode is outside the Matérn prior.
func (v *variable) hasFreeMean() bool { return v.Mean == nil }

// spectrum returns the variance of the modes in each bin.
func (v *variable) spectrum(bins []bin, s shape) []float64 {
	matern := prior.Matern{
		Amplitude: 1,
		Scale:     math.Exp(s[logScale]) / (v.cosines.Diameter * v.cosines.Diameter),
		Exponent:  math.Exp(s[logExponent]),
	}
	// A floor keeps the precision finite under a steep prior.
	const floor = 1e-30
	variances, total := make([]float64, len(bins)), 0.0
	for i, b := range bins {
		variances[i] = max(matern.Variance(b.lambda), floor)
		if i > 0 || !v.hasFreeMean() {
			total += float64(b.hi-b.lo) * variances[i]
		}
	}
	floats.Scale(math.Exp(s[logVariance])/total, variances)
	return variances
}

// vagueVariance is that of a number, or of a field's mean, of which nothing is known and whose coordinate is z.
func (v *variable) vagueVariance(z float64) float64 {
	switch v.Quantity {
	case response.Alpha:
		return 1
	case response.Diffusivity:
		return 36 // 95% within five decades
	}
	const units, ownSizes = 30, 2
	return math.Pow(max(units*v.unit, ownSizes*math.Abs(z)), 2)
}

// variances returns the diagonal of C, at the coordinates z.
func (c *coordinates) variances(z []float64) []float64 {
	variances := make([]float64, c.size)
	for _, v := range c.variables {
		own := v.coordinates(variances)
		if v.cosines == nil {
			for i := range own {
				if own[i] = v.SD * v.SD; v.SD == 0 {
					own[i] = v.vagueVariance(z[v.at+i])
				}
			}
			continue
		}
		for i, variance := range v.spectrum(c.bins, v.shape) {
			for k := c.bins[i].lo; k < c.bins[i].hi; k++ {
				own[k] = variance
			}
		}
		if v.hasFreeMean() {
			own[0] = v.vagueVariance(z[v.at])
		}
	}
	return variances
}
