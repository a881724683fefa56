package csr

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// Rectangular is a sparse matrix of any shape. A row may be unsorted and may repeat
// a column. Its products are safe for concurrent use.
type Rectangular struct {
	Width          int // the number of columns
	Start, Columns []int32
	Values         []float64
}

// NewRectangular returns a matrix of no rows, with room for some.
func NewRectangular(width, rows, entries int) *Rectangular {
	return &Rectangular{width, make([]int32, 1, rows+1), make([]int32, 0, entries), make([]float64, 0, entries)}
}

// Append adds an entry to the row that EndRow will close.
func (m *Rectangular) Append(column int32, value float64) {
	m.Columns, m.Values = append(m.Columns, column), append(m.Values, value)
}

// EndRow closes a row.
func (m *Rectangular) EndRow() { m.Start = append(m.Start, int32(len(m.Columns))) }

// Height returns the number of rows.
func (m *Rectangular) Height() int { return len(m.Start) - 1 }

// WithValues returns a matrix that shares the pattern of m.
func (m *Rectangular) WithValues(values []float64) *Rectangular {
	return &Rectangular{m.Width, m.Start, m.Columns, values}
}

// Transpose returns mᵀ, and the position in m of each of its entries.
func (m *Rectangular) Transpose() (t *Rectangular, source []int32) {
	start := make([]int32, m.Width+2)
	for _, j := range m.Columns {
		start[j+2]++
	}
	for j := 2; j < len(start); j++ {
		start[j] += start[j-1]
	}
	entries := len(m.Columns)
	t = &Rectangular{m.Height(), start[:m.Width+1], make([]int32, entries), dense.Alloc(entries)}
	source = make([]int32, entries)
	for i := range m.Height() {
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			next := &start[m.Columns[at]+1]
			t.Columns[*next], t.Values[*next], source[*next] = int32(i), m.Values[at], at
			*next++
		}
	}
	return t, source
}

// Mul sets dst to m·x, for a vector or a block. They must not overlap.
func (m *Rectangular) Mul(dst, x []float64) {
	if len(x) != m.Width {
		m.MulBlock(dst, x)
		return
	}
	par.Ranges(m.Height(), vectorGrain, func(_, lo, hi int) {
		dense.SparseMulVec(dst[lo:hi], m.Start[lo:hi+1], m.Columns, m.Values, x)
	})
}

// vectorGrain rows are worth another core, for a single vector.
const vectorGrain = 4 * RowGrain

// MulBlock sets the block dst to m·x. They must not overlap.
func (m *Rectangular) MulBlock(dst, x []float64) {
	x = x[:dense.Lanes*m.Width] // which the kernel does not check
	par.Ranges(m.Height(), RowGrain, func(_, lo, hi int) {
		dense.SparseMulBlock(dst[dense.Lanes*lo:dense.Lanes*hi], m.Start[lo:hi+1], m.Columns, m.Values, x)
	})
}

// AddMul adds scale·m·x to dst, for a vector or a block. They must not overlap.
func (m *Rectangular) AddMul(dst []float64, scale float64, x []float64) {
	if len(x) == m.Width {
		par.Ranges(m.Height(), vectorGrain, func(_, lo, hi int) {
			var buffer [256]float64
			for ; lo < hi; lo += len(buffer) {
				product := buffer[:min(len(buffer), hi-lo)]
				dense.SparseMulVec(product, m.Start[lo:lo+len(product)+1], m.Columns, m.Values, x)
				floats.AddScaled(dst[lo:][:len(product)], scale, product)
			}
		})
		return
	}
	x = x[:dense.Lanes*m.Width]
	par.Ranges(m.Height(), RowGrain, func(_, lo, hi int) {
		dense.SparseAddMulBlock(dst[dense.Lanes*lo:dense.Lanes*hi], scale, m.Start[lo:hi+1], m.Columns, m.Values, x)
	})
}
