package testmesh

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

func TestMeshesHaveTheirMeasures(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		cube := Cube(dim, 4)
		irregular, graded := Irregular(dim, 4, 1), Graded(dim, 4, 2)
		for m, want := range map[*mesh.Mesh]float64{
			cube: 1, irregular: 1, graded: 1, LShape(cube): 0.75, Scaled(cube, 2): math.Exp2(float64(dim)),
		} {
			if math.Abs(m.Measure()-want) > 1e-13 {
				t.Errorf("%dD: measure %g, want %g", dim, m.Measure(), want)
			}
		}
		if irregular.Quality().MinEdge >= 0.25 || graded.Quality().MinEdge != 1./16 {
			t.Errorf("%dD: shortest edges %g and %g", dim, irregular.Quality().MinEdge, graded.Quality().MinEdge)
		}
	}
}

func TestOrderOfAPowerLaw(t *testing.T) {
	got := Order([]int{3, 10, 40}, func(n int) float64 { return 7 * math.Pow(float64(n), -1.5) })
	if math.Abs(got-1.5) > 1e-13 {
		t.Errorf("got %g", got)
	}
}

func TestRandomNumbersFollowTheirSeeds(t *testing.T) {
	noise := Noise(10_000, 1)
	if mean, sd := stat.MeanStdDev(noise, nil); math.Abs(mean) > 0.04 || math.Abs(sd-1) > 0.03 {
		t.Errorf("mean %g, standard deviation %g", mean, sd)
	}
	if !slices.Equal(noise[:9], Noise(9, 1)) || slices.Equal(noise[:9], Noise(9, 2)) {
		t.Error("the seed does not decide the noise")
	}
	outside := func(x r3.Vec) bool { return min(x.X, x.Y) <= 0 || max(x.X, x.Y) >= 1 || x.Z != 0 }
	if points := Scatter(2, 100, 1); len(points) != 100 || slices.ContainsFunc(points, outside) {
		t.Errorf("scattered %v", points)
	}
}
