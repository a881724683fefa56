//go:build !amd64 || noasm

package dense

// Prefetch leaves it to the processor to foresee that x will be read.
func Prefetch([]float64) {}
