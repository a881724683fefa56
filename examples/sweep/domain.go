package main

import (
	"math"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// domain is a mesh in a box, whose walls "west" and "east" lie at the two ends of x.
type domain struct {
	mesh           *mesh.Mesh
	origin, extent r3.Vec
}

func (e *experiment) drawDomain() (err error) {
	side, aspect := e.between(1e-6, 1e3), e.between(1, 4)
	e.origin = r3.Vec{X: side * e.between(0.1, 1e4)}
	e.extent = r3.Vec{X: side * aspect, Y: side, Z: side}
	far, cells := r3.Add(e.origin, e.extent), func(n float64) int { return int(math.Round(n)) }
	switch e.shape = e.pick("interval", "interval", "rectangle", "rectangle", "L", "polygon", "ellipse", "box"); e.shape {
	case "interval":
		e.mesh, err = mesh.Interval(e.origin.X, far.X, cells(e.between(150, 600)))
	case "rectangle":
		e.mesh, err = mesh.Rectangle(e.origin, far, cells(36*math.Sqrt(aspect)), cells(36/math.Sqrt(aspect)))
	case "L":
		if e.mesh, err = mesh.Rectangle(e.origin, far, 2*cells(20*math.Sqrt(aspect)), 2*cells(20/math.Sqrt(aspect))); err == nil {
			e.mesh, err = e.withoutCorner()
		}
	case "polygon":
		e.mesh, err = mesh.Polygon(e.corners(5+e.IntN(3)), side*math.Sqrt(aspect)/40)
	case "ellipse":
		e.mesh, err = mesh.Polygon(e.corners(90), side*math.Sqrt(aspect)/36)
	case "box":
		e.extent.X = side * math.Sqrt(aspect)
		e.mesh, err = mesh.Box(e.origin, r3.Add(e.origin, e.extent), cells(11*math.Sqrt(aspect)), 11, 11)
	}
	if err != nil {
		return err
	}
	if e.mesh, err = e.mesh.WithBoundary("west", func(x r3.Vec) bool { return e.unitCube(x).X < 0.15 }); err != nil {
		return err
	}
	e.mesh, err = e.mesh.WithBoundary("east", func(x r3.Vec) bool { return e.unitCube(x).X > 0.85 })
	return err
}

// corners returns points on the ellipse that fills the box.
func (d domain) corners(n int) []r3.Vec {
	corners := make([]r3.Vec, n)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		corners[i] = r3.Add(d.origin, r3.Vec{X: d.extent.X * (1 + cos) / 2, Y: d.extent.Y * (1 + sin) / 2})
	}
	return corners
}

// withoutCorner returns the mesh less its upper right quarter.
func (d domain) withoutCorner() (*mesh.Mesh, error) {
	var vertices []r3.Vec
	var cells []int
	number := map[int]int{}
	for c := range d.mesh.NumCells() {
		cell := d.mesh.Cell(nil, c)
		var centre r3.Vec
		for _, v := range cell {
			centre = r3.Add(centre, r3.Scale(1.0/3, d.unitCube(d.mesh.Vertex(v))))
		}
		if min(centre.X, centre.Y) > 0.5 {
			continue
		}
		for _, v := range cell {
			if _, ok := number[v]; !ok {
				number[v], vertices = len(vertices), append(vertices, d.mesh.Vertex(v))
			}
			cells = append(cells, number[v])
		}
	}
	return mesh.New(2, vertices, cells)
}

// unitCube maps the box onto the unit cube.
func (d domain) unitCube(x r3.Vec) r3.Vec {
	x = r3.Sub(x, d.origin)
	return r3.Vec{X: x.X / d.extent.X, Y: x.Y / d.extent.Y, Z: x.Z / d.extent.Z}
}

// firstEigenvalue returns that of −Δ on the box.
func (d domain) firstEigenvalue() (sum float64) {
	for _, side := range []float64{d.extent.X, d.extent.Y, d.extent.Z}[:d.mesh.Dim()] {
		sum += math.Pi * math.Pi / (side * side)
	}
	return sum
}

// inside returns a random point of the mesh, clear of the box's faces by the given share of its sides.
func (e *experiment) inside(margin float64) r3.Vec {
	for {
		var x [3]float64
		for axis, side := range []float64{e.extent.X, e.extent.Y, e.extent.Z}[:e.mesh.Dim()] {
			x[axis] = side * (margin + (1-2*margin)*e.Float64())
		}
		point := r3.Add(e.origin, r3.Vec{X: x[0], Y: x[1], Z: x[2]})
		if _, ok := e.mesh.Locate(point); ok {
			return point
		}
	}
}

// bump returns a Gaussian of height 1.
func (e *experiment) bump() func(r3.Vec) float64 {
	centre, width := e.unitCube(e.inside(0.25)), e.between(0.12, 0.3)
	return func(x r3.Vec) float64 { return math.Exp(-r3.Norm2(r3.Sub(e.unitCube(x), centre)) / (width * width)) }
}

func (e *experiment) drawPoints() (points []r3.Vec) {
	if e.layout = e.pick("at the vertices", "at the vertices", "scattered"); e.layout == "scattered" {
		for range int(float64(e.mesh.NumVertices()) * e.between(0.7, 3)) {
			points = append(points, e.inside(0))
		}
		return points
	}
	for v := range e.mesh.NumVertices() {
		points = append(points, e.mesh.Vertex(v))
	}
	return points
}
