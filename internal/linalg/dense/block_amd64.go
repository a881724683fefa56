//go:build !noasm

package dense

func subMulBlock(y Rows, a []float64, rowStep, colStep int, x Rows) {
	switch {
	case useAVX512:
		subMulBlockAVX512(&y.Block[0], &y.Index[0], len(y.Index), &a[0], rowStep, colStep, &x.Block[0], &x.Index[0], len(x.Index))
	case useAVX2:
		subMulBlockAVX2(&y.Block[0], &y.Index[0], len(y.Index), &a[0], rowStep, colStep, &x.Block[0], &x.Index[0], len(x.Index))
	default:
		subMulBlockGo(y, a, rowStep, colStep, x)
	}
}

func sparseMulBlock(y []float64, start, columns []int32, values, x []float64) {
	switch {
	case useAVX512:
		sparseMulBlockAVX512(&y[0], &start[0], len(start)-1, &columns[0], &values[0], &x[0], 1, false)
	case useAVX2:
		sparseMulBlockAVX2(&y[0], &start[0], len(start)-1, &columns[0], &values[0], &x[0])
	default:
		sparseMulBlockGo(y, start, columns, values, x)
	}
}

//go:noescape
func subMulBlockAVX512(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)

//go:noescape
func subMulBlockAVX2(y *float64, yIndex *int32, rows int, a *float64, rowStep, colStep int, x *float64, xIndex *int32, cols int)

//go:noescape
func sparseMulBlockAVX2(y *float64, start *int32, rows int, columns *int32, values, x *float64)

func sparseMulVec(y []float64, start, columns []int32, values, x []float64) {
	if useAVX2 && len(columns) > 0 {
		sparseMulVecAVX2(&y[0], &start[0], len(y), &columns[0], &values[0], &x[0])
	} else {
		sparseMulVecGo(y, start, columns, values, x)
	}
}

//go:noescape
func sparseMulVecAVX2(y *float64, start *int32, rows int, columns *int32, values, x *float64)

func sparseAddMulBlock(y []float64, scale float64, start, columns []int32, values, x []float64) {
	if useAVX512 {
		sparseMulBlockAVX512(&y[0], &start[0], len(start)-1, &columns[0], &values[0], &x[0], scale, true)
	} else {
		sparseAddByStrips(y, scale, start, columns, values, x)
	}
}

//go:noescape
func sparseMulBlockAVX512(y *float64, start *int32, rows int, columns *int32, values, x *float64, scale float64, add bool)
