package matrix

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// panel is how many reflections are applied together, as a product of matrices.
const panel = 32

// Eigen returns the eigenvalues of a symmetric matrix in ascending order, and
// orthonormal eigenvectors as the ROWS of vectors: A = Vᵀ·diag(values)·V.
// It reads the lower triangle of a, and leaves a as it is.
func Eigen(a blas64.General) (values []float64, vectors blas64.General, err error) {
	mustMatch(a.Rows == a.Cols)
	work := Clone(a)
	mirror(work, lower)
	largest := 0.0
	for _, entry := range work.Data {
		largest = max(largest, math.Abs(entry))
	}
	if math.IsNaN(largest) || math.IsInf(largest, 0) {
		return nil, vectors, errors.New("the matrix has an entry that is not finite")
	}
	// With entries up to 1, squares neither overflow nor vanish where they matter.
	if largest > 0 {
		for i := range work.Data {
			work.Data[i] /= largest
		}
	}
	values, off := tridiagonalize(work)
	vectors = New(a.Rows, a.Rows)
	if err := newDivider(a.Rows).solve(values, off, vectors); err != nil {
		return nil, blas64.General{}, err
	}
	reflectRows(vectors, work)
	floats.Scale(largest, values)
	return values, vectors, nil
}

// tridiagonalize reduces a symmetric matrix, stored in full, to T = QᵀAQ with
// Q = H₀H₁… and Hᵢ = I − vᵢvᵢᵀ. Row i of a becomes vᵢ, which is zero up to entry i.
//
// One reflection changes A to A − vwᵀ − wvᵀ, where w = Av − (vᵀAv/2)·v. The
// changes of a panel are kept aside, and applied to the rest of A at its end.
func tridiagonalize(a blas64.General) (diagonal, off []float64) {
	n := a.Rows
	diagonal, off = make([]float64, n), make([]float64, n)
	// Rows 2k and 2k+1 of pairs are v and w of the panel's step k; swapped holds w and v.
	pairs, swapped := New(2*panel, n), New(2*panel, n)
	var weights [2 * panel]float64
	for first := 0; first < n; first += panel {
		end := min(first+panel, n)
		for i := first; i < end; i++ {
			pending, row, rest := 2*(i-first), Row(a, i), n-i-1
			for k := range pending {
				weights[k] = Row(swapped, k)[i]
			}
			dense.SubMulVec(row[i:], pairs.Data[i:], n, pending, weights[:])
			diagonal[i] = row[i]
			clear(row[:i+1])
			if rest == 0 {
				break
			}
			v, w := row[i+1:], Row(pairs, pending+1)[i+1:]
			off[i] = householder(v)
			MulVec(blas.NoTrans, View(a, i+1, i+1, rest, rest), v, w)
			dense.MulTransVec(weights[:pending], swapped.Data[i+1:], n, v, 0)
			dense.SubMulVec(w, pairs.Data[i+1:], n, pending, weights[:])
			floats.AddScaled(w, -dense.Dot(v, w)/2, v)
			copy(Row(pairs, pending)[i+1:], v)
			copy(Row(swapped, pending)[i+1:], w)
			copy(Row(swapped, pending+1)[i+1:], v)
		}
		rest := n - end
		left, right := View(pairs, 0, end, 2*panel, rest), View(swapped, 0, end, 2*panel, rest)
		Mul(blas.Trans, blas.NoTrans, -1, left, right, 1, View(a, end, end, rest, rest))
	}
	return diagonal, off
}

// householder overwrites x with the v for which (I − vvᵀ)x = beta·e₁, and returns beta.
func householder(x []float64) (beta float64) {
	const negligible = 1e-200 // far below rounding, and far above underflow
	head, tail := x[0], dense.Dot(x[1:], x[1:])
	if tail < negligible {
		clear(x)
		return head
	}
	beta = -math.Copysign(math.Sqrt(head*head+tail), head)
	x[0] -= beta
	floats.Scale(1/math.Sqrt(-beta*x[0]), x)
	return beta
}

// reflectRows overwrites Z with Z·Qᵀ, for the Q of tridiagonalize. The reflections
// in the rows of V multiply to I − VᵀL⁻¹V, where L is VVᵀ below a unit diagonal.
func reflectRows(z, reflections blas64.General) {
	n := z.Rows
	band := min(2*panel, n)
	gram, projected := New(band, band), New(n, band)
	for end := n; end > 0; end -= band {
		first := max(0, end-band)
		count := end - first
		v, columns := View(reflections, first, first, count, n-first), View(z, 0, first, n, n-first)
		l, zv := View(gram, 0, 0, count, count), View(projected, 0, 0, n, count)
		Gram(blas.NoTrans, 1, v, 0, l)
		for i := range count {
			Row(l, i)[i] = 1
		}
		Mul(blas.NoTrans, blas.Trans, 1, columns, v, 0, zv)
		SolveLower(blas.NoTrans, l, v)
		Mul(blas.NoTrans, blas.NoTrans, -1, zv, v, 1, columns)
	}
}
