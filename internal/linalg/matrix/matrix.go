// Package matrix holds fast operations on dense row-major matrices of any stride.
//
// They run on the kernels of package dense and on all cores, with the same bits
// on any number of them. As in gonum, shapes that do not match are a programming
// error and panic. An output must not overlap an input.
package matrix

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// New returns a matrix of zeros, with a stride of cols.
func New(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: dense.Alloc(rows * cols)}
}

// View returns the rows×cols block of a that starts at entry (i, j). It shares a's memory.
func View(a blas64.General, i, j, rows, cols int) blas64.General {
	mustMatch(i+rows <= a.Rows && j+cols <= a.Cols)
	view := blas64.General{Rows: rows, Cols: cols, Stride: a.Stride}
	if rows > 0 && cols > 0 {
		view.Data = a.Data[i*a.Stride+j:][:(rows-1)*a.Stride+cols]
	}
	return view
}

// Row returns row i of a. It shares a's memory.
func Row(a blas64.General, i int) []float64 {
	if a.Cols == 0 {
		return nil
	}
	return a.Data[i*a.Stride:][:a.Cols:a.Cols]
}

// Clone returns a copy of a.
func Clone(a blas64.General) blas64.General {
	clone := New(a.Rows, a.Cols)
	for i := range a.Rows {
		copy(Row(clone, i), Row(a, i))
	}
	return clone
}

// transposeBand is how many rows are transposed together, so that whole cache lines are written.
const transposeBand = 16

// Transpose sets dst to aᵀ.
func Transpose(dst, a blas64.General) {
	mustMatch(dst.Rows == a.Cols && dst.Cols == a.Rows)
	for first := 0; first < a.Rows; first += transposeBand {
		count := min(transposeBand, a.Rows-first)
		for j := range a.Cols {
			out, column := dst.Data[j*dst.Stride+first:][:count], a.Data[first*a.Stride+j:]
			for i := range out {
				out[i] = column[i*a.Stride]
			}
		}
	}
}

// mirror copies one triangle of a square matrix onto the other.
func mirror(a blas64.General, from part) {
	down, across := a.Stride, 1
	if from == upper {
		down, across = across, down
	}
	for first := 0; first < a.Rows; first += transposeBand {
		end := min(first+transposeBand, a.Rows)
		for j := range end {
			for i := max(first, j+1); i < end; i++ {
				a.Data[j*down+i*across] = a.Data[i*down+j*across]
			}
		}
	}
}

func mustMatch(ok bool) {
	if !ok {
		panic("matrix: shapes do not match")
	}
}
