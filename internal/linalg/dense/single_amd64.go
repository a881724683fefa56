//go:build !noasm

package dense

func subMulVecSingle(y []float64, a []float32, lda int, x []float64) {
	if useAVX2 {
		subMulVecSingleAVX2(&y[0], &a[0], &x[0], lda, len(y), len(x))
	} else {
		subMulVecSingleGo(y, a, lda, x)
	}
}

func mulTransVecSingle(dst []float64, a []float32, lda int, x []float64, next int) {
	if useAVX2 {
		mulTransVecSingleAVX2(&dst[0], &a[0], &x[0], lda, len(x), len(dst), next)
	} else {
		mulTransVecSingleGo(dst, a, lda, x)
	}
}

func roundColumns(dst []float32, ldd int, a []float64, lda, rows, cols int) {
	if useAVX2 && rows >= 4 {
		roundColumnsAVX2(&dst[0], &a[0], ldd, lda, rows, cols)
	} else {
		roundColumnsGo(dst, ldd, a, lda, rows, cols)
	}
}

func copyColumns(dst []float64, ldd int, a []float64, lda, rows, cols int) {
	if useAVX2 && rows >= 4 {
		copyColumnsAVX2(&dst[0], &a[0], ldd, lda, rows, cols)
	} else {
		copyColumnsGo(dst, ldd, a, lda, rows, cols)
	}
}

//go:noescape
func subMulVecSingleAVX2(y *float64, a *float32, x *float64, lda, rows, cols int)

//go:noescape
func mulTransVecSingleAVX2(dst *float64, a *float32, x *float64, lda, rows, cols, next int)

//go:noescape
func roundColumnsAVX2(dst *float32, a *float64, ldd, lda, rows, cols int)

//go:noescape
func copyColumnsAVX2(dst, a *float64, ldd, lda, rows, cols int)
