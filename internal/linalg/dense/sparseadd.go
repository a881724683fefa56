package dense

import "gonum.org/v1/gonum/floats"

// SparseAddMulBlock is SparseMulBlock, but adds scale·A·x to y.
func SparseAddMulBlock(y []float64, scale float64, start, columns []int32, values, x []float64) {
	rows := len(start) - 1
	if rows > 0 && start[rows] > 0 {
		sparseAddMulBlock(y[:Lanes*rows], scale, start, columns[:start[rows]], values[:start[rows]], x)
	}
}

// sparseAddByStrips takes the product a few rows at a time, which stay in the first cache.
func sparseAddByStrips(y []float64, scale float64, start, columns []int32, values, x []float64) {
	const strip = 64
	var buffer [strip * Lanes]float64
	for lo, rows := 0, len(start)-1; lo < rows; lo += strip {
		hi := min(lo+strip, rows)
		product := buffer[:Lanes*(hi-lo)]
		SparseMulBlock(product, start[lo:hi+1], columns, values, x)
		floats.AddScaled(y[Lanes*lo:Lanes*hi], scale, product)
	}
}
