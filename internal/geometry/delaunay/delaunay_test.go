package delaunay

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

var trapezium = []r2.Vec{{}, {X: 40}, {X: 30, Y: 10}, {Y: 10}}

func TestMeshTilesThePolygonWithEmptyCircles(t *testing.T) {
	const size, area = 2.5, 350
	polygon, err := NewPolygon(trapezium)
	if err != nil {
		t.Fatal(err)
	}
	points, cells, err := polygon.Mesh(size, 1000)
	if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for cell := range slices.Chunk(cells, 3) {
		a, b, c := points[cell[0]], points[cell[1]], points[cell[2]]
		sum += r2.Cross(r2.Sub(b, a), r2.Sub(c, a)) / 2
		centre := r2.Add(a, r2.Scale(0.5/cross(a, b, c), circumcentre(r2.Sub(b, a), r2.Sub(c, a))))
		radius := distance(centre, a)
		if math.Abs(distance(centre, b)-radius)+math.Abs(distance(centre, c)-radius) > 1e-12 || radius > size {
			t.Fatalf("triangle %v has centre %v and radius %g", cell, centre, radius)
		}
		if i := slices.IndexFunc(points, func(x r2.Vec) bool { return distance(centre, x) < radius-1e-9 }); i >= 0 {
			t.Fatalf("point %d is in the circle of triangle %v", i, cell)
		}
	}
	if math.Abs(sum-area) > 1e-10 {
		t.Errorf("the triangles have area %g", sum)
	}
	if ratio := polygon.Triangles(size) / float64(len(cells)/3); ratio < 0.7 || ratio > 1.4 {
		t.Errorf("the estimate is %g times the %d triangles", ratio, len(cells)/3)
	}
}

func TestRefusals(t *testing.T) {
	attempt := func(corners []r2.Vec, size float64, most int) error {
		polygon, err := NewPolygon(corners)
		if err == nil {
			_, _, err = polygon.Mesh(size, most)
		}
		return err
	}
	for want, err := range map[error]error{
		ErrNotConvex:  attempt([]r2.Vec{{}, {X: 4}, {X: 1, Y: 1}, {Y: 4}}, 1, 1000),
		ErrUnresolved: attempt(trapezium, 1e-13, 1000),
		ErrTooLarge:   attempt([]r2.Vec{{}, {X: 1}, {X: 1, Y: 0.001}, {Y: 0.001}}, 1, 20),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
