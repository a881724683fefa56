package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Spectrum encloses the eigenvalues of A: the real ones λ ≥ 0, and with a drift the parabola
//
//	(Im λ)² ≤ Width·(Re λ − Vertex).
//
// The zero value is for a symmetric operator.
type Spectrum struct{ Vertex, Width float64 }

// SpectrumOfDrift returns that of w·∇ − aΔ, if the flow leaves the domain within the given
// length, which is +Inf if it may not.
//
// In the norm with the weight exp(−θ·w·x/a), the numerical range lies within the parabola
// θ(1 − θ)w²/a + ak² + i(1 − 2θ)wk. The weight spares the chain from following oscillations
// that have long left the domain, but multiplies its error by up to exp(θ·Péclet).
func SpectrumOfDrift(speed, diffusivity, length float64) Spectrum {
	const logAmplification = 2.5
	if speed == 0 {
		return Spectrum{}
	}
	peclet := speed * length / diffusivity
	theta, rate := min(logAmplification/peclet, 0.5), speed*speed/diffusivity
	return Spectrum{Vertex: theta * (1 - theta) * rate, Width: (1 - 2*theta) * (1 - 2*theta) * rate}
}

func (s Spectrum) contains(lambda complex128) bool {
	return imag(lambda)*imag(lambda) < s.Width*(real(lambda)-s.Vertex)
}

// widened returns a spectrum that also encloses those of slightly other a and w.
func (s Spectrum) widened(factor float64) Spectrum {
	return Spectrum{s.Vertex / factor, s.Width * factor}
}

func (s Spectrum) encloses(other Spectrum) bool {
	return other.Width == 0 || s.Width >= other.Width && s.Vertex <= other.Vertex
}

// samplesPerDecade resolve the error of a fit, which changes sign up to six times a decade.
const samplesPerDecade = 14

// samples returns points of the spectrum's boundary, where the error of a fit is largest,
// for a function that varies between the rates low and high and has so many digits.
func (s Spectrum) samples(low, high, logAccuracy float64) (reals []float64, complexes []complex128) {
	// Beyond these ends, both the function and the fit have reached their asymptotes.
	from, to := low/50, high*1e4
	reals = floats.LogSpan(make([]float64, int(samplesPerDecade*math.Log10(to/from))), from, to)
	if s.Width == 0 {
		return reals, nil
	}
	// Along the parabola exp(−λτ) oscillates, for all τ at which it has not yet decayed.
	for height := 0.0; ; {
		depth := s.Vertex + height*height/s.Width
		longest := logAccuracy / (depth + logAccuracy*low)
		height += min(1.4/longest, math.Ln10/(2*samplesPerDecade)*(height+s.Vertex+low))
		depth = s.Vertex + height*height/s.Width
		if depth > min(to, 100*height) || len(complexes) == mostSamples {
			return reals, complexes
		}
		complexes = append(complexes, complex(depth, height))
	}
}

// mostSamples are more than the longest chain can fit.
const mostSamples = 4 * MostStates
