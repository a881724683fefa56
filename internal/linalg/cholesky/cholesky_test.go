package cholesky_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

var must = testmesh.Must[*cholesky.Analysis]

// system returns K + shift·M on all vertices of m, and the vertices. With no shift it is singular.
func system(m *mesh.Mesh, shift float64) (csr.Matrix, []r3.Vec) {
	s := p1.New(simplex.Of(m))
	a := s.WeightedStiffness(nil)
	floats.AddScaled(a.Values, shift, s.Mass().Values)
	return a, s.Points
}

func solve(t *testing.T, a csr.Matrix, points []r3.Vec, rhs []float64) []float64 {
	t.Helper()
	x := slices.Clone(rhs)
	factorize(t, a, points).Solve(x, x)
	return x
}

func TestAgreesWithDenseCholeskyOnRandomGraphs(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 60 {
		n := 1 + rng.IntN(120)
		if trial == 0 {
			n = 700 // one front of several blocks
		}
		var edges []int32
		for range rng.IntN(n*n/16 + n) {
			edges = append(edges, rng.Int32N(int32(n)), rng.Int32N(int32(1+(n-1)/(1+trial%3*trial))))
		}
		a := csr.Matrix{Pattern: csr.NewIncidence(n, 2, edges).Pattern()}
		a.Values = make([]float64, len(a.Columns))
		full := mat.NewSymDense(n, nil)
		for i := range n {
			for _, j := range a.Row(i) {
				value := 2*rng.Float64() - 1
				if int(j) == i {
					value = float64(len(a.Row(i)))
				}
				a.Values[a.Find(int32(i), j)], a.Values[a.Find(j, int32(i))] = value, value
				full.SetSym(i, int(j), value)
			}
		}
		rhs := testmesh.Noise(n, uint64(trial))
		var reference mat.Cholesky
		var want mat.VecDense
		if !reference.Factorize(full) || reference.SolveVecTo(&want, mat.NewVecDense(n, rhs)) != nil {
			t.Fatal("the dense reference failed")
		}
		if !floats.EqualApprox(solve(t, a, nil, rhs), want.RawVector().Data, 1e-13) {
			t.Fatalf("trial %d, with %d unknowns, differs from the dense solution", trial, n)
		}
	}
}

func TestBackwardErrorAndReproducibility(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, m := range map[string]*mesh.Mesh{
		"interval": testmesh.Cube(1, 5000), "square": testmesh.Cube(2, 100), "cube": testmesh.Cube(3, 17),
		"irregular": testmesh.Irregular(2, 70, 1), "graded": testmesh.Graded(2, 70, 4),
	} {
		a, points := system(m, 3)
		rhs, product := testmesh.Noise(a.Len(), 1), make([]float64, a.Len())
		for _, points := range [][]r3.Vec{points, nil} {
			runtime.GOMAXPROCS(1)
			x := solve(t, a, points, rhs)
			a.MulVec(product, x)
			inf := math.Inf(1)
			if e := floats.Distance(product, rhs, inf) / floats.Norm(a.Values, inf) / floats.Norm(x, inf); !(e < 1e-14) {
				t.Errorf("%s: backward error %g", name, e)
			}
			runtime.GOMAXPROCS(5)
			if !slices.Equal(x, solve(t, a, points, rhs)) {
				t.Errorf("%s: the bits depend on GOMAXPROCS", name)
			}
		}
	}
}

func TestFillIsThatOfNestedDissection(t *testing.T) {
	const side = 127
	george := 7.75 * side * side * math.Log2(side) // for the nine-point stencil, leading term
	for name, m := range map[string]*mesh.Mesh{"uniform": testmesh.Cube(2, side), "irregular": testmesh.Irregular(2, side, 2), "graded": testmesh.Graded(2, side, 5)} {
		a, points := system(m, 3)
		for _, points := range [][]r3.Vec{points, nil} {
			if entries, _ := must(cholesky.Analyze(t.Context(), a.Pattern, points)).Entries(); float64(entries) > 0.7*george {
				t.Errorf("%s, %d points: %d entries, %.2f of George's count", name, len(points), entries, float64(entries)/george)
			}
		}
	}
}

func TestRefusalsLeaveTheFactorUsable(t *testing.T) {
	m := testmesh.Cube(2, 20)
	good, points := system(m, 3)
	f, w := must(cholesky.Analyze(t.Context(), good.Pattern, points)).NewFactor(), new(cholesky.Workspace)
	for _, shift := range []float64{-50, 0, math.NaN(), math.Inf(1)} {
		bad, _ := system(m, shift)
		if err := f.Factorize(t.Context(), bad.Values, w); !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
			t.Errorf("shift %g: got %v", shift, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.Factorize(cancelled, good.Values, w); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
	rhs, x := testmesh.Noise(good.Len(), 1), make([]float64, good.Len())
	allocations := testing.AllocsPerRun(2, func() {
		if err := f.Factorize(t.Context(), good.Values, w); err != nil {
			t.Fatal(err)
		}
		f.Solve(x, rhs)
	})
	if allocations != 0 || !slices.Equal(x, solve(t, good, points, rhs)) {
		t.Errorf("a reused factor allocates %g times, or differs from a new one", allocations)
	}
}
