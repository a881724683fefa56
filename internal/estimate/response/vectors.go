package response

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// The products below take one vector or a block, and tell which from its length.

// rectangular shares the memory of m.
func rectangular(m csr.Matrix) *csr.Rectangular {
	return &csr.Rectangular{Width: m.Len(), Start: m.Start, Columns: m.Columns, Values: m.Values}
}

// addInner adds to each entry of dst scale times the product of row with that vector of x.
func addInner(dst []float64, scale float64, row, x []float64) {
	if len(dst) == 1 {
		dst[0] += scale * dense.Dot(row, x)
		return
	}
	var negated [dense.Lanes]float64
	dense.SubMulVec(negated[:], x, dense.Lanes, len(row), row)
	floats.AddScaled(dst, -scale, negated[:])
}

// addOuter adds to each vector of dst the column, times scale and that entry of factors.
func addOuter(dst []float64, scale float64, column, factors []float64) {
	for lane, factor := range factors {
		for i := 0; factor != 0 && i < len(column); i++ {
			dst[i*len(factors)+lane] += scale * factor * column[i]
		}
	}
}

// addScaled is that of package floats, with nil for zero.
func addScaled(dst []float64, scale float64, x []float64) {
	if x != nil {
		floats.AddScaled(dst, scale, x)
	}
}

func isZero(x []float64) bool {
	return !slices.ContainsFunc(x, func(value float64) bool { return value != 0 })
}
