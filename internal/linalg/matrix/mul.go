package matrix

import (
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const (
	tile = dense.Tile

	// A pass packs depth terms of the sum, for span rows and columns of C at most.
	// A packed strip of tile×depth entries stays in the first-level cache.
	depth = 256
	span  = 2048

	// One item computes this block of C. Its part of B stays in the second-level cache.
	itemRows, itemCols = 64, 192

	// Up to fewRows of C read B too seldom to pay for packing it.
	fewRows = 4 * tile

	// parallelWork is the number of multiplications from which the cores share a step.
	parallelWork = 1 << 18
)

// Mul sets C to alpha·op(A)·op(B) + beta·C, with the arguments of blas64.Gemm.
// If beta is 0, C is not read.
func Mul(transA, transB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) {
	left, right := operand{a, transA != blas.NoTrans}, operand{b, transB == blas.NoTrans}
	multiply(alpha, left, right, beta, c, whole)
}

// Gram sets C to alpha·A·Aᵀ + beta·C, or for blas.Trans to alpha·Aᵀ·A + beta·C,
// in half the work of Mul. It reads the lower triangle of C and writes both.
func Gram(trans blas.Transpose, alpha float64, a blas64.General, beta float64, c blas64.General) {
	factor := operand{a, trans != blas.NoTrans}
	multiply(alpha, factor, factor, beta, c, lower)
	mirror(c, lower)
}

// A part says which entries of a product are wanted. Those of the other
// triangle are left with any value.
type part int

const (
	whole part = iota
	lower
	upper
)

// product is one pass of C = alpha·L·Rᵀ + beta·C.
type product struct {
	alpha       float64
	left, right operand
	c           blas64.General
	part        part
	diagonal    int  // the column of c in which row 0 meets the diagonal
	keep        bool // whether c is added to

	terms                   int
	packedLeft, packedRight []float64
	rightInPlace            bool
	stage                   func(p *product, item int)
}

var products = sync.Pool{New: func() any { return new(product) }}

// multiply sets the wanted part of C to alpha·L·Rᵀ + beta·C.
func multiply(alpha float64, left, right operand, beta float64, c blas64.General, wanted part) {
	rows, terms := left.shape()
	cols, rightTerms := right.shape()
	mustMatch(rows == c.Rows && cols == c.Cols && terms == rightTerms)
	if terms == 0 || beta != 0 {
		scale(c, beta)
	}
	p := products.Get().(*product)
	p.alpha, p.part = alpha, wanted
	for i := 0; i < rows; i += span {
		for j := 0; j < cols; j += span {
			if wanted == lower && j > i || wanted == upper && j < i {
				continue
			}
			p.c, p.diagonal = View(c, i, j, min(span, rows-i), min(span, cols-j)), i-j
			for k := 0; k < terms; k += depth {
				p.terms, p.keep = min(depth, terms-k), k > 0 || beta != 0
				p.left = left.block(i, k, p.c.Rows, p.terms)
				p.right = right.block(j, k, p.c.Cols, p.terms)
				p.run()
			}
		}
	}
	*p = product{packedLeft: p.packedLeft, packedRight: p.packedRight}
	products.Put(p)
}

func scale(c blas64.General, beta float64) {
	for i := 0; i < c.Rows && beta != 1; i++ {
		if beta == 0 {
			clear(Row(c, i))
		} else {
			floats.Scale(beta, Row(c, i))
		}
	}
}

func (p *product) run() {
	p.packedLeft = grow(p.packedLeft, par.Chunks(p.c.Rows, tile)*tile*p.terms)
	packs := par.Chunks(p.c.Rows, itemRows)
	if p.rightInPlace = p.right.transposed && p.c.Rows <= fewRows && p.c.Cols%tile == 0; !p.rightInPlace {
		p.packedRight = grow(p.packedRight, par.Chunks(p.c.Cols, tile)*tile*p.terms)
		packs += par.Chunks(p.c.Cols, itemRows)
	}
	p.each((*product).pack, packs)
	p.each((*product).compute, par.Chunks(p.c.Rows, itemRows)*par.Chunks(p.c.Cols, itemCols))
}

func grow(buffer []float64, n int) []float64 {
	if len(buffer) < n {
		return dense.Alloc(min(2*n, span*depth))
	}
	return buffer
}

func (p *product) each(stage func(p *product, item int), items int) {
	if (p.c.Rows+tile)*(p.c.Cols+tile)*p.terms >= parallelWork {
		p.stage = stage
		par.Run(items, p)
		return
	}
	for item := range items {
		stage(p, item)
	}
}

// Do runs one item of the current stage.
func (p *product) Do(_, item int) { p.stage(p, item) }

func (p *product) pack(item int) {
	// The kernel subtracts, so the left factor carries −alpha.
	from, to, rows, factor := p.left, p.packedLeft, p.c.Rows, -p.alpha
	first := item * itemRows
	if first >= rows {
		first -= par.Chunks(rows, itemRows) * itemRows
		from, to, rows, factor = p.right, p.packedRight, p.c.Cols, 1
	}
	from.block(first, 0, min(itemRows, rows-first), p.terms).pack(to[first*p.terms:], factor)
}

func (p *product) compute(item int) {
	bands := par.Chunks(p.c.Rows, itemRows)
	firstRow, firstCol := item%bands*itemRows, item/bands*itemCols
	for i := firstRow; i < min(firstRow+itemRows, p.c.Rows); i += tile {
		lo, hi := firstCol, min(firstCol+itemCols, p.c.Cols)
		switch p.part {
		case lower:
			hi = min(hi, p.diagonal+i+tile)
		case upper:
			lo = max(lo, p.diagonal+i)
		}
		if lo < hi && i+tile <= p.c.Rows {
			tiles := (hi - lo) / tile
			p.strip(View(p.c, i, lo, tile, tiles*tile), i, lo, p.keep)
			lo += tiles * tile
		}
		if lo < hi {
			p.edge(i, lo, hi)
		}
	}
}

// strip computes whole tiles of the product, from entry (i, j) on, into out.
func (p *product) strip(out blas64.General, i, j int, keep bool) {
	c := dense.Strided{Data: out.Data, Col: out.Stride, Block: tile}
	var right dense.Strided
	if p.rightInPlace {
		right = dense.Strided{Data: p.right.stored.Data[j:], Col: p.right.stored.Stride, Block: tile}
	} else {
		right = dense.Strided{Data: p.packedRight[j*p.terms:], Col: tile, Block: tile * p.terms}
	}
	dense.SubStrip(c, right, p.packedLeft[i*p.terms:], p.terms, out.Cols/tile, keep)
}

// edge computes the tiles that overhang C, in a buffer.
func (p *product) edge(i, lo, hi int) {
	const width = 4 * tile
	var buffer [tile * width]float64
	for j := lo; j < hi; j += width {
		cols := min(width, hi-j)
		out := blas64.General{Rows: tile, Cols: par.Chunks(cols, tile) * tile, Stride: width, Data: buffer[:]}
		p.strip(out, i, j, false)
		for r := range min(tile, p.c.Rows-i) {
			row := Row(p.c, i+r)[j:][:cols]
			if !p.keep {
				copy(row, buffer[r*width:])
				continue
			}
			for s := range row {
				row[s] += buffer[r*width+s]
			}
		}
	}
}

// MulVec sets y to op(A)·x.
func MulVec(trans blas.Transpose, a blas64.General, x, y []float64) {
	if trans == blas.NoTrans {
		mustMatch(len(x) == a.Cols && len(y) == a.Rows)
		ranges(a.Rows, itemRows, a.Cols, func(lo, hi int) {
			dense.MulTransVec(y[lo:hi], View(a, lo, 0, hi-lo, a.Cols).Data, a.Stride, x, 4*a.Stride)
		})
		return
	}
	mustMatch(len(x) == a.Rows && len(y) == a.Cols)
	ranges(a.Cols, 2*depth, a.Rows, func(lo, hi int) {
		clear(y[lo:hi])
		dense.SubMulVec(y[lo:hi], View(a, 0, lo, a.Rows, hi-lo).Data, a.Stride, a.Rows, x)
		floats.Scale(-1, y[lo:hi])
	})
}

// ranges covers [0, n), on all cores if n times the cost of an index is worth it.
// A product with a vector waits for memory, so less of it is.
func ranges(n, grain, cost int, fn func(lo, hi int)) {
	if n*cost < parallelWork/4 {
		fn(0, n)
		return
	}
	par.Ranges(n, grain, func(_, lo, hi int) { fn(lo, hi) })
}
