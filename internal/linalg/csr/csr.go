// Package csr holds square sparse matrices with 32-bit indices, which several
// matrices of one pattern share.
package csr

import (
	"slices"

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
	const shortRow = 32 // up to which a scan beats a search by halves
	at := p.Start[i]
	if end := p.Start[i+1]; end-at > shortRow {
		offset, _ := slices.BinarySearch(p.Columns[at:end], j)
		return at + int32(offset)
	}
	for p.Columns[at] != j {
		at++
	}
	return at
}

// Restrict returns the pattern of the given rows and columns, which ascend,
// and the position in p of each of its entries.
func (p *Pattern) Restrict(keep []int32) (*Pattern, []int32) {
	number := make([]int32, p.Len())
	for i, v := range keep {
		number[v] = int32(i + 1)
	}
	sub := &Pattern{Start: make([]int32, len(keep)+1)}
	par.Ranges(len(keep), RowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for _, column := range p.Row(int(keep[i])) {
				sub.Start[i+1] += min(number[column], 1)
			}
		}
	})
	for i := range keep {
		sub.Start[i+1] += sub.Start[i]
	}
	sub.Columns = make([]int32, sub.Start[len(keep)])
	source := make([]int32, len(sub.Columns))
	par.Ranges(len(keep), RowGrain, func(_, lo, hi int) {
		next := sub.Start[lo]
		for _, v := range keep[lo:hi] {
			for at := p.Start[v]; at < p.Start[v+1]; at++ {
				if j := number[p.Columns[at]]; j > 0 {
					sub.Columns[next], source[next] = j-1, at
					next++
				}
			}
		}
	})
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

// Transposed returns mᵀ, in the memory of dst if that is large enough.
func (m Matrix) Transposed(dst []float64) Matrix {
	dst = slices.Grow(dst[:0], len(m.Values))[:len(m.Values)]
	// The rows are sorted, so each column meets its entries in the order of the mirrored row.
	next := slices.Clone(m.Start)
	for at, j := range m.Columns {
		dst[next[j]] = m.Values[at]
		next[j]++
	}
	return Matrix{m.Pattern, dst}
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
