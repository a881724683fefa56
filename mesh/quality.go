package mesh

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// Quality describes the sizes and shapes of a mesh's cells.
type Quality struct {
	// MinAngle and MaxAngle are in degrees: between the edges of triangles, or
	// between the faces of tetrahedra. They are zero in 1D.
	MinAngle, MaxAngle float64
	// MinEdge, MeanEdge and MaxEdge are lengths. Each edge counts once.
	MinEdge, MeanEdge, MaxEdge float64
	// MinShape and MeanShape are of the cells' mean ratio, which is 1 for a
	// segment or a regular cell and tends to 0 for a flat one. With edge lengths
	// l it is 4√3·area/Σl² in 2D, and 12(3·volume)^(2/3)/Σl² in 3D.
	MinShape, MeanShape float64
}

// Quality measures the mesh, in time proportional to its size.
func (m *Mesh) Quality() Quality {
	a := m.arrays()
	if a.Dim == 0 {
		return Quality{}
	}
	q := Quality{MinShape: 1, MeanShape: 1}
	q.MinEdge, q.MeanEdge, q.MaxEdge = edgeLengths(a)
	if a.Dim == 1 {
		return q
	}
	// The squared tangent of half an angle orders angles, and is accurate near 0° and 180°.
	least, greatest, shapes := math.Inf(1), 0.0, 0.0
	var frame simplex.Frame
	var normals [4]r3.Vec
	for c := range a.NumCells() {
		a.Frame(&frame, c)
		cell, squares := a.Cell(c), 0.0
		for i, v := range cell {
			normals[i] = r3.Scale(1/math.Sqrt(r3.Norm2(frame.Gradients[i])), frame.Gradients[i])
			for j, w := range cell[:i] {
				tangent := r3.Norm2(r3.Add(normals[i], normals[j])) / r3.Norm2(r3.Sub(normals[i], normals[j]))
				least, greatest = min(least, tangent), max(greatest, tangent)
				squares += r3.Norm2(r3.Sub(a.Points[v], a.Points[w]))
			}
		}
		shape := 4 * math.Sqrt(3) * frame.Measure / squares
		if a.Dim == 3 {
			side := math.Cbrt(3 * frame.Measure)
			shape = 12 * side * side / squares
		}
		q.MinShape, shapes = min(q.MinShape, shape), shapes+min(shape, 1)
	}
	degrees := func(tangent float64) float64 { return math.Atan(math.Sqrt(tangent)) * (360 / math.Pi) }
	q.MinAngle, q.MaxAngle, q.MeanShape = degrees(least), degrees(greatest), shapes/float64(a.NumCells())
	return q
}

func edgeLengths(m *simplex.Complex) (shortest, mean, longest float64) {
	neighbors := csr.NewIncidence(len(m.Points), m.Dim+1, m.Cells).Pattern()
	shortest = math.Inf(1)
	sum, count := 0.0, 0
	for v, x := range m.Points {
		for _, w := range neighbors.Row(v) {
			if int(w) > v {
				length := r3.Norm(r3.Sub(x, m.Points[w]))
				shortest, longest = min(shortest, length), max(longest, length)
				sum, count = sum+length, count+1
			}
		}
	}
	return shortest, min(max(sum/float64(count), shortest), longest), longest
}
