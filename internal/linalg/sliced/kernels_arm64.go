//go:build !noasm

package sliced

//go:noescape
func mul(dst []float64, counts, index []int32, values, x []float64)

//go:noescape
func residual(dst, rhs []float32, counts, index []int32, values, x []float32)

//go:noescape
func addProduct(dst, base []float32, weight float32, x, y []float32)

//go:noescape
func narrow(dst []float32, x []float64)

//go:noescape
func widen(dst []float64, x []float32)
