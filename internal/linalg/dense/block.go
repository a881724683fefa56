package dense

// Lanes is the number of vectors in a block. A block interleaves them: entry i
// of vector k is at Lanes·i + k, so that one matrix entry serves them all at once.
const Lanes = 8

// Rows picks rows of a block. The kernels trust that each index is in range.
type Rows struct {
	Block []float64
	Index []int32
}

// SubMulBlock subtracts A·x from y, where entry (i, j) of A is a[i·rowStep + j·colStep].
// The rows of y must differ from one another and from those of x.
func SubMulBlock(y Rows, a []float64, rowStep, colStep int, x Rows) {
	rows, cols := len(y.Index), len(x.Index)
	if rows == 0 || cols == 0 {
		return
	}
	_ = a[(rows-1)*rowStep+(cols-1)*colStep]
	subMulBlock(y, a, rowStep, colStep, x)
}

// SparseMulBlock sets the block y to A·x. Row i of A has the entries from start[i]
// to start[i+1] of columns and values. It trusts that x has a row for each column.
func SparseMulBlock(y []float64, start, columns []int32, values, x []float64) {
	rows := len(start) - 1
	if rows <= 0 {
		return
	}
	y, end := y[:Lanes*rows], start[rows]
	if end == 0 {
		clear(y)
		return
	}
	sparseMulBlock(y, start, columns[:end], values[:end], x)
}

// SparseMulVec is SparseMulBlock for one vector.
func SparseMulVec(y []float64, start, columns []int32, values, x []float64) {
	if len(y) > 0 {
		end := start[len(y)]
		sparseMulVec(y, start, columns[:end], values[:end], x)
	}
}

// Row returns row i of a block.
func Row(block []float64, i int) *[Lanes]float64 { return (*[Lanes]float64)(block[Lanes*i:]) }

// GatherBlock sets row i of dst to row indices[i] of x.
func GatherBlock(dst, x []float64, indices []int32) {
	for i, at := range indices {
		row := *Row(x, int(at))
		*Row(dst, i) = row
	}
}

// ScatterBlock sets row indices[i] of dst to row i of x.
func ScatterBlock(dst []float64, indices []int32, x []float64) {
	for i, at := range indices {
		row := *Row(x, i)
		*Row(dst, int(at)) = row
	}
}

// ScatterAddBlock adds row i of x to row indices[i] of dst.
func ScatterAddBlock(dst []float64, indices []int32, x []float64) {
	for i, at := range indices {
		sum := Row(dst, int(at))
		for k, term := range Row(x, i) {
			sum[k] += term
		}
	}
}

// GetLane copies one vector of a block to dst.
func GetLane(dst, block []float64, lane int) {
	for i := range dst {
		dst[i] = block[Lanes*i+lane]
	}
}

// SetLane copies x to one vector of a block.
func SetLane(block []float64, lane int, x []float64) {
	for i, value := range x {
		block[Lanes*i+lane] = value
	}
}

func subMulBlockGo(y Rows, a []float64, rowStep, colStep int, x Rows) {
	for i, at := range y.Index {
		addRows(Row(y.Block, int(at)), -1, a[i*rowStep:], colStep, x)
	}
}

func sparseMulBlockGo(y []float64, start, columns []int32, values, x []float64) {
	clear(y)
	for i, end := range start[1:] {
		addRows(Row(y, i), 1, values[start[i]:], 1, Rows{x, columns[start[i]:end]})
	}
}

func sparseMulVecGo(y []float64, start, columns []int32, values, x []float64) {
	values, at := values[:len(columns)], int(start[0])
	for i, end := range start[1:][:len(y)] {
		sum := 0.0
		for row := columns[:end]; at < len(row); at++ {
			sum += values[at] * x[row[at]]
		}
		y[i] = sum
	}
}

// addRows adds sign · Σⱼ a[j·step] · (row j of x) to sum.
func addRows(sum *[Lanes]float64, sign float64, a []float64, step int, x Rows) {
	s0, s1, s2, s3, s4, s5, s6, s7 := sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7]
	for j, at := range x.Index {
		r, c := Row(x.Block, int(at)), sign*a[j*step]
		s0, s1, s2, s3 = s0+c*r[0], s1+c*r[1], s2+c*r[2], s3+c*r[3]
		s4, s5, s6, s7 = s4+c*r[4], s5+c*r[5], s6+c*r[6], s7+c*r[7]
	}
	*sum = [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}
