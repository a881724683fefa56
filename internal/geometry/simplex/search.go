package simplex

import (
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"gonum.org/v1/gonum/spatial/r3"
)

// hull holds a simplex and every point that rounding could put on it.
func (m *Complex) hull(v []int32) boxtree.Hull {
	h := boxtree.Hull{Count: len(v)}
	origin, size := m.Points[v[0]], 0.0
	for k, i := range v {
		h.Corners[k] = m.Points[i]
		size = max(size, magnitude(r3.Sub(m.Points[i], origin)))
	}
	h.Margin = 2e-9*size + 16*epsilon*(magnitude(origin)+size)
	return h
}

func pointHull(x r3.Vec) boxtree.Hull { return boxtree.Hull{Corners: [4]r3.Vec{x}, Count: 1} }

// newTree indexes n simplices, each of which is a cell or a facet of one.
func (m *Complex) newTree(n int, vertices func(int) []int32, cellOf func(int) int) *boxtree.Tree {
	// A point lies in about as many upright boxes as a slanted cell is longer than thick.
	const mostUpright = 50
	thinness := 0.0
	for i := range n {
		thinness += min(m.thinness(cellOf(i)), float64(n))
	}
	if thinness > mostUpright*float64(n) {
		return boxtree.NewTurned(n, func(i int) boxtree.Hull { return m.hull(vertices(i)) })
	}
	return boxtree.New(n, func(i int) r3.Box {
		h := m.hull(vertices(i))
		return h.Box()
	})
}

// thinness is diameterᵈ/(d!·measure): near 1 for a regular cell, and in 2D the
// ratio of its length to its height.
func (m *Complex) thinness(c int) float64 {
	cell := m.Cell(c)
	diameter, ratio := m.Diameter(cell), 1/m.Measure(cell)
	for k := 1; k <= m.Dim; k++ {
		ratio *= diameter / float64(k)
	}
	return ratio
}
