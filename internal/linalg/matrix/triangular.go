package matrix

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// ErrNotPositiveDefinite is the cause of a failed Cholesky factorization.
var ErrNotPositiveDefinite = errors.New("the matrix is not positive definite")

// leaf is the size at which the recursions stop halving and work row by row.
const leaf = 32

// half splits a size above leaf at a whole number of tile pairs.
func half(n int) int { return (n/2 + tile) / (2 * tile) * (2 * tile) }

// Cholesky overwrites a with the lower triangular L of A = L·Lᵀ, and zeros above
// it. It reads the lower triangle. After an error, a holds nothing of use.
func Cholesky(a blas64.General) error {
	mustMatch(a.Rows == a.Cols)
	// Lᵀ is computed, because its elimination runs along rows.
	mirror(a, lower)
	if err := factorUpper(a, 0); err != nil {
		return err
	}
	mirror(a, upper)
	for i := range a.Rows {
		clear(Row(a, i)[i+1:])
	}
	return nil
}

// factorUpper computes A = UᵀU in the upper triangle, by halves:
// U₁₂ = U₁₁⁻ᵀA₁₂ and U₂₂ᵀU₂₂ = A₂₂ − U₁₂ᵀU₁₂. Offset numbers the pivots.
func factorUpper(a blas64.General, offset int) error {
	n := a.Rows
	if n <= leaf {
		return factorLeaf(a, offset)
	}
	h := half(n)
	a11, a12, a22 := View(a, 0, 0, h, h), View(a, 0, h, h, n-h), View(a, h, h, n-h, n-h)
	if err := factorUpper(a11, offset); err != nil {
		return err
	}
	substitute(operand{a11, true}, lower, a12)
	multiply(-1, operand{a12, true}, operand{a12, true}, 1, a22, upper)
	return factorUpper(a22, offset+h)
}

func factorLeaf(a blas64.General, offset int) error {
	var above [leaf]float64
	for i := range a.Rows {
		for k := range i {
			above[k] = a.Data[k*a.Stride+i]
		}
		row := Row(a, i)[i:]
		dense.SubMulVec(row, a.Data[i:], a.Stride, i, above[:])
		pivot := row[0]
		if !(pivot > 0) || math.IsInf(pivot, 1) {
			return fmt.Errorf("%w: pivot %d is %g", ErrNotPositiveDefinite, offset+i, pivot)
		}
		floats.Scale(1/math.Sqrt(pivot), row)
	}
	return nil
}

// SolveLower overwrites B with L⁻¹B, or for blas.Trans with L⁻ᵀB. The right-hand
// sides are the columns of B. It reads the lower triangle of l.
func SolveLower(trans blas.Transpose, l, b blas64.General) {
	mustMatch(l.Rows == l.Cols && b.Rows == l.Rows)
	if trans == blas.NoTrans {
		substitute(operand{l, false}, lower, b)
	} else {
		substitute(operand{l, true}, upper, b)
	}
}

// SolveLowerVec is SolveLower for one right-hand side.
func SolveLowerVec(trans blas.Transpose, l blas64.General, x []float64) {
	mustMatch(l.Rows == l.Cols && len(x) == l.Rows)
	if trans == blas.NoTrans {
		for i := range x {
			row := Row(l, i)
			x[i] = (x[i] - dense.Dot(row[:i], x[:i])) / row[i]
		}
		return
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := Row(l, i)
		x[i] /= row[i]
		dense.SubMulVec(x[:i], row, 0, 1, x[i:])
	}
}

// substitute overwrites B with T⁻¹B, by halves, for a lower or upper triangular T.
func substitute(t operand, shape part, b blas64.General) {
	n := b.Rows
	if n <= leaf {
		ranges(b.Cols, depth/2, n*n/2, func(lo, hi int) { substituteLeaf(t, shape, View(b, 0, lo, n, hi-lo)) })
		return
	}
	// The unknowns from row first on are found first, and then those from row second on.
	first, firstCount := 0, half(n)
	second, secondCount := firstCount, n-firstCount
	if shape == upper {
		first, firstCount, second, secondCount = second, secondCount, first, firstCount
	}
	known, rest := View(b, first, 0, firstCount, b.Cols), View(b, second, 0, secondCount, b.Cols)
	substitute(t.block(first, first, firstCount, firstCount), shape, known)
	multiply(-1, t.block(second, first, secondCount, firstCount), operand{known, true}, 1, rest, whole)
	substitute(t.block(second, second, secondCount, secondCount), shape, rest)
}

func substituteLeaf(t operand, shape part, b blas64.General) {
	var weights [leaf]float64
	for known := range b.Rows {
		i, firstKnown := known, 0
		if shape == upper {
			i, firstKnown = b.Rows-1-known, b.Rows-known
		}
		for k := range known {
			weights[k] = t.at(i, firstKnown+k)
		}
		dense.SubMulVec(Row(b, i), View(b, firstKnown, 0, known, b.Cols).Data, b.Stride, known, weights[:])
		floats.Scale(1/t.at(i, i), Row(b, i))
	}
}

// InverseLower returns L⁻¹, with zeros above the diagonal. It reads the lower triangle of l.
func InverseLower(l blas64.General) blas64.General {
	n := l.Rows
	inverse := New(n, n)
	for i := range n {
		Row(inverse, i)[i] = 1
	}
	// A band of columns is zero above its first diagonal entry, which saves two thirds of the work.
	band := max(leaf, min(half(n/4), 2*itemCols))
	for j := 0; j < n; j += band {
		SolveLower(blas.NoTrans, View(l, j, j, n-j, n-j), View(inverse, j, j, n-j, min(band, n-j)))
	}
	return inverse
}
