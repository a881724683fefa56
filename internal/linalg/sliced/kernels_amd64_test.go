//go:build !noasm

package sliced

import "testing"

func TestTwins(t *testing.T) {
	defer func(avx2 bool) { useAVX2 = avx2 }(useAVX2)
	useAVX2 = false
	checkProducts(t)
}
