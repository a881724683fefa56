package dense

import "unsafe"

// SingleRows is the number of rows that the kernels on single-precision matrices
// take at a time. Their vectors' lengths are multiples of it, and they sum in double precision.
const SingleRows = 8

// AsSingle returns the memory of x as twice as many numbers in single precision.
func AsSingle(x []float64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// SubMulVecSingle is SubMulVec for a matrix in single precision.
func SubMulVecSingle(y []float64, a []float32, lda, cols int, x []float64) {
	if len(y) < SingleRows || cols == 0 {
		return
	}
	_, _ = a[(cols-1)*lda+len(y)-1], x[cols-1]
	subMulVecSingle(y, a, lda, x[:cols])
}

// MulTransVecSingle is MulTransVec for a matrix in single precision.
func MulTransVecSingle(dst []float64, a []float32, lda int, x []float64, next int) {
	if len(dst) == 0 || len(x) < SingleRows {
		clear(dst)
		return
	}
	_ = a[(len(dst)-1)*lda+len(x)-1]
	mulTransVecSingle(dst, a, lda, x, next)
}

// RoundColumns copies a column-major matrix to one in single precision.
func RoundColumns(dst []float32, ldd int, a []float64, lda, rows, cols int) {
	if rows <= 0 || cols <= 0 {
		return
	}
	_, _ = dst[(cols-1)*ldd+rows-1], a[(cols-1)*lda+rows-1]
	roundColumns(dst, ldd, a, lda, rows, cols)
}

// CopyColumns copies a column-major matrix. It beats copy on short columns.
func CopyColumns(dst []float64, ldd int, a []float64, lda, rows, cols int) {
	if rows <= 0 || cols <= 0 {
		return
	}
	_, _ = dst[(cols-1)*ldd+rows-1], a[(cols-1)*lda+rows-1]
	copyColumns(dst, ldd, a, lda, rows, cols)
}

func subMulVecSingleGo(y []float64, a []float32, lda int, x []float64) {
	for j, factor := range x {
		for i, v := range a[j*lda:][:len(y)] {
			y[i] -= factor * float64(v)
		}
	}
}

func mulTransVecSingleGo(dst []float64, a []float32, lda int, x []float64) {
	for j := range dst {
		var s0, s1, s2, s3 float64
		for i := 0; i < len(x); i += 4 {
			c, y := (*[4]float32)(a[j*lda+i:]), (*[4]float64)(x[i:])
			s0, s1 = s0+float64(c[0])*y[0], s1+float64(c[1])*y[1]
			s2, s3 = s2+float64(c[2])*y[2], s3+float64(c[3])*y[3]
		}
		dst[j] = (s0 + s1) + (s2 + s3)
	}
}

func roundColumnsGo(dst []float32, ldd int, a []float64, lda, rows, cols int) {
	for j := range cols {
		column := dst[j*ldd:][:rows]
		for i, v := range a[j*lda:][:rows] {
			column[i] = float32(v)
		}
	}
}

func copyColumnsGo(dst []float64, ldd int, a []float64, lda, rows, cols int) {
	for j := range cols {
		copy(dst[j*ldd:][:rows], a[j*lda:])
	}
}
