package mesh_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func TestUniformMeshes(t *testing.T) {
	for dim, want := range map[int][3]int{1: {5, 4, 2}, 2: {25, 32, 16}, 3: {125, 384, 192}} {
		m := testmesh.Cube(dim, 4)
		if got := [3]int{m.NumVertices(), m.NumCells(), m.NumBoundaryFacets()}; got != want || math.Abs(m.Measure()-1) > 1e-15 {
			t.Errorf("%dD: counts %v and measure %g, want %v and 1", dim, got, m.Measure(), want)
		}
		for v := range m.NumVertices() {
			x := m.Vertex(v)
			coordinates := []float64{x.X, x.Y, x.Z}[:dim]
			if m.OnBoundary(v) != (slices.Contains(coordinates, 0) || slices.Contains(coordinates, 1)) {
				t.Errorf("%dD: OnBoundary is wrong at %v", dim, x)
			}
		}
	}
}

func TestNewRefusals(t *testing.T) {
	square := []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}
	with := func(extra ...r3.Vec) []r3.Vec { return append(slices.Clone(square), extra...) }
	for want, c := range map[string]struct {
		dim      int
		vertices []r3.Vec
		cells    []int
	}{
		"dimension is 4":      {4, square, []int{0, 1, 2, 3, 0}},
		"multiple of 3":       {2, square, []int{0, 1}},
		"names vertex 4":      {2, square, []int{0, 1, 4}},
		"belongs to no cell":  {2, square, []int{0, 1, 2}},
		"is not finite":       {2, with(r3.Vec{X: math.NaN()}), []int{0, 1, 2}},
		"must be zero":        {1, square, []int{0, 1, 2, 3}},
		"degenerate cell":     {2, with(r3.Vec{X: 0.3, Y: 0.3}), []int{0, 1, 3, 0, 4, 2}},
		"same side":           {2, square, []int{0, 1, 2, 0, 1, 3}},
		"share one facet":     {2, with(r3.Vec{X: 2}), []int{0, 2, 1, 0, 2, 3, 0, 2, 4}},
		"hanging node":        {2, with(r3.Vec{X: 0.5, Y: 0.5}), []int{0, 1, 2, 0, 4, 3, 4, 2, 3}},
		"merge duplicate":     {2, with(r3.Vec{}, r3.Vec{X: 1, Y: 1}), []int{0, 1, 2, 4, 5, 3}},
		"repeated or overlap": {1, []r3.Vec{{}, {X: 1}}, []int{0, 1, 1, 0}},
	} {
		if _, err := mesh.New(c.dim, c.vertices, c.cells); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestGeneratorRefusals(t *testing.T) {
	one := r3.Vec{X: 1, Y: 1, Z: 1}
	if _, err := mesh.Box(r3.Vec{}, one, math.MaxInt32, math.MaxInt32, math.MaxInt32); !errors.Is(err, mesh.ErrTooLarge) {
		t.Errorf("huge box: got %v", err)
	}
	if _, err := testmesh.Cube(2, 2).Refine(100_000); !errors.Is(err, mesh.ErrTooLarge) {
		t.Errorf("huge refinement: got %v", err)
	}
	for _, c := range [][3]float64{{0, 1, 0}, {1, 0, 4}, {0, math.NaN(), 4}, {0, math.Inf(1), 4}, {1e16, 1e16 + 2, 8}} {
		if _, err := mesh.Interval(c[0], c[1], int(c[2])); err == nil {
			t.Errorf("Interval%v gave no error", c)
		}
	}
}

func TestRefineIsConformingAndNested(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		for k := 1; k <= 4; k++ {
			coarse := testmesh.Irregular(dim, 2, uint64(k))
			fine, uniform := testmesh.Must(coarse.Refine(k)), testmesh.Cube(dim, 2*k)
			if fine.NumVertices() != uniform.NumVertices() || fine.NumBoundaryFacets() != uniform.NumBoundaryFacets() {
				t.Errorf("%dD, k = %d: %d vertices and %d facets", dim, k, fine.NumVertices(), fine.NumBoundaryFacets())
			}
			children := fine.NumCells() / coarse.NumCells()
			for c := range fine.NumCells() {
				at, _ := coarse.Locate(centre(fine, c))
				if at.Cell != c/children || math.Abs(fine.CellMeasure(c)*float64(children)/coarse.CellMeasure(at.Cell)-1) > 1e-12 {
					t.Fatalf("%dD, k = %d: cell %d is not an equal part of its parent", dim, k, c)
				}
			}
			refined := testmesh.Must(testmesh.Cube(dim, 2).Refine(k))
			for c := range refined.NumCells() {
				if at, _ := uniform.Locate(centre(refined, c)); r3.Norm(r3.Sub(centre(uniform, at.Cell), centre(refined, c))) > 1e-14 {
					t.Fatalf("%dD, k = %d: a refined uniform mesh is not the finer one", dim, k)
				}
			}
		}
	}
}

func combination(m *mesh.Mesh, c int, weights [4]float64) (x r3.Vec) {
	for k, v := range m.Cell(nil, c) {
		x = r3.Add(x, r3.Scale(weights[k], m.Vertex(v)))
	}
	return x
}

func centre(m *mesh.Mesh, c int) r3.Vec {
	w := 1 / float64(m.Dim()+1)
	return combination(m, c, [4]float64{w, w, w, w})
}

func TestLocateAtAnyScale(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		scale := math.Pow(10, float64(rapid.IntRange(-12, 12).Draw(t, "scale")))
		offset := r3.Vec{X: scale * rapid.SampledFrom([]float64{0, -3, 1e6}).Draw(t, "offset")}
		m := testmesh.Map(testmesh.LShape(testmesh.Irregular(dim, 4, 1)), func(x r3.Vec) r3.Vec { return r3.Add(offset, r3.Scale(scale, x)) })
		var weights [4]float64
		total := 0.0
		for k := range dim + 1 { // zeros put the point on facets, edges and vertices
			weights[k] = float64(rapid.IntRange(max(1-k, 0), 2).Draw(t, "weight"))
			total += weights[k]
		}
		for k := range weights {
			weights[k] /= total
		}
		for c := range m.NumCells() {
			x := combination(m, c, weights)
			at, ok := m.Locate(x)
			if !ok || slices.Min(at.Weights[:]) < 0 || r3.Norm(r3.Sub(combination(m, at.Cell, at.Weights), x)) > 1e-8*scale {
				t.Fatalf("cell %d: %v is located at %v, %v", c, x, at, ok)
			}
		}
		for _, x := range []r3.Vec{{X: -1e-6}, {X: 1.1, Y: 0.1}, {X: math.NaN()}} {
			if _, ok := m.Locate(r3.Add(offset, r3.Scale(scale, x))); ok {
				t.Fatalf("%v is outside, but was located", x)
			}
		}
	})
}

func BenchmarkRectangle(b *testing.B) {
	for _, n := range []int{100, 1000} {
		b.Run(fmt.Sprintf("cells=%d", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				testmesh.Cube(2, n)
			}
		})
	}
}

func BenchmarkLocate(b *testing.B) {
	for _, n := range []int{100, 1000} {
		b.Run(fmt.Sprintf("cells=%d", n), func(b *testing.B) {
			m, x := testmesh.Cube(2, n), r3.Vec{}
			m.Locate(x)
			b.ReportAllocs()
			for b.Loop() {
				x = r3.Vec{X: math.Mod(x.X+0.7548776662, 1), Y: math.Mod(x.Y+0.5698402910, 1)}
				m.Locate(x)
			}
		})
	}
}

func Example() {
	coarse, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 3, Y: 2}, 3, 2)
	if err != nil {
		panic(err)
	}
	fine, err := coarse.Refine(4)
	if err != nil {
		panic(err)
	}
	_, inside := fine.Locate(r3.Vec{X: 3, Y: 0.5})
	fmt.Println(fine.NumVertices(), fine.NumCells(), fine.Measure(), inside)
	// Output: 117 192 6 true
}
