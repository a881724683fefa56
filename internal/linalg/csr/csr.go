// Package csr holds square sparse matrices with 32-bit indices, which several
// matrices of one pattern share.
package csr

import (
	"slices"
	"sync"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Pattern is a symmetric sparsity pattern with a full diagonal and sorted rows.
type Pattern struct {
	Start   []int32 // row i has the entries from Start[i] to Start[i+1]
	Columns []int32
}

// Len returns the number of rows.
func (p *Pattern) Len() int { return len(p.Start) - 1 }

// Row returns the columns of row i.
func (p *Pattern) Row(i int) []int32 { return p.Columns[p.Start[i]:p.Start[i+1]] }

// Find returns the position of entry (i, j), which must be in the pattern.
func (p *Pattern) Find(i, j int32) int32 {
	at := p.Start[i]
	for p.Columns[at] != j {
		at++
	}
	return at
}

// Restrict returns the pattern of the given rows and columns, which ascend,
// and the position in p of each of its entries.
func (p *Pattern) Restrict(keep []int32) (*Pattern, []int32) {
	number, size := make([]int32, p.Len()), 0
	for i, v := range keep {
		number[v] = int32(i + 1)
		size += len(p.Row(int(v)))
	}
	sub := &Pattern{Start: make([]int32, 1, len(keep)+1), Columns: make([]int32, 0, size)}
	source := make([]int32, 0, size)
	for _, v := range keep {
		for at := p.Start[v]; at < p.Start[v+1]; at++ {
			if j := number[p.Columns[at]]; j > 0 {
				sub.Columns, source = append(sub.Columns, j-1), append(source, at)
			}
		}
		sub.Start = append(sub.Start, int32(len(source)))
	}
	return sub, source
}

// Matrix is a pattern with values.
type Matrix struct {
	*Pattern
	Values []float64
}

// Diagonal returns the diagonal.
func (m Matrix) Diagonal() []float64 {
	d := make([]float64, m.Len())
	for i := range d {
		d[i] = m.Values[m.Find(int32(i), int32(i))]
	}
	return d
}

// Sparse returns a copy in the type that callers of the library see.
func (m Matrix) Sparse() *sparse.CSR {
	widen := func(narrow []int32) []int {
		wide := make([]int, len(narrow))
		for i, v := range narrow {
			wide[i] = int(v)
		}
		return wide
	}
	return sparse.NewCSR(m.Len(), m.Len(), widen(m.Start), widen(m.Columns), slices.Clone(m.Values))
}

// RowGrain is the number of rows that make one item of a parallel loop.
const RowGrain = 2048

type product struct {
	matrix Matrix
	dst, x []float64
}

var products = sync.Pool{New: func() any { return new(product) }}

func (p *product) Do(_, item int) {
	p.matrix.MulRows(p.dst, p.x, item*RowGrain, min(len(p.dst), (item+1)*RowGrain))
}

// MulVec sets dst to m·x, without allocating. They must not overlap.
func (m Matrix) MulVec(dst, x []float64) {
	p := products.Get().(*product)
	*p = product{m, dst[:m.Len()], x}
	par.Run(par.Chunks(m.Len(), RowGrain), p)
	*p = product{}
	products.Put(p)
}

// MulRows sets dst[lo:hi] to those rows of m·x.
func (m Matrix) MulRows(dst, x []float64, lo, hi int) {
	columns := m.Columns
	values, at := m.Values[:len(columns)], int(m.Start[lo])
	dst = dst[lo:hi]
	for i, end := range m.Start[lo+1:][:len(dst)] {
		sum := 0.0
		for row := columns[:end]; at < len(row); at++ {
			sum += values[at] * x[row[at]]
		}
		dst[i] = sum
	}
}
