package mesh_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// namedMeasures returns the measure of each boundary and each region.
func namedMeasures(t *testing.T, m *mesh.Mesh) map[string]float64 {
	t.Helper()
	measures := map[string]float64{}
	add := func(names []string, members func(string) ([]int, error), measure func(int) float64) {
		for _, name := range names {
			items, err := members(name)
			if err != nil || !slices.IsSorted(items) {
				t.Fatalf("%s: %v, %v", name, items, err)
			}
			for _, i := range items {
				measures[name] += measure(i)
			}
		}
	}
	add(m.BoundaryNames(), m.Boundary, m.BoundaryFacetMeasure)
	add(m.RegionNames(), m.Region, m.CellMeasure)
	return measures
}

func wantMeasures(t *testing.T, m *mesh.Mesh, want map[string]float64) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
	if got := namedMeasures(t, m); !maps.EqualFunc(got, want, near) {
		t.Errorf("measures are %v, want %v", got, want)
	}
}

func TestGeneratorsNameTheirSides(t *testing.T) {
	lo, hi := r3.Vec{X: 0.1, Y: -1, Z: 2}, r3.Vec{X: 2.1, Y: 2, Z: 7}
	rod, _ := mesh.Interval(lo.X, hi.X, 3)
	plate, _ := mesh.Rectangle(lo, hi, 1, 3)
	block, _ := mesh.Box(lo, hi, 2, 1, 3)
	wedge, _ := mesh.Polygon([]r3.Vec{{X: 0.1, Y: -1}, {X: 2.1, Y: -1}, {X: 0.1, Y: 2}}, 0.3)
	on := map[string]func(r3.Vec) bool{
		"left":   func(x r3.Vec) bool { return x.X == lo.X },
		"right":  func(x r3.Vec) bool { return x.X == hi.X },
		"bottom": func(x r3.Vec) bool { return x.Y == lo.Y },
		"top":    func(x r3.Vec) bool { return x.Y == hi.Y },
		"front":  func(x r3.Vec) bool { return x.Z == lo.Z },
		"back":   func(x r3.Vec) bool { return x.Z == hi.Z },
	}
	for m, want := range map[*mesh.Mesh]map[string]float64{
		rod:   {"left": 1, "right": 1},
		plate: {"left": 3, "right": 3, "bottom": 2, "top": 2},
		block: {"left": 15, "right": 15, "bottom": 10, "top": 10, "front": 6, "back": 6},
		wedge: {"left": 3, "bottom": 2},
	} {
		for k := 1; k <= 3; k++ {
			fine, _ := m.Refine(k)
			wantMeasures(t, fine, want)
			for name := range want {
				chosen, err := fine.WithBoundary("chosen", on[name])
				if err != nil {
					t.Fatal(err)
				}
				got, _ := fine.Boundary(name)
				if same, _ := chosen.Boundary("chosen"); !slices.Equal(got, same) {
					t.Errorf("%dD, k = %d: %s has the facets %v, want %v", m.Dim(), k, name, got, same)
				}
			}
		}
	}
}

func TestPredicatesNameACopy(t *testing.T) {
	plain, _ := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 4, Y: 1}, 4, 2)
	m, _ := plain.WithRegion("steel", func(x r3.Vec) bool { return x.X < 1 })
	m, _ = m.WithRegion("clay", func(x r3.Vec) bool { return x.X > 1 })
	m, _ = m.WithBoundary("top", func(x r3.Vec) bool { return x.Y == 1 && x.X < 3 })
	fine, _ := m.Refine(3)
	wantMeasures(t, fine, map[string]float64{"left": 1, "right": 1, "bottom": 4, "top": 3, "steel": 1, "clay": 3})
	wantMeasures(t, plain, map[string]float64{"left": 1, "right": 1, "bottom": 4, "top": 4})
	steel, _ := fine.Region("steel")
	for _, c := range steel {
		if x := fine.Vertex(fine.Cell(nil, c)[0]); x.X > 1 {
			t.Fatalf("steel reaches %v", x)
		}
	}
}

func TestBadNames(t *testing.T) {
	m, _ := mesh.Interval(0, 1, 2)
	always := func(r3.Vec) bool { return true }
	failure := func(_ *mesh.Mesh, err error) error { return err }
	_, boundary := m.Boundary("top")
	_, region := m.Region("left")
	for want, err := range map[string]error{
		`"left", "right"`: boundary,
		"no region names": region,
		"name is empty":   failure(m.WithRegion("", always)),
		"is nil":          failure(m.WithBoundary("a", nil)),
		"none of the 2":   failure(m.WithRegion("a", func(r3.Vec) bool { return false })),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNilAndZeroMeshesAreEmpty(t *testing.T) {
	always := func(r3.Vec) bool { return true }
	for _, m := range []*mesh.Mesh{nil, {}} {
		_, found := m.Locate(r3.Vec{})
		sizes := m.Dim() + m.NumVertices() + m.NumCells() + m.NumBoundaryFacets() + len(m.BoundaryNames()) + len(m.RegionNames())
		if found || sizes != 0 || m.Measure() != 0 || m.Bounds() != (r3.Box{}) || m.Quality() != (mesh.Quality{}) {
			t.Errorf("%v is not empty", m)
		}
		var errs [6]error
		_, errs[0] = m.Refine(1)
		_, errs[1] = m.Refine(2)
		_, errs[2] = m.WithBoundary("a", always)
		_, errs[3] = m.WithRegion("a", always)
		_, errs[4] = m.Boundary("a")
		_, errs[5] = m.Region("a")
		if slices.Contains(errs[:], nil) {
			t.Errorf("errors are %v", errs)
		}
	}
}
