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

var square = []r3.Vec{{}, {X: 3}, {X: 3, Y: 3}, {Y: 3}}

func angle(at, a, b r3.Vec) float64 {
	a, b = r3.Sub(a, at), r3.Sub(b, at)
	return math.Atan2(math.Abs(a.X*b.Y-a.Y*b.X), r3.Dot(a, b)) * 180 / math.Pi
}

// meshFault checks the area, the angles and the Delaunay property from the vertices alone.
func meshFault(m *mesh.Mesh, corners []r3.Vec, slack float64) error {
	area, least := 0.0, 25.0
	for i, c := range corners {
		next := corners[(i+1)%len(corners)]
		area += r3.Cross(r3.Sub(c, corners[0]), r3.Sub(next, corners[0])).Z / 2
		least = min(least, angle(next, c, corners[(i+2)%len(corners)]))
	}
	if math.Abs(m.Measure()/math.Abs(area)-1) > slack {
		return fmt.Errorf("the area is %g, want %g", m.Measure(), area)
	}
	facing := map[[2]int]float64{}
	for c := range m.NumCells() {
		cell := m.Cell(nil, c)
		for k, v := range cell {
			a, b := cell[(k+1)%3], cell[(k+2)%3]
			degrees, edge := angle(m.Vertex(v), m.Vertex(a), m.Vertex(b)), [2]int{min(a, b), max(a, b)}
			if degrees < 25 && !slices.Contains(corners, m.Vertex(v)) || degrees < least*(1-1e3*slack) {
				return fmt.Errorf("cell %d has an angle of %g°", c, degrees)
			}
			if facing[edge] += degrees; facing[edge] > 180+1e-6 {
				return fmt.Errorf("edge %v is not Delaunay", edge)
			}
		}
	}
	return nil
}

func TestPolygonOnRandomConvexShapes(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		// Points of an ellipse, which are cocircular if it is round.
		turns := rapid.SliceOfNDistinct(rapid.IntRange(0, 719), 3, 30, rapid.ID).Draw(t, "turns")
		if slices.Sort(turns); rapid.Bool().Draw(t, "clockwise") {
			slices.Reverse(turns)
		}
		width := rapid.SampledFrom([]float64{1, 0.5, 0.05}).Draw(t, "width")
		scale := math.Pow(10, float64(rapid.IntRange(-30, 30).Draw(t, "scale")))
		offset := rapid.SampledFrom([]float64{0, 1, -1e4}).Draw(t, "offset")
		var corners []r3.Vec
		for _, turn := range turns {
			sin, cos := math.Sincos(float64(turn) * math.Pi / 360)
			corners = append(corners, r3.Scale(scale, r3.Vec{X: offset + cos, Y: offset + width*sin}))
		}
		m, err := mesh.Polygon(corners, scale*rapid.Float64Range(0.07, 5).Draw(t, "size"))
		if err == nil {
			err = meshFault(m, corners, 1e-6)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestPolygonIsQuasiUniformUnstructuredAndRepeatable(t *testing.T) {
	collinear := []r3.Vec{{}, {X: 1}, {X: 2}, {X: 3}, {X: 3, Y: 3}, {Y: 3}}
	m, again := testmesh.Must(mesh.Polygon(collinear, 0.05)), testmesh.Must(mesh.Polygon(append(collinear, r3.Vec{}), 0.05))
	if err := meshFault(m, collinear, 1e-12); err != nil {
		t.Error(err)
	}
	if q := m.Quality(); math.Abs(q.MeanEdge/0.05-1) > 0.05 || q.MaxEdge > 3*q.MinEdge || q.MeanShape < 0.95 {
		t.Errorf("quality %+v", q)
	}
	degrees, irregular := make([]int, m.NumVertices()), 0
	for c := range m.NumCells() {
		for _, v := range m.Cell(nil, c) {
			degrees[v]++
		}
	}
	for v, degree := range degrees {
		if m.Vertex(v) != again.Vertex(v) {
			t.Fatalf("vertex %d differs between two runs", v)
		}
		if degree != 6 && !m.OnBoundary(v) {
			irregular++
		}
	}
	if irregular < m.NumVertices()/10 {
		t.Errorf("only %d of %d vertices are irregular", irregular, m.NumVertices())
	}
}

func TestPolygonRefusals(t *testing.T) {
	for cause, corners := range map[string][]r3.Vec{
		"Gmsh":        {{}, {X: 2}, {X: 2, Y: 2}, {X: 1, Y: 0.5}, {Y: 2}},
		"not convex":  {{}, {X: 1, Y: 1}, {X: 1}, {Y: 1}},
		"one line":    {{}, {X: 1}, {X: 2}},
		"at least 3":  {{}, {X: 1}, {}},
		"corner 1 is": {{}, {X: math.NaN()}, {Y: 1}},
		"too thin":    {{}, {X: 1}, {Y: 1e-11}},
	} {
		if _, err := mesh.Polygon(corners, 0.1); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
	if _, err := mesh.Polygon(square, 1e-6); !errors.Is(err, mesh.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestQualityOfUniformMeshes(t *testing.T) {
	flat, solid := testmesh.Cube(2, 1).Quality(), testmesh.Cube(3, 2).Quality()
	got := []float64{flat.MinAngle, flat.MaxAngle, flat.MeanEdge, flat.MinShape, solid.MinAngle, solid.MaxAngle, solid.MaxEdge}
	for i, want := range []float64{45, 90, (4 + math.Sqrt2) / 5, math.Sqrt(3) / 2, 45, 90, math.Sqrt(3) / 2} {
		if math.Abs(got[i]-want) > 1e-12 {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}

func BenchmarkPolygon(b *testing.B) {
	for _, vertices := range []int{10_000, 1_000_000} {
		b.Run(fmt.Sprint("vertices=", vertices), func(b *testing.B) {
			b.ReportAllocs()
			var m *mesh.Mesh
			for b.Loop() {
				m = testmesh.Must(mesh.Polygon(square, 3.39/math.Sqrt(float64(vertices))))
			}
			b.ReportMetric(float64(m.NumVertices()), "vertices")
			b.ReportMetric(m.Quality().MinAngle, "min-degrees")
		})
	}
}
