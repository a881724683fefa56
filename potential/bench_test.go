package potential_test

import (
	"fmt"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
)

// benchmark times all from the noisy data to q and v, assembly and ordering included.
func benchmark(b *testing.B, e experiment, change func(*potential.Settings)) {
	_, p, s := e.build()
	change(s)
	b.ReportAllocs()
	var r *potential.Result
	for b.Loop() {
		p.Space = fem.NewSpace(p.Space.Mesh())
		r = must(potential.Reconstruct(ctx, p, s))
	}
	b.ReportMetric(float64(r.Iterations), "iterations/op")
	b.ReportMetric(float64(r.Solves), "solves/op")
	b.ReportMetric(float64(r.Factorizations), "factorizations/op")
}

func BenchmarkReconstruct(b *testing.B) {
	for _, e := range []experiment{
		{name: "v2q2", dim: 1, delta: 1e-3, cells: 40, dataCells: 4800},
		{name: "v2q2", dim: 2, delta: 1e-3, cells: 40, dataCells: 480},
		{name: "v1q1", dim: 2, delta: 1e-4, cells: 125, dataCells: 480},
		{name: "v2q2", dim: 2, delta: 1e-3, cells: 316, dataCells: 316},
		{name: "v2q2", dim: 3, delta: 1e-2, cells: 24, dataCells: 24},
	} {
		name := fmt.Sprintf("dim=%d/cells=%d", e.dim, e.cells)
		b.Run(name+"/method=fast", func(b *testing.B) { benchmark(b, e, func(*potential.Settings) {}) })
		b.Run(name+"/method=auto", func(b *testing.B) { benchmark(b, e, func(s *potential.Settings) { *s = potential.Settings{} }) })
	}
}

func BenchmarkSteps(b *testing.B) {
	for _, steps := range []int{1500, 150_000} {
		b.Run(fmt.Sprint("cells=125/steps=", steps), func(b *testing.B) {
			benchmark(b, experiment{name: "v1q1", dim: 2, delta: 1e-4, cells: 125, dataCells: 125}, func(s *potential.Settings) { s.Tau = 1 / float64(steps) })
		})
	}
}
