package simplex

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// complexOf takes dim coordinates for each point.
func complexOf(t testing.TB, dim int, coordinates []float64, cells ...int32) *Complex {
	t.Helper()
	var points []r3.Vec
	for x := range slices.Chunk(coordinates, dim) {
		x = append(x, 0, 0)
		points = append(points, r3.Vec{X: x[0], Y: x[1], Z: x[2]})
	}
	m, err := New(dim, points, cells)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// fan returns n triangles around the origin, which together span the given angle.
func fan(t testing.TB, n int, angle float64) *Complex {
	coordinates, cells := []float64{0, 0}, []int32(nil)
	for k := range n + 1 {
		sin, cos := math.Sincos(angle * float64(k) / float64(n))
		coordinates = append(coordinates, cos, sin)
	}
	for k := range int32(n) {
		cells = append(cells, 0, k+1, k+2)
	}
	return complexOf(t, 2, coordinates, cells...)
}

// jagged returns n slanted slivers that stand side by side, with random heights.
func jagged(t testing.TB, n int) *Complex {
	rng := rand.New(rand.NewPCG(1, 1))
	var coordinates []float64
	var cells []int32
	for k := range int32(n/2 + 1) {
		x, height := float64(k)/float64(n/2), 0.1+0.9*rng.Float64()
		coordinates = append(coordinates, x, x, x-height, x+height)
		if v := 2 * k; k > 0 {
			cells = append(cells, v-2, v, v+1, v-2, v+1, v-1)
		}
	}
	return complexOf(t, 2, coordinates, cells...)
}

func TestThinCellsAreFoundAmongFew(t *testing.T) {
	const n = 4000
	for name, m := range map[string]*Complex{"fan": fan(t, n, 6), "jagged": jagged(t, n)} {
		if err := m.Check(); err != nil {
			t.Fatal(err)
		}
		cells, facets := 0, 0
		for c := range n {
			x := m.Centroid(m.Cell(c))
			if p, ok := m.Locate(x); !ok || p.Cell != c {
				t.Fatalf("%s: the centre of cell %d is in %v, %v", name, c, p, ok)
			}
			m.cellTree().VisitNear(pointHull(x), func(int) bool { cells++; return true })
			m.facetTree().VisitNear(pointHull(x), func(int) bool { facets++; return true })
		}
		for v, x := range m.Points {
			if _, ok := m.Locate(x); !ok {
				t.Fatalf("%s: vertex %d is outside", name, v)
			}
		}
		if cells > 30*n || facets > 30*n {
			t.Errorf("%s: a search looks at %d cells and %d facets", name, cells/n, facets/n)
		}
	}
}

func TestCheck(t *testing.T) {
	tetrahedron := []float64{0, 0, 0, 4, 0, 0, 0, 4, 0, 0, 0, 4}
	two := func(dim int, coordinates ...float64) *Complex {
		return complexOf(t, dim, coordinates, []int32{0, 1, 2, 3, 4, 5, 6, 7}[:2*dim+2]...)
	}
	for name, c := range map[string]struct {
		m    *Complex
		want string
	}{
		"segments apart":     {two(1, 0, 1, 1.01, 2), ""},
		"segments":           {two(1, 0, 1, 0.99, 2), "overlap near"},
		"triangles apart":    {two(2, 0, 0, 4, 0, 0, 4, 2.1, 2, 4, 4, 4, 1), ""},
		"one within another": {two(2, 0, 0, 4, 0, 0, 4, 1, 1, 2, 1, 1, 2), "overlap near"},
		"a tip":              {two(2, 0, 0, 4, 0, 0, 4, 0.99, 3, 4, 4, 4, 3), "overlap near"},
		"a common vertex":    {complexOf(t, 2, []float64{0, 0, 4, 0, 0, 4, 2, 1, 1, 2}, 0, 1, 2, 0, 3, 4), "overlap near"},
		"a bow tie":          {complexOf(t, 2, []float64{0, 0, 4, 0, 0, 4, -2, -1, -1, -2}, 0, 1, 2, 0, 3, 4), ""},
		"a slit":             {fan(t, 7, 2*math.Pi), ""},
		"more than a turn":   {fan(t, 7, 2*math.Pi+0.01), "overlap near"},
		"two turns":          {fan(t, 8, 4*math.Pi), "overlap near"},
		"hanging node":       {two(2, 0, 0, 4, 0, 0, 4, 2, 2, 4, 4, 4, 1), "hanging node"},
		"unmerged":           {two(2, 0, 0, 4, 0, 0, 4, 4, 0, 0, 4, 4, 4), "merge duplicate"},
		"solids apart":       {two(3, append(tetrahedron, 1, 1, 2.01, 5, 1, 5, 1, 5, 5, 5, 5, 1)...), ""},
		"a solid's tip":      {two(3, append(tetrahedron, 1, 1, 1.99, 5, 1, 5, 1, 5, 5, 5, 5, 1)...), "overlap near"},
		"nested solids":      {two(3, append(tetrahedron, 1, 1, 1, 1.5, 1, 1, 1, 1.5, 1, 1, 1, 1.5)...), "overlap near"},
	} {
		if err := c.m.Check(); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestFrameGivesBarycentricCoordinates(t *testing.T) {
	for _, m := range []*Complex{
		complexOf(t, 1, []float64{7, 1}, 0, 1),
		complexOf(t, 2, []float64{1, 1, 1, 5, 4, 2}, 0, 1, 2),
		complexOf(t, 3, []float64{1, 1, 1, 1, 4, 1, 5, 2, 1, 0, 7, 4}, 0, 1, 2, 3),
	} {
		var want [4]float64
		copy(want[1:m.Dim+1], []float64{0.1, 0.2, 0.3})
		want[0] = 1 - floats.Sum(want[1:])
		var f Frame
		m.Frame(&f, 0)
		got := f.Weights(m.Point(m.Cell(0), want))
		if !floats.EqualApprox(got[:], want[:], 1e-14) || math.Abs(f.Measure-6) > 1e-14 || math.Abs(m.TotalMeasure()-6) > 1e-14 {
			t.Errorf("%dD: weights %v, measure %g", m.Dim, got, f.Measure)
		}
	}
}

func TestMomentsAcrossMeshesAreExact(t *testing.T) {
	square := []float64{0, 0, 1, 0, 1, 1, 0, 1}
	rising, falling := complexOf(t, 2, square, 0, 1, 2, 0, 2, 3), complexOf(t, 2, square, 0, 1, 3, 1, 2, 3)
	// The source is min(x, y), and the target's basis function at (1, 1) is max(x + y − 1, 0).
	got, err := falling.Moments(context.Background(), rising, []float64{0, 0, 1, 0}, Planar)
	if want := []float64{1. / 48, 5. / 48, 5. / 48, 5. / 48}; err != nil || !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
}

func TestSixDigitsCoverTheDomain(t *testing.T) {
	line := func(lo, hi float64) *Complex { return complexOf(t, 1, []float64{lo, 11, hi}, 0, 1, 1, 2) }
	exact, rounded := line(10+1./3, 11+1./3), line(10.3333, 11.3333)
	for target, source := range map[*Complex]*Complex{exact: rounded, rounded: exact} {
		moments, err := target.Moments(context.Background(), source, []float64{2, 2, 2}, Planar)
		if err != nil || math.Abs(floats.Sum(moments)-2) > 1e-12 {
			t.Errorf("got %v, %v", moments, err)
		}
		walker := source.NewWalker()
		for _, x := range target.Points {
			if _, ok := walker.Reach(x, 0); !ok {
				t.Errorf("%v is out of reach", x)
			}
		}
	}
	if _, err := exact.Moments(context.Background(), line(10.3333, 11.333), []float64{2, 2, 2}, Planar); !errors.Is(err, ErrNotCovered) {
		t.Errorf("five digits: got %v", err)
	}
}

func TestBulgesReachTheCircle(t *testing.T) {
	const n, angle = 20, 3.0
	m := fan(t, n, angle)
	for f := range m.NumFacets() {
		ends := m.Facet(f)
		x := r3.Add(m.Centroid(ends), m.Bulges()(f, ends[0], ends[1]))
		// A chord's middle is 3e-3 inside. The first and last chord have one neighbour only.
		if inner := min(ends[0], ends[1]) > 1 && max(ends[0], ends[1]) <= n; inner && math.Abs(r3.Norm(x)-1) > 1e-5 {
			t.Errorf("facet %d reaches radius %g", f, r3.Norm(x))
		}
	}
	if creased := m.Creases(); !creased[1] || creased[2] || creased[0] {
		t.Errorf("creases at %v", creased)
	}
}

// BenchmarkThinCells checks a mesh and locates every cell's centre.
func BenchmarkThinCells(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		for _, name := range []string{"fan", "jagged"} {
			b.Run(fmt.Sprintf("%s/cells=%d", name, n), func(b *testing.B) {
				for b.Loop() {
					m := jagged(b, n)
					if name == "fan" {
						m = fan(b, n, 6)
					}
					if err := m.Check(); err != nil {
						b.Fatal(err)
					}
					for c := range n {
						m.Locate(m.Centroid(m.Cell(c)))
					}
				}
			})
		}
	}
}
