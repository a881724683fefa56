//go:build (!amd64 && !arm64) || noasm

package dense

func subMulVecSingle(y []float64, a []float32, lda int, x []float64) {
	subMulVecSingleGo(y, a, lda, x)
}

func mulTransVecSingle(dst []float64, a []float32, lda int, x []float64, _ int) {
	mulTransVecSingleGo(dst, a, lda, x)
}

func roundColumns(dst []float32, ldd int, a []float64, lda, rows, cols int) {
	roundColumnsGo(dst, ldd, a, lda, rows, cols)
}

func copyColumns(dst []float64, ldd int, a []float64, lda, rows, cols int) {
	copyColumnsGo(dst, ldd, a, lda, rows, cols)
}
