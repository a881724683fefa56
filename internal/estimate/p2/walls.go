package p2

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// eachEdge visits the edges of a wall, once for each facet that has them.
func (s *system) eachEdge(w *p1.Wall, visit func(facet int, a, b int32)) {
	for _, f := range w.Facets {
		for _, pair := range pairs[:edgeCount(s.Dim-1)] {
			visit(f, s.Facet(f)[pair[0]], s.Facet(f)[pair[1]])
		}
	}
}

// holdDirichletEdges sets each such edge's β to the excess of the wall's value at
// its middle over the linear state's.
func (s *system) holdDirichletEdges(p Problem) {
	var frame simplex.Frame
	for _, w := range s.form.Walls {
		if w.Kind != p1.Dirichlet {
			continue
		}
		values := w.Data
		if w.Open {
			values = p.Boundary
		}
		s.eachEdge(w, func(f int, a, b int32) {
			var excess float64
			if values != nil {
				ends := (values.At(s.Points[a]) + values.At(s.Points[b])) / 2
				excess = values.At(s.Centroid([]int32{a, b})) - ends
			}
			if !(math.Abs(excess) <= math.MaxFloat64) {
				excess = 0 // the field need only be defined at the vertices
			}
			if p.Bulge != nil {
				c := int(s.FacetCells[f])
				s.Frame(&frame, c)
				excess -= r3.Dot(p.Bulge(f, a, b), p1.Gradient(&frame, s.Cell(c), s.coefficients))
			}
			s.inverse[s.edge(a, b)], s.coefficients[s.edge(a, b)] = 0, excess
		})
	}
}

// robinEntry returns ∫βλᵢλⱼ over the Robin walls.
func (s *system) robinEntry(a, b int32) float64 {
	return s.form.Robin.Values[s.form.Robin.Find(a, b)]
}

// eachRobinEdge visits each edge of the Robin walls once.
func (s *system) eachRobinEdge(visit func(a, b int32)) {
	seen := map[int32]bool{}
	for _, w := range s.form.Walls {
		if w.Kind == p1.Robin && s.form.Robin.Values != nil {
			s.eachEdge(w, func(_ int, a, b int32) {
				if !seen[s.edge(a, b)] {
					seen[s.edge(a, b)] = true
					visit(a, b)
				}
			})
		}
	}
}

// lumpExchange keeps the diagonal of the bubbles' Robin terms. On a facet with d
// vertices, ∫ψ² = 64/((d + 2)(d + 3))·∫λᵢλⱼ.
func (s *system) lumpExchange() {
	if s.form.Robin.Values == nil {
		return
	}
	s.exchange = make([]float64, len(s.coefficients))
	s.eachRobinEdge(func(a, b int32) {
		s.exchange[s.edge(a, b)] = 64 / float64((s.Dim+2)*(s.Dim+3)) * s.robinEntry(a, b)
	})
}

// addFluxes adds ∫gψ over the flux walls and ∫β(u∞ − u)ψ over the Robin walls,
// each by its value in the middle of the edge.
func (s *system) addFluxes(dst []float64) {
	for _, w := range s.form.Walls {
		if w.Kind == p1.Dirichlet {
			continue
		}
		// The wall's load at a vertex, over that vertex's share of the wall, is the flux there.
		loads, shares := make([]float64, len(s.Points)), make([]float64, len(s.Points))
		w.Add(loads, nil, 1, w.Values)
		for _, f := range w.Facets {
			for _, v := range s.Facet(f) {
				shares[v] += s.form.Space.Moment(s.Facet(f), v)
			}
		}
		s.eachEdge(w, func(f int, a, b int32) {
			flux := (loads[a]/shares[a] + loads[b]/shares[b]) / 2
			dst[s.edge(a, b)] += 4 * s.form.Space.Moment(s.Facet(f), a, b) * flux
		})
	}
	s.eachRobinEdge(func(a, b int32) {
		dst[s.edge(a, b)] -= 4 * s.robinEntry(a, b) * (s.coefficients[a] + s.coefficients[b]) / 2
	})
}
