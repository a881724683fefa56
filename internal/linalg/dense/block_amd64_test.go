//go:build !noasm

package dense

import "testing"

func TestBlockKernelsOfOlderProcessors(t *testing.T) {
	defer func(avx2, avx512 bool) { useAVX2, useAVX512 = avx2, avx512 }(useAVX2, useAVX512)
	useAVX512 = false
	t.Run("AVX2", checkBlockKernels)
	useAVX2 = false
	t.Run("Go", checkBlockKernels)
	t.Run("GoSingle", checkSingleKernels)
}
