package simplex

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// bends reports whether facets whose normals have this cosine lie on one curved
// surface. A bend of 1/1000 radian is rounding, and one of 50° is a true corner.
func bends(cos float64) bool { return cos > 0.64 && cos < 1-5e-7 }

// Bulges returns nil for a boundary that is flat between its corners. Otherwise
// it returns the vector from the middle of an edge of a facet to the smooth
// surface that the vertices seem to lie on.
func (m *Complex) Bulges() func(facet int, a, b int32) r3.Vec {
	if m.Dim == 1 {
		return nil
	}
	normals := make([]r3.Vec, m.NumFacets())
	for f := range normals {
		outward := r3.Sub(m.Points[m.Facet(f)[0]], m.Centroid(m.Cell(int(m.FacetCells[f]))))
		n := m.normal(m.Facet(f))
		normals[f] = r3.Scale(math.Copysign(1, r3.Dot(n, outward)), n)
	}
	in, curved := csr.NewIncidence(len(m.Points), m.Dim, m.Facets), false
	for slot, v := range m.Facets {
		for _, other := range in.Around(int(v)) {
			curved = curved || bends(r3.Dot(normals[slot/m.Dim], normals[other]))
		}
	}
	if !curved {
		return nil
	}
	normalAt := func(facet int, v int32) (sum r3.Vec) {
		for _, other := range in.Around(int(v)) {
			if cos := r3.Dot(normals[facet], normals[other]); bends(cos) || cos > 0.9 {
				sum = r3.Add(sum, normals[other])
			}
		}
		return r3.Unit(sum)
	}
	return func(facet int, a, b int32) r3.Vec {
		turn := r3.Sub(normalAt(facet, b), normalAt(facet, a))
		return r3.Scale(r3.Dot(turn, r3.Sub(m.Points[b], m.Points[a]))/8, normals[facet])
	}
}
