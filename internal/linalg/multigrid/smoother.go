package multigrid

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
)

// smoother is a level's matrix A, and the inverse of the diagonal D of its rows'
// absolute sums. The spectrum of D⁻¹A lies in (0, 1] on any mesh, so nothing is
// estimated, and the cycle is positive definite whenever A is.
type smoother struct {
	matrix  sliced.Matrix[float32]
	inverse []float32
}

func (s smoother) set(scale float64, values, sizes []float64) {
	s.matrix.Set(scale, values)
	for i, size := range sizes {
		s.inverse[i] = float32(1 / (scale * size))
	}
}

// weights are the w of the smoother's steps x += w·D⁻¹(b − Ax). One step or three
// take longer in all, and the coarse levels see to the spectrum below 0.15.
var weights = chebyshev(2, 0.15)

// chebyshev returns the weights of the steps that best damp the spectrum in [low, 1]:
// the inverse roots of that interval's Chebyshev polynomial.
func chebyshev(steps int, low float64) []float32 {
	weights := make([]float32, steps)
	for k := range weights {
		root := (1+low)/2 + (1-low)/2*math.Cos(math.Pi*(float64(k)+0.5)/float64(steps))
		weights[k] = float32(1 / root)
	}
	return weights
}

// dominant reports whether the shift so outweighs the stiffness that the smoother
// damps even the constants, and coarser levels would add nothing.
func dominant(sums, sizes []float64) bool {
	const leastShare = 0.08 // of a row's sum in its size: about the least eigenvalue of D⁻¹A
	for i, sum := range sums {
		if sum < leastShare*sizes[i] {
			return false
		}
	}
	return true
}
