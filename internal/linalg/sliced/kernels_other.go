//go:build (!amd64 && !arm64) || noasm

package sliced

func mul(dst []float64, counts, index []int32, values, x []float64) {
	sweep(dst, nil, 1, counts, index, values, x)
}

func residual(dst, rhs []float32, counts, index []int32, values, x []float32) {
	sweep(dst, rhs, -1, counts, index, values, x)
}

func addProduct(dst, base []float32, weight float32, x, y []float32) {
	addProductGo(dst, base, weight, x, y)
}

func narrow(dst []float32, x []float64) { convert(dst, x) }

func widen(dst []float64, x []float32) { convert(dst, x) }
