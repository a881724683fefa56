// Package simplex holds the arrays behind a mesh and the geometry that works on
// them: adjacency, point location and integrals over the overlap of two meshes.
package simplex

import (
	"fmt"
	"math"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

// Complex is a conforming mesh of positively oriented simplices. It is not
// modified once a mesh holding it is handed out, and is safe to share.
type Complex struct {
	Dim        int
	Points     []r3.Vec
	Cells      []int32 // Dim+1 vertices each
	Neighbors  []int32 // the cell opposite each entry of Cells, or -1
	Facets     []int32 // the boundary: Dim vertices each
	FacetCells []int32 // the cell of each boundary facet
	OnBoundary []bool
	Bounds     r3.Box
	// ParentFacetSize is the FacetSize of the mesh that this one refines, whose outline it keeps.
	ParentFacetSize float64
	// Boundaries are named sets of boundary facets, and Regions of cells.
	Boundaries, Regions Groups

	totalMeasure        func() float64
	cellTree, facetTree func() *boxtree.Tree
}

// Handle is embedded in mesh.Mesh. Its method is unexported, so that this
// module, and no other, can reach the arrays of an immutable mesh.
type Handle struct{ complex *Complex }

// NewHandle wraps c.
func NewHandle(c *Complex) Handle { return Handle{c} }

func (h *Handle) unwrap() *Complex { return h.complex }

// Of returns the arrays of a mesh, or nil for a nil or zero one.
func Of[M any, P interface {
	*M
	unwrap() *Complex
}](m P) *Complex {
	if m == nil {
		return nil
	}
	return m.unwrap()
}

// New takes over points and cells, whose indices must be in range, orients the
// cells and connects them.
func New(dim int, points []r3.Vec, cells []int32) (*Complex, error) {
	m := &Complex{Dim: dim, Points: points, Cells: cells, Bounds: boxtree.Empty()}
	for _, p := range points {
		m.Bounds = boxtree.Grow(m.Bounds, p)
	}
	if err := m.orient(); err != nil {
		return nil, err
	}
	if err := m.connect(); err != nil {
		return nil, err
	}
	memory.Collect() // connect's scratch is larger than the mesh
	m.totalMeasure = sync.OnceValue(m.sumMeasures)
	m.cellTree = sync.OnceValue(func() *boxtree.Tree {
		return m.newTree(m.NumCells(), m.Cell, func(c int) int { return c })
	})
	m.facetTree = sync.OnceValue(func() *boxtree.Tree {
		return m.newTree(m.NumFacets(), m.Facet, func(f int) int { return int(m.FacetCells[f]) })
	})
	return m, nil
}

// PeakBytes estimates the memory that it takes to make a complex of so many cells.
func PeakBytes(dim int, cells float64) float64 {
	const perCorner, perVertex = 4 + 4 + 12, 24 + 4 + 1 // Cells, Neighbors and a side; Points, a count and OnBoundary
	cellsPerVertex := [...]float64{1: 1, 2: 2, 3: 6}[dim]
	return cells * (float64(dim+1)*perCorner + perVertex/cellsPerVertex)
}

// NumCells returns the number of cells.
func (m *Complex) NumCells() int { return len(m.Cells) / (m.Dim + 1) }

// NumFacets returns the number of boundary facets.
func (m *Complex) NumFacets() int { return len(m.FacetCells) }

// Cell returns the vertices of cell c.
func (m *Complex) Cell(c int) []int32 { return m.Cells[c*(m.Dim+1):][:m.Dim+1] }

// Adjacent returns the cells opposite the vertices of cell c.
func (m *Complex) Adjacent(c int) []int32 { return m.Neighbors[c*(m.Dim+1):][:m.Dim+1] }

// Facet returns the vertices of boundary facet f.
func (m *Complex) Facet(f int) []int32 { return m.Facets[f*m.Dim:][:m.Dim] }

// Describe formats a point with as many coordinates as the mesh has.
func (m *Complex) Describe(x r3.Vec) string {
	switch m.Dim {
	case 1:
		return fmt.Sprintf("x = %.6g", x.X)
	case 2:
		return fmt.Sprintf("(%.6g, %.6g)", x.X, x.Y)
	}
	return fmt.Sprintf("(%.6g, %.6g, %.6g)", x.X, x.Y, x.Z)
}

// Finite reports whether no coordinate of x is NaN or infinite.
func Finite(x r3.Vec) bool { return !math.IsNaN(0*x.X + 0*x.Y + 0*x.Z) }
