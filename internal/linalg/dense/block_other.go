//go:build (!amd64 && !arm64) || noasm

package dense

func subMulBlock(y Rows, a []float64, rowStep, colStep int, x Rows) {
	subMulBlockGo(y, a, rowStep, colStep, x)
}

func sparseMulBlock(y []float64, start, columns []int32, values, x []float64) {
	sparseMulBlockGo(y, start, columns, values, x)
}

func sparseMulVec(y []float64, start, columns []int32, values, x []float64) {
	sparseMulVecGo(y, start, columns, values, x)
}
