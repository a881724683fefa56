package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// checkKernels compares the kernels in use with their twins, and the twins with gonum.
func checkKernels(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	same := func(name string, results ...[]float64) {
		t.Helper()
		for _, r := range results[1:] {
			if !floats.EqualApprox(results[0], r, 1e-13) {
				t.Fatalf("%s: got %v and %v", name, results[0], r)
			}
		}
	}
	for range 300 {
		rows, cols := 1+rng.IntN(21), 1+rng.IntN(10)
		lda := rows + rng.IntN(3)
		a, x, y := random(rng, lda*(cols-1)+rows), random(rng, cols), random(rng, rows+1)
		transposed := blas64.General{Rows: cols, Cols: rows, Stride: lda, Data: a}

		got, twin, want := slices.Clone(y), slices.Clone(y), slices.Clone(y)
		SubMulVec(got[:rows], a, lda, cols, x)
		subMulVecGo(twin[:rows], a, lda, x)
		blas64.Gemv(blas.Trans, -1, transposed, blas64.Vector{Inc: 1, Data: x}, 1, blas64.Vector{Inc: 1, Data: want})
		same("SubMulVec", want, got, twin)

		got, twin, want = make([]float64, cols+1), make([]float64, cols+1), make([]float64, cols+1)
		MulTransVec(got[:cols], a, lda, y[:rows], -512)
		mulTransVecGo(twin[:cols], a, lda, y[:rows])
		blas64.Gemv(blas.NoTrans, 1, transposed, blas64.Vector{Inc: 1, Data: y}, 0, blas64.Vector{Inc: 1, Data: want})
		same("MulTransVec", want, got, twin)

		blocks, keep := 1+rng.IntN(5), rng.IntN(2)
		ld := (blocks + 1) * Tile
		left, b := Strided{random(rng, ld*cols), ld, Tile}, random(rng, Tile*cols)
		want = random(rng, ld*Tile)
		got, twin = slices.Clone(want), slices.Clone(want)
		SubStrip(Strided{got, ld, Tile}, left, b, cols, blocks, keep == 1)
		subStripGo(Strided{twin, ld, Tile}, left, b, cols, blocks, keep == 1)
		blas64.Implementation().Dgemm(blas.Trans, blas.NoTrans, Tile, blocks*Tile, cols, -1, b, Tile, left.Data, ld, float64(keep), want, ld)
		same("SubStrip", want, got, twin)
	}
}

func TestKernels(t *testing.T) { checkKernels(t) }

func BenchmarkSubStrip(b *testing.B) {
	for _, k := range []int{16, 256} {
		b.Run(fmt.Sprintf("k=%d", k), func(b *testing.B) {
			const blocks = 24
			a, c := Strided{Alloc(blocks * Tile * k), Tile, Tile * k}, Strided{Alloc(blocks * Tile * Tile), blocks * Tile, Tile}
			b.ReportAllocs()
			for b.Loop() {
				SubStrip(c, a, a.Data, k, blocks, true)
			}
			b.ReportMetric(float64(2*blocks*Tile*Tile*k*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}

func TestMaxAbs(t *testing.T) {
	if got := MaxAbs([]float64{1, -3, 2e-310}); got != 3 || MaxAbs(nil) != 0 {
		t.Errorf("got %g", got)
	}
	if got := MaxAbs([]float64{math.Inf(1), math.NaN(), 1}); !math.IsNaN(got) {
		t.Errorf("got %g, want NaN", got)
	}
}
