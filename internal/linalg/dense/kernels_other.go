//go:build (!amd64 && !arm64) || noasm

package dense

func subStrip(c, a Strided, b []float64, k, blocks int, keep bool) {
	subStripGo(c, a, b, k, blocks, keep)
}

func subMulVec(y, a []float64, lda int, x []float64) { subMulVecGo(y, a, lda, x) }

func mulTransVec(dst, a []float64, lda int, x []float64, _ int) { mulTransVecGo(dst, a, lda, x) }
