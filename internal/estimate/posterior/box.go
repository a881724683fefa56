package posterior

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// minimizeInBox returns the x between low and high, which enclose 0, that minimizes
// gᵀx + ½xᵀAx for a small positive definite A, and by how much that falls. It minimizes
// along one axis after another.
func minimizeInBox(a blas64.General, g, low, high []float64) (x []float64, fall float64) {
	const sweeps = 300
	x = make([]float64, len(g))
	for range sweeps {
		for i := range x {
			row := matrix.Row(a, i)
			if row[i] > 0 {
				x[i] = min(max(x[i]-(g[i]+floats.Dot(row, x))/row[i], low[i]), high[i])
			}
		}
	}
	for i := range x {
		fall -= x[i] * (g[i] + floats.Dot(matrix.Row(a, i), x)/2)
	}
	return x, fall
}
