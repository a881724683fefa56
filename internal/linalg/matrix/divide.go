package matrix

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	epsilon = 0x1p-53

	// undivided is the size up to which the QR iteration is the faster method.
	undivided = 16
)

// A divider finds the eigenpairs of a symmetric tridiagonal matrix by Cuppen's
// divide and conquer: T is two halves plus a matrix ρzzᵀ of rank one.
type divider struct {
	sorted, mixing, mixed blas64.General
}

func newDivider(n int) *divider { return &divider{New(n, n), New(n, n), New(n, n)} }

// solve overwrites d with the eigenvalues, ascending, and the zero matrix
// vectors with the eigenvectors, as rows. It destroys off.
func (dv *divider) solve(d, off []float64, vectors blas64.General) error {
	n := len(d)
	if n <= undivided {
		columns := View(dv.mixed, 0, 0, n, n)
		if !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, d, off, columns.Data, columns.Stride, dv.mixing.Data) {
			return errors.New("the eigenvalues did not converge")
		}
		Transpose(vectors, columns)
		return nil
	}
	h := n / 2
	coupling := off[h-1]
	d[h-1] -= math.Abs(coupling)
	d[h] -= math.Abs(coupling)
	if err := dv.solve(d[:h], off[:h-1], View(vectors, 0, 0, h, h)); err != nil {
		return err
	}
	if err := dv.solve(d[h:], off[h:], View(vectors, h, h, n-h, n-h)); err != nil {
		return err
	}
	z := make([]float64, n)
	for i := range z {
		// A row is zero outside its own half.
		row := Row(vectors, i)
		z[i] = (row[h-1] + math.Copysign(1, coupling)*row[h]) / math.Sqrt2
	}
	dv.merge(d, z, 2*math.Abs(coupling), vectors)
	return nil
}

// merge turns the eigenpairs of the halves into those of the whole, by solving diag(d) + ρzzᵀ for a unit z.
func (dv *divider) merge(d, z []float64, rho float64, vectors blas64.General) {
	n := len(d)
	coupled, settled := deflate(d, z, rho, vectors)
	k := len(coupled)
	equation := secular{poles: make([]float64, k), z: make([]float64, k), rho: rho}
	values := make([]float64, n)
	sorted, mixing, mixed := packed(dv.sorted, k, n), packed(dv.mixing, k, k), packed(dv.mixed, n, n)
	for i, from := range coupled {
		equation.poles[i], equation.z[i] = d[from], z[from]
		copy(Row(sorted, i), Row(vectors, from))
	}
	for i, from := range settled {
		values[k+i] = d[from]
		copy(Row(mixed, k+i), Row(vectors, from))
	}
	equation.solve(values[:k], mixing)
	Mul(blas.NoTrans, blas.NoTrans, 1, mixing, sorted, 0, View(mixed, 0, 0, k, n))

	order := make([]int, n)
	floats.Argsort(values, order)
	copy(d, values)
	for i, from := range order {
		copy(Row(vectors, i), Row(mixed, from))
	}
}

// packed returns a matrix without gaps in the memory of buffer.
func packed(buffer blas64.General, rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: buffer.Data[:rows*cols]}
}

// deflate finds the pairs that ρzzᵀ leaves as they are, to rounding: those with a tiny
// z, and one of each two with close values, after a rotation. The others are ascending.
func deflate(d, z []float64, rho float64, vectors blas64.General) (coupled, settled []int) {
	order := make([]int, len(d))
	floats.Argsort(append([]float64(nil), d...), order)
	// The whole matrix has entries up to 1, so nothing below ε² matters.
	tolerance := 8 * epsilon * max(floats.Norm(d, math.Inf(1)), rho, epsilon)
	for _, i := range order {
		if rho*math.Abs(z[i]) <= tolerance {
			settled = append(settled, i)
			continue
		}
		if last := len(coupled) - 1; last >= 0 {
			j := coupled[last]
			length := math.Hypot(z[i], z[j])
			c, s := z[i]/length, -z[j]/length
			if math.Abs((d[i]-d[j])*c*s) <= tolerance {
				blas64.Implementation().Drot(vectors.Cols, Row(vectors, j), 1, Row(vectors, i), 1, c, s)
				d[j], d[i] = c*c*d[j]+s*s*d[i], s*s*d[j]+c*c*d[i]
				z[i] = length
				coupled, settled = coupled[:last], append(settled, j)
			}
		}
		coupled = append(coupled, i)
	}
	return coupled, settled
}
