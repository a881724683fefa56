package cholesky_test

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func factorize(t *testing.T, a csr.Matrix, points []r3.Vec) *cholesky.Factor {
	t.Helper()
	f := must(cholesky.Analyze(t.Context(), a.Pattern, points)).NewFactor()
	if err := f.Factorize(t.Context(), a.Values, new(cholesky.Workspace)); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestBlocksSolveEachVectorFromAnyGoroutine(t *testing.T) {
	var scratches [3]cholesky.Scratch // reused across sizes
	for _, m := range []*mesh.Mesh{testmesh.Cube(1, 2), testmesh.Cube(3, 11), testmesh.Irregular(2, 50, 1), testmesh.Cube(1, 90)} {
		a, points := system(m, 3)
		f, n := factorize(t, a, points), a.Len()
		want, rhs := testmesh.Noise(dense.Lanes*n, 1), make([]float64, dense.Lanes*n)
		a.MulBlock(rhs, want)
		var results [len(scratches)][]float64
		var group sync.WaitGroup
		for i := range results {
			results[i] = slices.Clone(rhs)
			group.Go(func() { f.SolveBlock(results[i], results[i], &scratches[i]) })
		}
		group.Wait()
		if !floats.EqualApprox(results[0], want, 1e-10) {
			t.Errorf("%d unknowns: the error is %g", n, floats.Distance(results[0], want, math.Inf(1)))
		}
		if !slices.Equal(results[0], results[1]) || !slices.Equal(results[0], results[2]) {
			t.Errorf("%d unknowns: the goroutines disagree", n)
		}
		single, lane := make([]float64, n), make([]float64, n)
		dense.GetLane(single, rhs, 5)
		dense.GetLane(lane, want, 5)
		if f.SolveWith(single, single, &scratches[0]); !floats.EqualApprox(single, lane, 1e-10) {
			t.Errorf("%d unknowns: a single solve differs from its lane", n)
		}
	}
}

func TestLogDetAgreesWithDenseLU(t *testing.T) {
	a, points := system(testmesh.Irregular(3, 5, 1), 3)
	want, _ := mat.LogDet(a.Sparse().ToDense())
	if got := factorize(t, a, points).LogDet(); !(math.Abs(got-want) < 1e-10) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRoughFactorsKeepSixDigits(t *testing.T) {
	square := testmesh.Irregular(2, 60, 1)
	for name, c := range map[string]struct {
		mesh         *mesh.Mesh
		shift, scale float64
		rough        bool
	}{
		"square": {square, 3, 1, true}, "nearly singular": {square, 1e-3, 1e-12, true}, "mass": {square, 1e9, 1, true},
		"graded": {testmesh.Graded(2, 40, 4), 3, 1, true}, "interval": {testmesh.Cube(1, 9000), 3, 1, true},
		"cube": {testmesh.Cube(3, 9), 3, 1, true}, "tiny": {square, 3, 1e-50, false}, "huge": {square, 3, 1e50, false},
	} {
		a, points := system(c.mesh, c.shift)
		floats.Scale(c.scale, a.Values)
		exact := factorize(t, a, points)
		rough := exact.NewFactor()
		rough.AllowRough = true
		if err := rough.Factorize(t.Context(), a.Values, new(cholesky.Workspace)); err != nil {
			t.Fatal(err)
		}
		want := testmesh.Noise(a.Len(), 1)
		floats.AddConst(1, want)
		got := slices.Clone(want)
		exact.Solve(want, want)
		rough.Solve(got, got)
		if e := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(e < cholesky.RoughError) || rough.Rough() != c.rough {
			t.Errorf("%s: error %g, rough: %t", name, e, rough.Rough())
		}
	}
}

func TestTheBytesForeseenCoverThoseAllocated(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	a, points := system(testmesh.Cube(3, 15), 3)
	analysis, x := must(cholesky.Analyze(t.Context(), a.Pattern, points)), make([]float64, a.Len())
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := live()
	f, w := analysis.NewFactor(), new(cholesky.Workspace)
	if err := f.Factorize(t.Context(), a.Values, w); err != nil {
		t.Fatal(err)
	}
	f.Solve(x, x)
	used, foreseen := live()-before, analysis.FactorBytes()+analysis.WorkspaceBytes()
	if used > foreseen || used < 0.7*foreseen {
		t.Errorf("%.0f bytes were used, and %.0f foreseen", used, foreseen)
	}
	runtime.KeepAlive(f)
	runtime.KeepAlive(w)
	runtime.KeepAlive(a)
	runtime.KeepAlive(x)
}
