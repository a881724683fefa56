package matrix

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var transposes = []blas.Transpose{blas.NoTrans, blas.Trans}

// random returns a matrix with gaps between its rows.
func random(rng *rand.Rand, rows, cols int) blas64.General {
	a := New(rows, cols+1+rng.IntN(2))
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	a.Cols = cols
	return a
}

func randomOperand(rng *rand.Rand, trans blas.Transpose, rows, cols int) blas64.General {
	if trans == blas.Trans {
		return random(rng, cols, rows)
	}
	return random(rng, rows, cols)
}

func positiveDefinite(rng *rand.Rand, n int) blas64.General {
	a := random(rng, n, n)
	Gram(blas.NoTrans, 1/float64(n), random(rng, n, 2*n), 0, a)
	return a
}

func identity(n int) blas64.General {
	a := New(n, n)
	for i := range n {
		Row(a, i)[i] = 1
	}
	return a
}

func spoilUpper(a blas64.General) blas64.General {
	for i := range a.Rows {
		for j := i + 1; j < a.Cols; j++ {
			Row(a, i)[j] = math.NaN()
		}
	}
	return a
}

func reference(transA, transB blas.Transpose, a, b blas64.General) blas64.General {
	rows, _ := operand{a, transA == blas.Trans}.shape()
	_, cols := operand{b, transB == blas.Trans}.shape()
	c := New(rows, cols)
	if a.Rows*a.Cols*b.Rows*b.Cols > 0 {
		blas64.Gemm(transA, transB, 1, a, b, 0, c)
	}
	return c
}

func expect(t *testing.T, name string, got, want blas64.General, tolerance float64) {
	t.Helper()
	for i := range want.Rows {
		for j, entry := range Row(want, i) {
			if !(math.Abs(Row(got, i)[j]-entry) <= tolerance) {
				t.Fatalf("%s, %d×%d: entry (%d, %d) is %g, want %g", name, want.Rows, want.Cols, i, j, Row(got, i)[j], entry)
			}
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	shapes := [][3]int{{0, 3, 2}, {3, 0, 2}, {3, 2, 0}, {70, 200, 260}, {span + 9, 3, 5}, {3, span + 9, 5}}
	for range 40 {
		shapes = append(shapes, [3]int{1 + rng.IntN(40), 1 + rng.IntN(40), 1 + rng.IntN(40)})
	}
	for _, shape := range shapes {
		m, n, k := shape[0], shape[1], shape[2]
		for i := range 4 {
			transA, transB, beta := transposes[i/2], transposes[i%2], float64(rng.IntN(3))
			a, b := randomOperand(rng, transA, m, k), randomOperand(rng, transB, k, n)
			got := random(rng, m+1, n+1)
			want := Clone(got)
			if beta == 0 {
				spoilUpper(View(got, 0, 0, m, n))
			}
			Mul(transA, transB, 0.7, a, b, beta, View(got, 0, 0, m, n))
			blas64.Gemm(transA, transB, 0.7, a, b, beta, View(want, 0, 0, m, n))
			expect(t, "Mul", got, want, 1e-12)

			x, y := Clone(random(rng, k, 1)), Clone(random(rng, m, 1))
			MulVec(transA, a, x.Data, y.Data)
			expect(t, "MulVec", y, reference(transA, blas.NoTrans, a, x), 1e-12)
		}
	}
}

func TestGramMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	shapes := [][2]int{{1, 1}, {7, 300}, {24, 5}, {211, 30}}
	if !testing.Short() {
		shapes = append(shapes, [2]int{span + 20, 3})
	}
	for _, shape := range shapes {
		for i, trans := range transposes {
			a, got := randomOperand(rng, trans, shape[0], shape[1]), random(rng, shape[0], shape[0])
			mirror(got, lower)
			want := Clone(got)
			Gram(trans, -2, a, 0.5, spoilUpper(got))
			blas64.Gemm(trans, transposes[1-i], -2, a, a, 0.5, want)
			expect(t, "Gram", got, want, 1e-11)
		}
	}
}

func TestCholeskyAndItsSolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for _, n := range []int{0, 1, 5, 32, 33, 47, 100, 213} {
		a := positiveDefinite(rng, n)
		l := spoilUpper(Clone(a))
		if err := Cholesky(l); err != nil {
			t.Fatal(err)
		}
		expect(t, "L·Lᵀ", reference(blas.NoTrans, blas.Trans, l, l), a, 1e-13)
		spoiled := spoilUpper(Clone(l))
		expect(t, "L·L⁻¹", reference(blas.NoTrans, blas.NoTrans, l, InverseLower(spoiled)), identity(n), 1e-13)
		for _, trans := range transposes {
			for _, cols := range []int{0, 1, 13, 150} {
				x := random(rng, n, cols)
				b := reference(trans, blas.NoTrans, l, x)
				if cols == 1 {
					vector := Clone(b)
					SolveLowerVec(trans, spoiled, vector.Data)
					expect(t, "SolveLowerVec", vector, x, 1e-12)
				}
				SolveLower(trans, spoiled, b)
				expect(t, "SolveLower", b, x, 1e-12)
			}
		}
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	for _, entry := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		a := identity(50)
		Row(a, 41)[41] = entry
		if _, _, err := Eigen(a); (err == nil) != (entry-entry == 0) {
			t.Errorf("Eigen with an entry %g: %v", entry, err)
		}
		if err := Cholesky(a); !errors.Is(err, ErrNotPositiveDefinite) {
			t.Errorf("Cholesky with a pivot %g: %v", entry, err)
		}
	}
}

func TestEigen(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	band := func(diagonal, off float64, i, j int) float64 {
		return map[int]float64{0: diagonal, 1: off}[i-j]
	}
	kinds := map[string]func(i, j int) float64{
		"random":     func(_, _ int) float64 { return rng.NormFloat64() },
		"huge":       func(_, _ int) float64 { return 1e200 * rng.NormFloat64() },
		"zero":       func(_, _ int) float64 { return 0 },
		"rank one":   func(_, _ int) float64 { return 1 },
		"Hilbert":    func(i, j int) float64 { return 1 / float64(i+j+1) },
		"graded":     func(i, j int) float64 { return rng.NormFloat64() * math.Pow(0.1, float64(i+j)) },
		"Laplacian":  func(i, j int) float64 { return band(2, -1, i, j) },
		"clustered":  func(i, j int) float64 { return band(1, 0, i, j) + 1e-14*rng.NormFloat64() },
		"Wilkinson":  func(i, j int) float64 { return band(math.Abs(float64(i%21-10)), 1, i, j) },
		"weak links": func(i, j int) float64 { return band(float64(i%3), 1e-8, i, j) },
	}
	for name, entry := range kinds {
		for _, n := range []int{1, 2, 17, 64, 131} {
			a := New(n, n)
			for i := range n {
				for j := range i + 1 {
					Row(a, i)[j] = entry(i, j)
				}
			}
			values, vectors, err := Eigen(a)
			if err != nil {
				t.Fatal(err)
			}
			mirror(a, lower)
			var want mat.EigenSym
			want.Factorize(mat.NewSymDense(n, a.Data), false)
			tolerance := 3e-14 * floats.Norm(values, math.Inf(1))
			if miss := floats.Distance(values, want.Values(nil), math.Inf(1)); !(miss <= tolerance) {
				t.Errorf("%s, size %d: the values are off by %g", name, n, miss)
			}
			expect(t, name+": V·Vᵀ", reference(blas.NoTrans, blas.Trans, vectors, vectors), identity(n), 3e-14)
			image := reference(blas.NoTrans, blas.NoTrans, vectors, a)
			for i, value := range values {
				floats.Scale(value, Row(vectors, i))
			}
			expect(t, name+": V·A", image, vectors, tolerance)
		}
	}
	if values, _, err := Eigen(blas64.General{}); len(values) != 0 || err != nil {
		t.Errorf("an empty matrix gives %v, %v", values, err)
	}
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	run := func(cores int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		a := positiveDefinite(rand.New(rand.NewPCG(1, 6)), 300)
		_, vectors, err := Eigen(a)
		if err := errors.Join(err, Cholesky(a)); err != nil {
			t.Fatal(err)
		}
		return slices.Concat(vectors.Data, InverseLower(a).Data)
	}
	if !slices.Equal(run(1), run(3)) {
		t.Error("the results differ")
	}
}

func Benchmark(b *testing.B) {
	for _, n := range []int{100, 300, 1000, 3000} {
		a, c := positiveDefinite(rand.New(rand.NewPCG(1, 7)), n), New(n, n)
		measure := func(name string, cubes float64, call func()) {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					call()
				}
				b.ReportMetric(cubes*float64(n*n*n*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
		measure("Mul", 2, func() { Mul(blas.NoTrans, blas.NoTrans, 1, a, a, 0, c) })
		measure("Gram", 1, func() { Gram(blas.Trans, 1, a, 0, c) })
		measure("Cholesky", 1.0/3, func() { _ = Cholesky(Clone(a)) })
		measure("SolveLower", 1, func() { SolveLower(blas.NoTrans, a, Clone(a)) })
		measure("InverseLower", 1.0/3, func() { InverseLower(a) })
		measure("Eigen", 6, func() { _, _, _ = Eigen(a) })
	}
}
