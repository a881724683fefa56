//go:build !noasm

package dense

import "golang.org/x/sys/cpu"

// Both instruction sets round alike, so the choice does not change a result.
var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

func subStrip(c, a Strided, b []float64, k, blocks int, keep bool) {
	switch {
	case useAVX512:
		subStripAVX512(&c.Data[0], &a.Data[0], &b[0], c.Col, c.Block, a.Col, a.Block, k, blocks, keep)
	case useAVX2:
		subStripAVX2(&c.Data[0], &a.Data[0], &b[0], c.Col, c.Block, a.Col, a.Block, k, blocks, keep)
	default:
		subStripGo(c, a, b, k, blocks, keep)
	}
}

func subMulVec(y, a []float64, lda int, x []float64) {
	if useAVX2 {
		subMulVecAVX2(&y[0], &a[0], &x[0], lda, len(y), len(x))
	} else {
		subMulVecGo(y, a, lda, x)
	}
}

func mulTransVec(dst, a []float64, lda int, x []float64, next int) {
	if useAVX2 {
		mulTransVecAVX2(&dst[0], &a[0], &x[0], lda, len(x), len(dst), next)
	} else {
		mulTransVecGo(dst, a, lda, x)
	}
}

//go:noescape
func subStripAVX512(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)

//go:noescape
func subStripAVX2(c, a, b *float64, cCol, cBlock, aCol, aBlock, k, blocks int, keep bool)

//go:noescape
func subMulVecAVX2(y, a, x *float64, lda, rows, cols int)

//go:noescape
func mulTransVecAVX2(dst, a, x *float64, lda, rows, cols, next int)
