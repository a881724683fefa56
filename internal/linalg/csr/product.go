package csr

import (
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// RowGrain is the number of rows that make one item of a parallel loop.
const RowGrain = 2048

// product is a parallel loop over the rows of a product.
type product struct {
	rows   func(m Matrix, dst, x []float64, lo, hi int)
	matrix Matrix
	dst, x []float64
}

var products = sync.Pool{New: func() any { return new(product) }}

func (p *product) Do(_, item int) {
	p.rows(p.matrix, p.dst, p.x, item*RowGrain, min(p.matrix.Len(), (item+1)*RowGrain))
}

func (p product) run() {
	job := products.Get().(*product)
	*job = p
	par.Run(par.Chunks(p.matrix.Len(), RowGrain), job)
	*job = product{}
	products.Put(job)
}

// MulVec sets dst to m·x, without allocating. They must not overlap.
func (m Matrix) MulVec(dst, x []float64) { product{Matrix.MulRows, m, dst[:m.Len()], x}.run() }

// MulBlock is MulVec for blocks of [dense.Lanes] interleaved vectors.
func (m Matrix) MulBlock(dst, x []float64) {
	size := dense.Lanes * m.Len()
	product{Matrix.MulBlockRows, m, dst[:size], x[:size]}.run()
}

// MulBlockRows is MulRows for blocks.
func (m Matrix) MulBlockRows(dst, x []float64, lo, hi int) {
	dense.SparseMulBlock(dst[dense.Lanes*lo:], m.Start[lo:hi+1], m.Columns, m.Values, x[:dense.Lanes*m.Len()])
}

// MulRows sets dst[lo:hi] to those rows of m·x.
func (m Matrix) MulRows(dst, x []float64, lo, hi int) {
	dense.SparseMulVec(dst[lo:hi], m.Start[lo:hi+1], m.Columns, m.Values, x[:m.Len()])
}
