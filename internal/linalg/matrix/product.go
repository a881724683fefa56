package matrix

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Product returns A·op(B) as a new matrix.
func Product(a blas64.General, trans blas.Transpose, b blas64.General) blas64.General {
	c := New(a.Rows, b.Cols)
	if trans == blas.Trans {
		c = New(a.Rows, b.Rows)
	}
	Mul(blas.NoTrans, trans, 1, a, b, 0, c)
	return c
}

// TransposedProduct returns Aᵀ·B as a new matrix.
func TransposedProduct(a, b blas64.General) blas64.General {
	c := New(a.Cols, b.Cols)
	Mul(blas.Trans, blas.NoTrans, 1, a, b, 0, c)
	return c
}

// Of returns a slice as a matrix with so many rows. It shares the memory.
func Of(data []float64, rows int) blas64.General {
	cols := len(data) / max(rows, 1)
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: data}
}
