package simplex

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	cornerCosine   = 0.64     // a bend of 50° is a true corner
	straightCosine = 1 - 5e-7 // a bend of 1/1000 radian is rounding
)

// bends reports whether facets whose normals have this cosine lie on one curved surface.
func bends(cos float64) bool { return cos > cornerCosine && cos < straightCosine }

// Bulges returns nil for a boundary that is flat between its corners. Otherwise
// it returns the vector from the middle of an edge of a facet to the smooth
// surface that the vertices seem to lie on.
func (m *Complex) Bulges() func(facet int, a, b int32) r3.Vec {
	if m.Dim == 1 {
		return nil
	}
	normals := make([]r3.Vec, m.NumFacets())
	for f := range normals {
		normals[f] = m.outward(f)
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

// Creases marks the vertices at which the boundary has a corner or an edge.
func (m *Complex) Creases() []bool {
	creased := make([]bool, len(m.Points))
	if m.Dim == 1 {
		return creased
	}
	first := make([]r3.Vec, len(m.Points)) // the normal of the first facet at each vertex
	for f := range m.NumFacets() {
		normal := m.outward(f)
		for _, v := range m.Facet(f) {
			if first[v] == (r3.Vec{}) {
				first[v] = normal
			}
			creased[v] = creased[v] || r3.Dot(first[v], normal) <= cornerCosine
		}
	}
	return creased
}

// outward returns the unit normal of boundary facet f that leaves the mesh.
func (m *Complex) outward(f int) r3.Vec {
	away := r3.Sub(m.Points[m.Facet(f)[0]], m.Centroid(m.Cell(int(m.FacetCells[f]))))
	n := m.normal(m.Facet(f))
	return r3.Scale(math.Copysign(1, r3.Dot(n, away)), n)
}
