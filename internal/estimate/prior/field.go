package prior

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Field is the Matérn prior of a function of space or of time.
type Field struct {
	Basis  *Basis
	InTime bool
	// Envelope multiplies the sum of the modes. It is nil if no entry is pinned.
	Envelope []float64
	// FreeMean takes the constant mode out of the Matérn prior, and gives it the variable's SD.
	FreeMean bool
	// SD, Length and Exponent are the caller's, or zero for those that are left open.
	SD, Length, Exponent float64
	// Usual is by how much such a field usually varies.
	Usual float64
}

// Shape has the parameters of a field's prior, as logarithms: its variance at a point,
// (diameter/length)², and its exponent.
type Shape [ShapeSize]float64

// These index a [Shape].
const (
	LogVariance = iota
	LogScale
	LogExponent
	ShapeSize
)

// usualShape is a smooth field that varies by the usual amount, over a sixth of the domain's width.
func (f *Field) usualShape() Shape {
	b := f.Basis
	return Shape{2 * math.Log(f.Usual), 2 * math.Log(6*b.Diameter/b.Width), math.Log(float64(b.Dim)/2 + 2)}
}

func (f *Field) firstShape() Shape { return f.clamp(f.usualShape()) }

func (f *Field) clamp(s Shape) Shape {
	low, high := f.ShapeBounds()
	for k := range s {
		s[k] = min(max(s[k], low[k]), high[k])
	}
	return s
}

// ShapeBounds closes up around what the caller has given.
func (f *Field) ShapeBounds() (low, high Shape) {
	const (
		sizes       = 1e8 // above and below the usual one
		mostLengths = 100 // across the domain's width
		smoothest   = 6   // steeper priors make the bands too narrow
	)
	b := f.Basis
	// A field with jumps has the exponent (d + 1)/2.
	low = Shape{2 * math.Log(f.Usual/sizes), 0, math.Log(float64(b.Dim+1) / 2)}
	high = Shape{2 * math.Log(f.Usual*sizes), 2 * math.Log(mostLengths*b.Diameter/b.Width), math.Log(smoothest)}
	given := Shape{2 * math.Log(f.SD), 2 * math.Log(b.Diameter/f.Length), math.Log(f.Exponent)}
	for k, value := range given {
		if !math.IsInf(value, 0) {
			low[k], high[k] = value, value
		}
	}
	return low, high
}

// Parameters returns a shape in the terms of the field's own SD, Length and Exponent.
func (f *Field) Parameters(s Shape) (sd, length, exponent float64) {
	return math.Exp(s[LogVariance] / 2), f.Basis.Diameter * math.Exp(-s[LogScale]/2), math.Exp(s[LogExponent])
}

// Hyperprior returns −2 log of the prior of a shape, its gradient, and its curvature. It
// decides only what the data leave open, and then for a field that may well vary: the
// marginal likelihood alone would call any field constant of which it has seen little.
func (f *Field) Hyperprior(s Shape) (cost float64, gradient, curvature Shape) {
	usual := f.usualShape()
	// Within two deviations, the length is 12 times the usual one or a twelfth, and the exponent 3 times or a third.
	for k, sd := range (Shape{LogScale: 2.5, LogExponent: 0.6}) {
		if k != LogVariance {
			miss := (s[k] - usual[k]) / sd
			cost, gradient[k], curvature[k] = cost+miss*miss, 2*miss/sd, 2/(sd*sd)
		}
	}
	// Below the usual size the variance is pushed up, as by so many more degrees of freedom. Above it, a slight pull keeps it finite.
	const push, pull = 1.5, 0.2
	excess := s[LogVariance] - usual[LogVariance]
	below := 1 / (1 + math.Exp(excess))
	cost += push*math.Log1p(math.Exp(-excess)) + pull*excess
	gradient[LogVariance] = pull - push*below
	curvature[LogVariance] = push*below*(1-below) + pull/2
	return cost, gradient, curvature
}

// Spectrum returns the variance of the modes in each bin of the basis.
func (f *Field) Spectrum(s Shape) []float64 {
	_, length, exponent := f.Parameters(s)
	matern := Matern{Amplitude: 1, Scale: 1 / (length * length), Exponent: exponent}
	// A floor keeps the precision finite under a steep prior.
	const floor = 1e-30
	variances, total := make([]float64, len(f.Basis.Bins)), 0.0
	for i, b := range f.Basis.Bins {
		variances[i] = max(matern.Variance(b.Lambda), floor)
		if i > 0 || !f.FreeMean {
			total += float64(b.Hi-b.Lo) * variances[i]
		}
	}
	floats.Scale(math.Exp(s[LogVariance])/total, variances)
	return variances
}

// SpectrumSlopes returns the derivative of each bin's log variance in each parameter.
func (f *Field) SpectrumSlopes(s Shape) (slopes [ShapeSize][]float64) {
	const h = 1e-5
	now := f.Spectrum(s)
	for a := range slopes {
		moved := s
		moved[a] += h
		slopes[a] = f.Spectrum(moved)
		for k := range now {
			slopes[a][k] = math.Log(slopes[a][k]/now[k]) / h
		}
		if f.FreeMean {
			slopes[a][0] = 0
		}
	}
	return slopes
}
