package fem_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
)

// A coarse function is one on every refinement too, and two refinements need not be nested.
func TestLoadAcrossRefinementsIsExact(t *testing.T) {
	for dim, cells := range map[int]int{1: 9, 2: 5, 3: 2} {
		m := testmesh.Irregular(dim, cells, 1)
		coarse := testmesh.Must(fem.NewSpace(m).NewFunction(testmesh.Noise(m.NumVertices(), 2)))
		for _, factors := range [][2]int{{1, 6}, {2, 7}, {3, 4}, {5, 2}} {
			from, to := fem.NewSpace(testmesh.Must(m.Refine(factors[0]))), fem.NewSpace(testmesh.Must(m.Refine(factors[1])))
			got := testmesh.Must(to.Load(t.Context(), testmesh.Must(from.Interpolate(coarse))))
			want := testmesh.Must(to.Load(t.Context(), testmesh.Must(to.Interpolate(coarse))))
			if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss < 1e-12) {
				t.Errorf("%dD, refinements %v: off by %.2g", dim, factors, miss)
			}
		}
	}
}

func BenchmarkLoadAcrossCubes(b *testing.B) {
	from, to := fem.NewSpace(testmesh.Cube(3, 25)), fem.NewSpace(testmesh.Cube(3, 24))
	data := testmesh.Must(from.NewFunction(testmesh.Noise(from.Len(), 1)))
	for b.Loop() {
		testmesh.Must(to.Load(b.Context(), data))
	}
}
