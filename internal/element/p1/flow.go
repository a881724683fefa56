package p1

import (
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// HeldFlow returns the vectors for which ∫a∂ₙu over some facets of the Dirichlet walls is test·residual + row·u.
// The residual is that of the weak form, which at a fixed vertex is ∫a∂ₙu·φᵢ over all those walls. A nil
// diffusivity is 1 on each cell.
//
// A vertex that the facets share with others splits its residual. Each side gets what its own
// cells' gradients give, and what is left goes by area. That keeps the second order at a corner,
// where the flux jumps. Without such a corner the row is zero.
func (f *Form) HeldFlow(facets []int, diffusivity []float64) (test, row []float64) {
	s := f.Space
	var all []int
	for _, w := range f.Walls {
		if w.Kind == Dirichlet {
			all = append(all, w.Facets...)
		}
	}
	areas := s.facetLoad(all)
	test, row = s.facetLoad(facets), make([]float64, len(areas))
	for v, area := range areas {
		if area > 0 {
			test[v] /= area
		}
	}
	var frame simplex.Frame
	add := func(facets []int, weight func(v int32) float64) {
		for _, facet := range facets {
			c, area := int(s.FacetCells[facet]), 0.0
			for _, v := range s.Facet(facet) {
				area += weight(v) * s.Moment(s.Facet(facet), v)
			}
			if diffusivity != nil {
				area *= diffusivity[c]
			}
			s.Frame(&frame, c)
			for k, v := range s.Cell(c) {
				row[v] += area * r3.Dot(frame.Gradients[k], s.Normal(facet))
			}
		}
	}
	add(facets, func(int32) float64 { return 1 })
	add(all, func(v int32) float64 { return -test[v] })
	return test, row
}

// facetLoad returns ∫φᵢ over some facets.
func (s *Space) facetLoad(facets []int) []float64 {
	load := make([]float64, len(s.Points))
	for _, facet := range facets {
		for _, v := range s.Facet(facet) {
			load[v] += s.Moment(s.Facet(facet), v)
		}
	}
	return load
}
