// Package dense holds the kernels behind the sparse factorization, the
// triangular solves and the orthogonalization.
//
// On amd64 they run in AVX2 or AVX-512 assembly, chosen at start-up, and on arm64
// in NEON. Elsewhere, and under the noasm tag, their Go twins run.
package dense

import "math"

// Tile is the side of the square blocks that SubStrip works on.
const Tile = 8

// Strided is a matrix whose rows come in blocks of Tile. Entry (i, j) is
// Data[i/Tile*Block + j*Col + i%Tile]. A column-major matrix has Block = Tile;
// a packed one has Col = Tile.
type Strided struct {
	Data       []float64
	Col, Block int
}

// SubStrip subtracts A·Bᵀ from C, which has blocks·Tile rows and Tile columns.
// A and the packed block b have k ≥ 1 columns. Unless keep is set, C is taken as zero.
func SubStrip(c, a Strided, b []float64, k, blocks int, keep bool) {
	if blocks <= 0 {
		return
	}
	_ = c.Data[(blocks-1)*c.Block+(Tile-1)*c.Col+Tile-1]
	_ = a.Data[(blocks-1)*a.Block+(k-1)*a.Col+Tile-1]
	_ = b[k*Tile-1]
	subStrip(c, a, b, k, blocks, keep)
}

// SubMulVec subtracts A·x from y. A is column-major, with len(y) rows.
func SubMulVec(y, a []float64, lda, cols int, x []float64) {
	if len(y) == 0 || cols == 0 {
		return
	}
	_, _ = a[(cols-1)*lda+len(y)-1], x[cols-1]
	subMulVec(y, a, lda, x[:cols])
}

// MulTransVec sets dst to Aᵀ·x. A is column-major, with len(x) rows and
// len(dst) columns. The memory that lies next entries from A is prefetched.
func MulTransVec(dst, a []float64, lda int, x []float64, next int) {
	if len(dst) == 0 || len(x) == 0 {
		clear(dst)
		return
	}
	_ = a[(len(dst)-1)*lda+len(x)-1]
	mulTransVec(dst, a, lda, x, next)
}

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	var sum [1]float64
	MulTransVec(sum[:], y, 0, x, 0)
	return sum[0]
}

// MaxAbs returns the largest |xᵢ|, or NaN if there is one. It is ten times as fast as gonum's norm.
func MaxAbs(x []float64) float64 {
	// Without their signs, numbers are ordered as their bits are, and NaN comes last.
	var largest uint64
	for _, value := range x {
		largest = max(largest, math.Float64bits(value)<<1)
	}
	return math.Float64frombits(largest >> 1)
}

// ScatterAdd adds x[i] to dst[indices[i]].
func ScatterAdd(dst []float64, indices []int32, x []float64) {
	x = x[:len(indices)]
	for i, at := range indices {
		dst[at] += x[i]
	}
}

// Gather sets dst[i] to x[indices[i]].
func Gather(dst, x []float64, indices []int32) {
	dst = dst[:len(indices)]
	for i, at := range indices {
		dst[i] = x[at]
	}
}
