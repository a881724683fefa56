package cholesky_test

import (
	"testing"
	"time"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// BenchmarkCholesky works on K + 3M, on the interior vertices. The LU has a drift besides.
func BenchmarkCholesky(b *testing.B) {
	for _, size := range []struct {
		name string
		mesh func() *mesh.Mesh
	}{
		{"square=45", func() *mesh.Mesh { return testmesh.Cube(2, 45) }},
		{"square=316", func() *mesh.Mesh { return testmesh.Cube(2, 316) }},
		{"square=125", func() *mesh.Mesh { return testmesh.Cube(2, 125) }},
		{"square=1000", func() *mesh.Mesh { return testmesh.Cube(2, 1000) }},
		{"cube=48", func() *mesh.Mesh { return testmesh.Cube(3, 48) }},
		{"unstructured=500", func() *mesh.Mesh {
			return testmesh.Must(mesh.Polygon([]r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}, 1./500))
		}},
		{"shuffled=500", func() *mesh.Mesh { return testmesh.Irregular(2, 500, 1) }},
		{"graded=500", func() *mesh.Mesh { return testmesh.Graded(2, 500, 4) }},
	} {
		b.Run(size.name, func(b *testing.B) { benchmarkMesh(b, size.mesh()) })
	}
}

func benchmarkMesh(b *testing.B, m *mesh.Mesh) {
	whole, _ := system(m, 3)
	interior := p1.New(simplex.Of(m)).Interior()
	a, points := interior.Restrict(nil, whole), interior.Points()
	analysis := must(cholesky.Analyze(b.Context(), a.Pattern, points))
	entries, flops := analysis.Entries()
	f, w := analysis.NewFactor(), new(cholesky.Workspace)
	factorize := func() {
		if err := f.Factorize(b.Context(), a.Values, w); err != nil {
			b.Fatal(err)
		}
	}
	factorize()
	b.Run("analyze", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			must(cholesky.Analyze(b.Context(), a.Pattern, points))
		}
		b.ReportMetric(float64(entries), "entries")
	})
	b.Run("factor", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			factorize()
		}
		b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
	b.Run("LU", func(b *testing.B) {
		drifting := interior.Restrict(nil, withDrift(m, 3, 50))
		lu := analysis.NewLU()
		// Taking turns lets both factorizations meet the same load on the machine.
		var ratios []float64
		for b.Loop() {
			start := time.Now()
			if err := lu.Factorize(b.Context(), drifting, w); err != nil {
				b.Fatal(err)
			}
			unsymmetric := time.Since(start)
			b.StopTimer()
			start = time.Now()
			factorize()
			ratios = append(ratios, float64(unsymmetric)/float64(time.Since(start)))
			b.StartTimer()
		}
		b.ReportMetric(robust.Median(ratios), "×Cholesky")
	})
	b.Run("solve", func(b *testing.B) {
		rhs, x := testmesh.Noise(a.Len(), 1), make([]float64, a.Len())
		b.ReportAllocs()
		for b.Loop() {
			f.Solve(x, rhs)
		}
		b.ReportMetric(4*float64(entries*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
	b.Run("rough", func(b *testing.B) {
		rough := analysis.NewFactor()
		rough.AllowRough = true
		if err := rough.Factorize(b.Context(), a.Values, w); err != nil {
			b.Fatal(err)
		}
		rhs, x := testmesh.Noise(a.Len(), 1), make([]float64, a.Len())
		for b.Loop() {
			rough.Solve(x, rhs)
		}
	})
	b.Run("block", func(b *testing.B) {
		rhs, x := testmesh.Noise(dense.Lanes*a.Len(), 1), dense.Alloc(dense.Lanes*a.Len())
		scratch := new(cholesky.Scratch)
		for b.Loop() {
			f.SolveBlock(x, rhs, scratch)
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*dense.Lanes), "ns/vector")
	})
}
