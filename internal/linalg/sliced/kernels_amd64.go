//go:build !noasm

package sliced

import "golang.org/x/sys/cpu"

// Memory bounds these kernels, so wider registers would not help.
var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func mul(dst []float64, counts, index []int32, values, x []float64) {
	if useAVX2 {
		mulAVX2(dst, counts, index, values, x)
	} else {
		sweep(dst, nil, 1, counts, index, values, x)
	}
}

func residual(dst, rhs []float32, counts, index []int32, values, x []float32) {
	if useAVX2 {
		residualAVX2(dst, rhs, counts, index, values, x)
	} else {
		sweep(dst, rhs, -1, counts, index, values, x)
	}
}

func addProduct(dst, base []float32, weight float32, x, y []float32) {
	if useAVX2 {
		addProductAVX2(dst, base, x, y, weight)
	} else {
		addProductGo(dst, base, weight, x, y)
	}
}

func narrow(dst []float32, x []float64) {
	if useAVX2 {
		narrowAVX2(dst, x)
	} else {
		convert(dst, x)
	}
}

func widen(dst []float64, x []float32) {
	if useAVX2 {
		widenAVX2(dst, x)
	} else {
		convert(dst, x)
	}
}

//go:noescape
func mulAVX2(dst []float64, counts, index []int32, values, x []float64)

//go:noescape
func residualAVX2(dst, rhs []float32, counts, index []int32, values, x []float32)

//go:noescape
func addProductAVX2(dst, base, x, y []float32, weight float32)

//go:noescape
func narrowAVX2(dst []float32, x []float64)

//go:noescape
func widenAVX2(dst []float64, x []float32)
