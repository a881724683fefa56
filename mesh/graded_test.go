package mesh_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
)

func TestGradedIntervalHasGeometricCells(t *testing.T) {
	for ratio, want := range map[float64][]float64{8: {1, 2, 4, 8, 16}, 0.125: {1, 9, 13, 15, 16}, 1: {1, 4.75, 8.5, 12.25, 16}} {
		m, err := mesh.GradedInterval(1, 16, 4, ratio)
		if err != nil {
			t.Fatal(err)
		}
		for v, x := range want {
			if got := m.Vertex(v).X; math.Abs(got-x) > 1e-13 {
				t.Errorf("ratio %g: vertex %d is at %g, want %g", ratio, v, got, x)
			}
		}
		if names := m.BoundaryNames(); !slices.Equal(names, []string{"left", "right"}) {
			t.Errorf("ratio %g: the ends are %q", ratio, names)
		}
	}
	for _, ratio := range []float64{0, -1, math.NaN(), math.Inf(1), 1e300, 1e-300} {
		if _, err := mesh.GradedInterval(1, 16, 4, ratio); err == nil {
			t.Errorf("the ratio %g gave no error", ratio)
		}
	}
}
