package multigrid

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
)

// smoother is a level's matrix A, and the inverse of the diagonal D of its rows'
// absolute sums. The spectrum of D⁻¹A lies in (0, 1] on any mesh, so nothing is
// estimated, and the cycle is positive definite whenever A is.
type smoother struct {
	matrix  sliced.Matrix[float32]
	inverse []float32
}

// set fills s with scale times a level's matrix a, whose diagonal it may change.
func (s *smoother) set(l *level, scale float64, a csr.Matrix, sizes []float64) {
	var layout *sliced.Layout
	if l.lean.lump(a, sizes) {
		layout = l.lean.layout
	} else {
		layout = l.layout()
	}
	if s.matrix.Layout != layout {
		s.matrix = sliced.New[float32](layout)
	}
	s.matrix.Set(scale, a.Values)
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
