//go:build !noasm

package dense

// Every arm64 processor has NEON, so there is nothing to choose.

// neonRows is the number of rows that the kernels on columns take at a time.
const neonRows = 4

func subStrip(c, a Strided, b []float64, k, blocks int, keep bool) {
	subStripNEON(&c.Data[0], &a.Data[0], &b[0], c.Col, c.Block, a.Col, a.Block, k, blocks, keep)
}

func subMulVec(y, a []float64, lda int, x []float64) {
	rows := len(y) / neonRows * neonRows
	if rows > 0 {
		subMulVecNEON(&y[0], &a[0], &x[0], lda, rows, len(x))
	}
	if rows < len(y) {
		subMulVecGo(y[rows:], a[rows:], lda, x)
	}
}

func mulTransVec(dst, a []float64, lda int, x []float64, _ int) {
	rows := len(x) / neonRows * neonRows
	if rows > 0 {
		mulTransVecNEON(&dst[0], &a[0], &x[0], lda, rows, len(dst))
	} else {
		clear(dst)
	}
	for i := rows; i < len(x); i++ {
		for j := range dst {
			dst[j] += a[j*lda+i] * x[i]
		}
	}
}

func subMulVecSingle(y []float64, a []float32, lda int, x []float64) {
	subMulVecSingleNEON(&y[0], &a[0], &x[0], lda, len(y)/neonRows*neonRows, len(x))
}

func mulTransVecSingle(dst []float64, a []float32, lda int, x []float64, _ int) {
	mulTransVecSingleNEON(&dst[0], &a[0], &x[0], lda, len(x)/neonRows*neonRows, len(dst))
}

func roundColumns(dst []float32, ldd int, a []float64, lda, rows, cols int) {
	if rows >= neonRows {
		roundColumnsNEON(&dst[0], &a[0], ldd, lda, rows, cols)
	} else {
		roundColumnsGo(dst, ldd, a, lda, rows, cols)
	}
}

func copyColumns(dst []float64, ldd int, a []float64, lda, rows, cols int) {
	if rows >= neonRows {
		copyColumnsNEON(&dst[0], &a[0], ldd, lda, rows, cols)
	} else {
		copyColumnsGo(dst, ldd, a, lda, rows, cols)
	}
}

func subMulBlock(y Rows, a []float64, rowStep, colStep int, x Rows) {
	subMulBlockNEON(&y.Block[0], &y.Index[0], len(y.Index), &a[0], rowStep, colStep, &x.Block[0], &x.Index[0], len(x.Index))
}

func sparseMulBlock(y []float64, start, columns []int32, values, x []float64) {
	sparseMulBlockNEON(&y[0], &start[0], len(start)-1, &columns[0], &values[0], &x[0])
}

func sparseMulVec(y []float64, start, columns []int32, values, x []float64) {
	if len(columns) > 0 {
		sparseMulVecNEON(&y[0], &start[0], len(y), &columns[0], &values[0], &x[0])
	} else {
		clear(y)
	}
}

//go:noescape
func subMulBlockNEON(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)

//go:noescape
func sparseMulBlockNEON(y *float64, start *int32, rows int, columns *int32, values, x *float64)

//go:noescape
func sparseMulVecNEON(y *float64, start *int32, rows int, columns *int32, values, x *float64)

//go:noescape
func copyColumnsNEON(dst, a *float64, ldd, lda, rows, cols int)

//go:noescape
func roundColumnsNEON(dst *float32, a *float64, ldd, lda, rows, cols int)

//go:noescape
func subMulVecNEON(y *float64, a *float64, x *float64, lda, rows, cols int)

//go:noescape
func mulTransVecNEON(dst *float64, a *float64, x *float64, lda, rows, cols int)

//go:noescape
func subMulVecSingleNEON(y *float64, a *float32, x *float64, lda, rows, cols int)

//go:noescape
func mulTransVecSingleNEON(dst *float64, a *float32, x *float64, lda, rows, cols int)

//go:noescape
func subStripNEON(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)
