package sliced

import "github.com/subdiffusion/subdiffusion/internal/par"

// Matrix is a layout with values, in single or double precision.
type Matrix[T float32 | float64] struct {
	*Layout
	values []T
}

// New returns the zero matrix with a layout.
func New[T float32 | float64](l *Layout) Matrix[T] { return Matrix[T]{l, make([]T, l.size)} }

// Set sets m to scale times the matrix with the given values on the layout's pattern.
func (m Matrix[T]) Set(scale float64, values []float64) {
	par.For(len(m.bands), func(_, i int) {
		b := &m.bands[i]
		dst, from := m.values[b.first:], values[b.source:][:len(b.places)]
		for at, place := range b.places {
			if place != Omitted {
				dst[place] = T(scale * from[at])
			}
		}
	})
}

// part returns band i, its values, and its range of rows.
func (m Matrix[T]) part(i int) (b *band, values []T, lo, hi int) {
	b = &m.bands[i]
	return b, m.values[b.first:][:b.size], i * BandRows, min(m.rows, (i+1)*BandRows)
}

// Mul sets the rows of band i of dst to those of m·x. They must not overlap.
func Mul(m Matrix[float64], i int, dst, x []float64) {
	b, values, lo, hi := m.part(i)
	mul(dst[lo:hi], b.counts, b.index, values, x[:m.cols])
}

// Residual sets the rows of band i of dst to those of rhs − m·x. dst may be rhs, and a nil rhs is zero.
func Residual(m Matrix[float32], i int, dst, rhs, x []float32) {
	b, values, lo, hi := m.part(i)
	if rhs == nil {
		rhs = dst
		clear(dst[lo:hi])
	}
	residual(dst[lo:hi], rhs[lo:hi], b.counts, b.index, values, x[:m.cols])
}

// Relax sets the rows of band i of dst to those of x + weight·scale·(rhs − m·x),
// where scale is a diagonal matrix. A nil x is zero. dst must not overlap the others.
func Relax(m Matrix[float32], i int, dst, rhs, x, scale []float32, weight float32) {
	_, _, lo, hi := m.part(i)
	if x == nil {
		clear(dst[lo:hi])
		addProduct(dst[lo:hi], dst[lo:hi], weight, scale[lo:hi], rhs[lo:hi])
		return
	}
	Residual(m, i, dst, rhs, x)
	addProduct(dst[lo:hi], x[lo:hi], weight, scale[lo:hi], dst[lo:hi])
}

// Narrow rounds x to single precision. Its length is a whole number of slices.
func Narrow(dst []float32, x []float64) { narrow(dst[:len(x)], x) }

// Widen is the inverse of Narrow.
func Widen(dst []float64, x []float32) { widen(dst[:len(x)], x) }
