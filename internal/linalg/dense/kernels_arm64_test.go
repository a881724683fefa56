//go:build !noasm

package dense

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The other tests compare the kernels with their definitions. On whole numbers the twins must agree too.
func TestNEONKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 100 {
		rows, cols := SingleRows*(1+rng.IntN(3)), 1+rng.IntN(11)
		a, x := wholeNumbers(rng, rows*cols), wholeNumbers(rng, Lanes*rows)
		single := make([]float32, len(a))
		roundColumnsGo(single, rows, a, rows, rows, cols)
		start, columns := make([]int32, cols+1), make([]int32, len(a))
		for i := range cols {
			start[i+1] = start[i] + 1 + rng.Int32N(int32(rows))
		}
		for i := range columns {
			columns[i] = rng.Int32N(int32(rows))
		}
		same := func(name string, n int, kernel, twin func(y []float64)) {
			got := wholeNumbers(rng, n+1)
			want := slices.Clone(got)
			kernel(got[:n])
			if twin(want[:n]); !slices.Equal(got, want) {
				t.Fatalf("%s, %d×%d: got %v, want %v", name, rows, cols, got, want)
			}
		}
		same("subMulVecSingle", rows,
			func(y []float64) { subMulVecSingle(y, single, rows, x[:cols]) },
			func(y []float64) { subMulVecSingleGo(y, single, rows, x[:cols]) })
		same("mulTransVecSingle", cols,
			func(y []float64) { mulTransVecSingle(y, single, rows, x[:rows], 0) },
			func(y []float64) { mulTransVecSingleGo(y, single, rows, x[:rows]) })
		same("sparseMulVec", cols,
			func(y []float64) { sparseMulVec(y, start, columns, a, x) },
			func(y []float64) { sparseMulVecGo(y, start, columns, a, x) })
		same("sparseMulBlock", Lanes*cols,
			func(y []float64) { sparseMulBlock(y, start, columns, a, x) },
			func(y []float64) { sparseMulBlockGo(y, start, columns, a, x) })
		targets, sources := make([]int32, cols), Rows{x, columns[:rows]}
		for i, at := range rng.Perm(cols) {
			targets[i] = int32(at)
		}
		same("subMulBlock", Lanes*cols,
			func(y []float64) { subMulBlock(Rows{y, targets}, a, rows, 1, sources) },
			func(y []float64) { subMulBlockGo(Rows{y, targets}, a, rows, 1, sources) })
	}
}
