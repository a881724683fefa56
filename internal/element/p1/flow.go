package p1

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// HeldFlow returns ∫a∂ₙu over some facets of the Dirichlet walls. It is linear in u and in the
// residual of the weak form, which at a fixed vertex is ∫a∂ₙu·φᵢ over all those walls.
//
// A vertex that the facets share with others splits its residual. Each side gets what its own
// cells' gradients give, and what is left goes by area. That keeps the second order at a corner,
// where the flux jumps.
func (f *Form) HeldFlow(facets []int, u, residual []float64) float64 {
	areas, left := make([]float64, len(u)), slices.Clone(residual)
	for _, w := range f.Walls {
		if w.Kind != Dirichlet {
			continue
		}
		f.eachFlux(w.Facets, u, func(v int32, area, flux float64) {
			areas[v] += area
			left[v] -= area * flux
		})
	}
	flow := 0.0
	f.eachFlux(facets, u, func(v int32, area, flux float64) { flow += area * (flux + left[v]/areas[v]) })
	return flow
}

// eachFlux visits the vertices of each facet, with ∫φ over the facet and the a∂ₙu of its cell.
func (f *Form) eachFlux(facets []int, u []float64, visit func(v int32, area, flux float64)) {
	s := f.Space
	var frame simplex.Frame
	for _, facet := range facets {
		c := int(s.FacetCells[facet])
		s.Frame(&frame, c)
		flux := r3.Dot(Gradient(&frame, s.Cell(c), u), s.Normal(facet))
		if f.Diffusivity != nil {
			flux *= f.Diffusivity[c]
		}
		for _, v := range s.Facet(facet) {
			visit(v, s.Moment(s.Facet(facet), v), flux)
		}
	}
}
