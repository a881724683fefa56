package prior

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// box holds a mesh. Its axes need not be those of the coordinates.
type box struct {
	axes       [3]r3.Vec
	origin     r3.Vec
	low, sides [3]float64
}

func (b box) coordinate(x r3.Vec, axis int) float64 {
	return r3.Dot(r3.Sub(x, b.origin), b.axes[axis]) - b.low[axis]
}

func (b box) measure(dim int) float64 { return floats.Prod(b.sides[:dim]) }

func boxAlong(m *simplex.Complex, axes [3]r3.Vec) box {
	b, bounds := box{axes: axes, origin: m.Points[0]}, boxtree.Empty()
	for _, x := range m.Points {
		bounds = boxtree.Grow(bounds, r3.Vec{X: b.coordinate(x, 0), Y: b.coordinate(x, 1), Z: b.coordinate(x, 2)})
	}
	size := bounds.Size()
	b.low, b.sides = [3]float64{bounds.Min.X, bounds.Min.Y, bounds.Min.Z}, [3]float64{size.X, size.Y, size.Z}
	return b
}

// enclose returns the box along the coordinates, unless that along the principal axes is much smaller.
func enclose(m *simplex.Complex) box {
	const muchSmaller = 0.7
	upright := boxAlong(m, [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}})
	var centre r3.Vec
	for _, x := range m.Points {
		centre = r3.Add(centre, r3.Scale(1/float64(len(m.Points)), r3.Sub(x, m.Points[0])))
	}
	moments := make([]float64, m.Dim*m.Dim)
	for _, x := range m.Points {
		d := r3.Sub(r3.Sub(x, m.Points[0]), centre)
		offset := []float64{d.X, d.Y, d.Z}
		for i := range moments {
			moments[i] += offset[i/m.Dim] * offset[i%m.Dim]
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(m.Dim, moments), true) {
		return upright
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var axes [3]r3.Vec
	for a := range m.Dim {
		var axis [3]float64
		mat.Col(axis[:m.Dim], a, &vectors)
		axes[a] = r3.Vec{X: axis[0], Y: axis[1], Z: axis[2]}
	}
	if slanted := boxAlong(m, axes); slanted.measure(m.Dim) < muchSmaller*upright.measure(m.Dim) {
		return slanted
	}
	return upright
}

// spacing returns the length that a grid on the box must resolve: that of the mesh's
// smaller cells, as far as a few grid points for each vertex allow.
func (b box) spacing(m *simplex.Complex) float64 {
	const pointsPerVertex, smallShare = 4, 0.2
	sizes := make([]float64, m.NumCells())
	for c := range sizes {
		sizes[c] = m.Measure(m.Cell(c))
	}
	cube := robust.Select(sizes, int(smallShare*float64(len(sizes)))) * [4]float64{1: 1, 2: 2, 3: 6}[m.Dim]
	return math.Pow(max(cube, b.measure(m.Dim)/float64(pointsPerVertex*len(m.Points))), 1/float64(m.Dim))
}
