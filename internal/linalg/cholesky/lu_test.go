package cholesky_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// withDrift is system with a slanting drift.
func withDrift(m *mesh.Mesh, shift, speed float64) csr.Matrix {
	a, _ := system(m, shift)
	drift := p1.New(simplex.Of(m)).Drift(nil, p1.Uniform(r3.Vec{X: 0.8 * speed, Y: 0.6 * speed}))
	floats.Add(a.Values, drift.Values)
	return a
}

// checkLU solves with A and Aᵀ, for a vector and for a block, and compares with the known solution.
func checkLU(t *testing.T, a csr.Matrix, points []r3.Vec, w *cholesky.Workspace) {
	t.Helper()
	lu := must(cholesky.Analyze(t.Context(), a.Pattern, points)).NewLU()
	if err := lu.Factorize(t.Context(), a, w); err != nil {
		t.Fatal(err)
	}
	n, scratch := a.Len(), new(cholesky.Scratch)
	for _, c := range []struct {
		cholesky.LU
		matrix csr.Matrix
	}{{lu, a}, {lu.Transposed(), a.Transposed(nil)}} {
		want := testmesh.Noise(dense.Lanes*n, 1)
		vector, block := make([]float64, n), make([]float64, len(want))
		c.matrix.MulVec(vector, want[:n])
		c.matrix.MulBlock(block, want)
		c.SolveWith(vector, vector, scratch)
		c.SolveBlock(block, block, scratch)
		if !floats.EqualApprox(vector, want[:n], 1e-11) || !floats.EqualApprox(block, want, 1e-11) {
			t.Fatalf("with %d unknowns the errors are %g and %g", n, floats.Distance(vector, want[:n], 2), floats.Distance(block, want, 2))
		}
	}
}

func TestLUSolvesOnRandomGraphs(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(7, 8)), new(cholesky.Workspace)
	for trial := range 30 {
		n := 1 + rng.IntN(120)
		if trial == 0 {
			n = 600 // one front of several blocks
		}
		var edges []int32
		for range 2 * (n*n/32 + rng.IntN(n)) {
			edges = append(edges, rng.Int32N(int32(n)))
		}
		a := csr.Matrix{Pattern: csr.NewIncidence(n, 2, edges).Pattern()}
		a.Values = testmesh.Noise(len(a.Columns), uint64(trial))
		for i := range int32(n) {
			a.Values[a.Find(i, i)] = 3 * float64(len(a.Row(int(i))))
		}
		if !mat.Equal(a.Transposed(nil).Sparse().ToDense(), a.Sparse().ToDense().T()) {
			t.Fatal("the transpose is wrong")
		}
		checkLU(t, a, nil, w)
	}
}

func TestLUSolvesOnMeshes(t *testing.T) {
	for dim, cells := range map[int]int{1: 300, 2: 70, 3: 11} {
		m := testmesh.Irregular(dim, cells, 1)
		checkLU(t, withDrift(m, 300, float64(cells)), simplex.Of(m).Points, new(cholesky.Workspace))
	}
}

func TestLURefusesANegativePivotAndSharesItsWorkspace(t *testing.T) {
	m := testmesh.Cube(2, 12)
	a, points := system(m, 3)
	analysis, w := must(cholesky.Analyze(t.Context(), a.Pattern, points)), new(cholesky.Workspace)
	if err := analysis.NewLU().Factorize(t.Context(), withDrift(m, -50, 3), w); !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		t.Errorf("got %v", err)
	}
	f, x := analysis.NewFactor(), testmesh.Noise(a.Len(), 1)
	if err := f.Factorize(t.Context(), a.Values, w); err != nil {
		t.Fatal(err)
	}
	want := solve(t, a, points, x)
	if f.Solve(x, x); !slices.Equal(x, want) {
		t.Error("an LU changes the Cholesky factor after it")
	}
}
