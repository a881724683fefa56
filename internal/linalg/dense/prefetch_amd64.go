//go:build !noasm

package dense

// Prefetch asks the processor to start loading x.
//
//go:noescape
func Prefetch(x []float64)
