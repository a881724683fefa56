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
