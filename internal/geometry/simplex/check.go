package simplex

import (
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// Check finds the faults that cells which fit their neighbours can still have.
// Hanging nodes, and pieces that touch without sharing their vertices, would put
// a false boundary inside the domain. Cells that overlap would count a part of it
// twice. A slit, whose two banks belong to one piece, is allowed.
func (m *Complex) Check() error {
	hasSlit, err := m.checkSeams()
	if err != nil {
		return err
	}
	// Cells that agree across their facets can overlap only if the boundary
	// meets itself, or if one piece lies within another.
	checkedAll, err := m.checkCrossings()
	if err != nil || checkedAll && !hasSlit && m.isOnePiece() {
		return err
	}
	return m.checkBoundaryIsBare()
}

func (m *Complex) checkSeams() (hasSlit bool, err error) {
	var pieces []int32
	for v, x := range m.Points {
		if !m.OnBoundary[v] {
			continue
		}
		m.facetTree().VisitNear(pointHull(x), func(f int) bool {
			facet := m.Facet(f)
			touching := 1e-9 * m.Diameter(facet)
			if slices.Contains(facet, int32(v)) || r3.Norm(r3.Sub(m.closest(facet, x), x)) > touching {
				return true
			}
			twin := slices.IndexFunc(facet, func(w int32) bool { return r3.Norm(r3.Sub(m.Points[w], x)) <= touching })
			if twin < 0 {
				err = fmt.Errorf("vertex %d at %s is a hanging node on a facet of cell %d: the mesh must be conforming, and no cells may overlap",
					v, m.Describe(x), m.FacetCells[f])
				return false
			}
			if pieces == nil {
				pieces = m.Pieces()
			}
			if pieces[v] != pieces[facet[twin]] {
				err = fmt.Errorf("vertices %d and %d coincide at %s but belong to separate pieces, which touch or overlap: merge duplicate vertices",
					v, facet[twin], m.Describe(x))
			}
			return err == nil
		})
		if err != nil {
			return false, err
		}
	}
	return pieces != nil, nil
}

// clearance is the barycentric depth from which a point is inside a cell, however
// its coordinates were rounded in a file of double precision.
const clearance = 1e-7

func (m *Complex) overlapError(a, b int32, x r3.Vec) error {
	return fmt.Errorf("cells %d and %d overlap near %s: remove one, or join the shapes before meshing them (in Gmsh: BooleanFragments)", a, b, m.Describe(x))
}

// checkCrossings looks for an edge of the boundary that pierces one of its facets.
// To stay fast where thousands of facets meet in a vertex, it may skip some pairs.
func (m *Complex) checkCrossings() (checkedAll bool, err error) {
	const grain, mostNeighbors = 512, 256
	if m.Dim == 1 {
		return true, nil
	}
	tree := m.facetTree()
	skipped := make([]bool, m.NumFacets())
	err = par.Try(m.NumFacets(), grain, func(_, lo, hi int) (err error) {
		var frame Frame
		for f := lo; f < hi && err == nil; f++ {
			cell, facet := m.FacetCells[f], m.Facet(f)
			opposite := slices.IndexFunc(m.Cell(int(cell)), func(v int32) bool { return !slices.Contains(facet, v) })
			m.Frame(&frame, int(cell))
			neighbors := 0
			tree.VisitNear(m.hull(facet), func(other int) bool {
				if x, ok := m.piercing(&frame, opposite, m.Facet(other)); ok {
					err = m.overlapError(cell, m.FacetCells[other], x)
				}
				neighbors++
				skipped[f] = neighbors > mostNeighbors
				return err == nil && !skipped[f]
			})
		}
		return err
	})
	return !slices.Contains(skipped, true), err
}

// piercing returns a point where an edge between the given vertices passes
// through the inside of the facet of a cell that lies opposite its corner k.
func (m *Complex) piercing(cell *Frame, k int, vertices []int32) (r3.Vec, bool) {
	depth := clearance + cell.slack()
	var weights [3][4]float64
	for i, v := range vertices {
		weights[i] = cell.Weights(m.Points[v])
	}
	for i, a := range weights[:len(vertices)] {
		for j, b := range weights[:len(vertices)] {
			if a[k] <= depth || b[k] >= -depth {
				continue
			}
			s, inside := a[k]/(a[k]-b[k]), true
			for corner := range m.Dim + 1 {
				inside = inside && (corner == k || a[corner]+s*(b[corner]-a[corner]) > depth)
			}
			if inside {
				return m.Point([]int32{vertices[i], vertices[j]}, [4]float64{1: s}), true
			}
		}
	}
	return r3.Vec{}, false
}

// isOnePiece reports whether facets connect all the cells.
func (m *Complex) isOnePiece() bool {
	reached := make([]bool, m.NumCells())
	queue := append(make([]int32, 0, m.NumCells()), 0)
	reached[0] = true
	for head := 0; head < len(queue); head++ {
		for _, next := range m.Adjacent(int(queue[head])) {
			if next >= 0 && !reached[next] {
				reached[next] = true
				queue = append(queue, next)
			}
		}
	}
	return len(queue) == m.NumCells()
}

// checkBoundaryIsBare wants a point just inside each boundary facet to lie in no other cell.
func (m *Complex) checkBoundaryIsBare() error {
	const grain, inward = 512, 1e-3
	// Uneven weights keep the point off the edges of a regular mesh.
	onFacet := [4]float64{1: 0.3719, 2: 0.2843}
	tree := m.cellTree()
	return par.Try(m.NumFacets(), grain, func(_, lo, hi int) (err error) {
		var frame Frame
		for f := lo; f < hi && err == nil; f++ {
			cell, x := m.FacetCells[f], m.Point(m.Facet(f), onFacet)
			x = r3.Add(x, r3.Scale(inward, r3.Sub(m.Centroid(m.Cell(int(cell))), x)))
			tree.VisitNear(pointHull(x), func(other int) bool {
				m.Frame(&frame, other)
				w := frame.Weights(x)
				if other != int(cell) && slices.Min(w[:m.Dim+1]) > clearance+frame.slack() {
					err = m.overlapError(cell, int32(other), x)
				}
				return err == nil
			})
		}
		return err
	})
}
