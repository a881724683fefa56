//go:build !amd64 || noasm

package dense

func sparseAddMulBlock(y []float64, scale float64, start, columns []int32, values, x []float64) {
	sparseAddByStrips(y, scale, start, columns, values, x)
}
