package dense

import (
	"unsafe"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// Alloc returns n zeros that start on a cache line, and on huge pages if there
// are many: a first touch of small pages costs as much as a factorization.
func Alloc(n int) []float64 {
	const line = 8
	data := make([]float64, n+line)
	memory.AdviseHugePages(unsafe.Pointer(&data[0]), 8*len(data))
	skip := int(-uintptr(unsafe.Pointer(&data[0])) / 8 % line)
	return data[skip : skip+n : skip+n]
}

// Resized returns memory for n numbers, which is that of x if it is enough.
func Resized(x []float64, n int) []float64 {
	if cap(x) < n {
		return Alloc(n)
	}
	return x[:n]
}
