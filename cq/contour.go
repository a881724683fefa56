package cq

import (
	"iter"
	"math"
	"math/cmplx"
)

// parabola yields the nodes s and weights w of the midpoint rule on the contour
// s = vertex·(1 + iu)², which goes round the negative axis. For a g that is real
// on the positive axis, (1/2πi)∫g(s)ds is the real part of Σ w·g(s). The
// sequence has no end: the caller stops once g is negligible.
func parabola(vertex float64) iter.Seq2[complex128, complex128] {
	// The branch point lies at u = i, so the error is about exp(−2π/h) times the growth of eˢ.
	h := 0.1 * math.Sqrt(2/vertex)
	return func(yield func(s, w complex128) bool) {
		for k := 0.5; ; k++ {
			root := complex(1, k*h)
			if !yield(complex(vertex, 0)*root*root, complex(2*vertex*h/math.Pi, 0)*root) {
				return
			}
		}
	}
}

// negligible is the logarithm of a term that no sum along the contour would notice.
const negligible = -42

// power returns s^exponent, given log s.
func power(logS complex128, exponent float64) complex128 {
	return cmplx.Exp(complex(exponent, 0) * logS)
}

// powerLessOne returns s^exponent − 1, accurately for a small exponent.
func powerLessOne(logS complex128, exponent float64) complex128 {
	x, y := exponent*real(logS), exponent*imag(logS)
	sin, cos := math.Sincos(y / 2)
	return complex(math.Expm1(x)-2*sin*sin*math.Exp(x), 2*sin*cos*math.Exp(x))
}

// log1p returns log(1 + z), accurately for a small z.
func log1p(z complex128) complex128 {
	const far = 1e100 // beyond which a square could overflow
	switch x, y := real(z), imag(z); {
	case y == 0 && x > -1:
		return complex(math.Log1p(x), 0)
	case math.Abs(x)+math.Abs(y) < far:
		return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
	}
	return cmplx.Log(z)
}

// logGrowth returns the logarithm of what stands for eˢ at time 1: (1 − s/N)⁻ᴺ after N steps
// of BDF1, and eˢ itself for no steps.
func logGrowth(s complex128, steps int) complex128 {
	if steps == 0 {
		return s
	}
	n := float64(steps)
	return complex(-n, 0) * log1p(complex(-real(s)/n, -imag(s)/n))
}

// invertLaplace returns, at time t, the function whose transform is analytic off the negative axis.
func invertLaplace(t float64, transform func(s complex128) complex128) (sum float64) {
	for s, w := range parabola(2) {
		if real(s) < negligible {
			break
		}
		sum += real(w * cmplx.Exp(s) * transform(s/complex(t, 0)))
	}
	return sum / t
}
