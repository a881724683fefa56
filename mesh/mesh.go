// Package mesh provides conforming meshes of segments, triangles and tetrahedra.
//
// Make one with [Interval], [Rectangle], [Box] or [Polygon], from your own
// arrays with [New], or from a file with package meshio. Points are r3.Vec in
// every dimension, and the coordinates that a mesh does not use are zero.
//
// Parts of the boundary and regions of cells can have names, by which walls and
// coefficients are stated. Names come from a file, from [Mesh.WithBoundary] and
// [Mesh.WithRegion], or from a generator, which calls the sides of least and
// greatest x "left" and "right", those of y "bottom" and "top", and those of z
// "front" and "back".
package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

var (
	// ErrTooLarge reports a mesh whose matrices could not be indexed with 32
	// bits: more than about 530 million segments, 230 million triangles or 130
	// million tetrahedra. It also reports one that would not fit in memory.
	ErrTooLarge = errors.New("too large to index")

	// ErrDegenerate reports a cell that is flat to within rounding.
	ErrDegenerate = simplex.ErrDegenerate
)

// Mesh is a conforming simplicial mesh in one, two or three dimensions. It is
// immutable, and safe for concurrent use. The zero value is not a mesh: it has
// dimension 0 and no cells.
//
// Methods that take an index panic when it is out of range, as slices do.
type Mesh struct{ handle }

type handle = simplex.Handle

var errNoMesh = errors.New("the mesh is nil or zero: make one with New, a generator or package meshio")

// arrays returns the arrays of m, which are empty for a nil or zero mesh.
func (m *Mesh) arrays() *simplex.Complex {
	if c := simplex.Of(m); c != nil {
		return c
	}
	return &noArrays
}

var noArrays simplex.Complex

// New returns the mesh of the given dimension, vertices and cells. cells holds
// dim+1 vertex numbers for each cell, counted from zero, in either orientation.
// Both slices are copied, and vertices and cells keep their numbers.
//
// It refuses non-finite coordinates, unused vertices, cells that are degenerate,
// repeated, folded or overlapping, hanging nodes, and pieces that touch without
// sharing vertices.
func New(dim int, vertices []r3.Vec, cells []int) (*Mesh, error) {
	if dim < 1 || dim > 3 {
		return nil, fmt.Errorf("mesh: dimension is %d, want 1, 2 or 3", dim)
	}
	if len(cells) == 0 || len(cells)%(dim+1) != 0 {
		return nil, fmt.Errorf("mesh: cells has %d entries, want a positive multiple of %d", len(cells), dim+1)
	}
	if err := checkSize(dim, float64(len(cells)/(dim+1))); err != nil {
		return nil, err
	}
	for i, x := range vertices {
		if !simplex.Finite(x) {
			return nil, fmt.Errorf("mesh: vertex %d is not finite: %v", i, x)
		}
		if dim < 3 && x.Z != 0 || dim < 2 && x.Y != 0 {
			return nil, fmt.Errorf("mesh: vertex %d is %v: the coordinates that a %dD mesh does not use must be zero", i, x, dim)
		}
	}
	indices, used := make([]int32, len(cells)), make([]bool, len(vertices))
	for i, v := range cells {
		if v < 0 || v >= len(vertices) {
			return nil, fmt.Errorf("mesh: cell %d names vertex %d, but there are %d vertices, counted from 0", i/(dim+1), v, len(vertices))
		}
		indices[i], used[v] = int32(v), true
	}
	if v := slices.Index(used, false); v >= 0 {
		return nil, fmt.Errorf("mesh: vertex %d belongs to no cell", v)
	}
	m, err := build(dim, slices.Clone(vertices), indices)
	if err != nil {
		return nil, err
	}
	if err := m.arrays().Check(); err != nil {
		return nil, fmt.Errorf("mesh: %w", err)
	}
	return m, nil
}

func build(dim int, vertices []r3.Vec, cells []int32) (*Mesh, error) {
	c, err := simplex.New(dim, vertices, cells)
	if err != nil {
		return nil, fmt.Errorf("mesh: %w", err)
	}
	return &Mesh{simplex.NewHandle(c)}, nil
}

// generate is build for a generator, whose mesh has named sides.
func generate(dim int, vertices []r3.Vec, cells []int32) (*Mesh, error) {
	m, err := build(dim, vertices, cells)
	if err != nil {
		return nil, err
	}
	nameSides(m.arrays())
	return m, nil
}

// checkSize takes a float so that its callers' products cannot overflow.
func checkSize(dim int, cells float64) error {
	if limit := math.MaxInt32 / ((dim + 1) * (dim + 1)); cells > float64(limit) {
		return fmt.Errorf("mesh: %w: %.3g cells, and the limit in %dD is %d", ErrTooLarge, cells, dim, limit)
	}
	if err := memory.Check(simplex.PeakBytes(dim, cells), fmt.Sprintf("a mesh of %.3g cells", cells)); err != nil {
		return fmt.Errorf("mesh: %w", tooLarge{err})
	}
	return nil
}

// tooLarge makes a lack of memory an ErrTooLarge too, in its own words.
type tooLarge struct{ error }

func (e tooLarge) Unwrap() []error { return []error{e.error, ErrTooLarge} }

// Dim returns 1, 2 or 3.
func (m *Mesh) Dim() int { return m.arrays().Dim }

// NumVertices returns the number of vertices.
func (m *Mesh) NumVertices() int { return len(m.arrays().Points) }

// NumCells returns the number of cells.
func (m *Mesh) NumCells() int { return m.arrays().NumCells() }

// NumBoundaryFacets returns the number of points (1D), edges (2D) or triangles
// (3D) that make up the boundary.
func (m *Mesh) NumBoundaryFacets() int { return m.arrays().NumFacets() }

// Vertex returns the position of vertex v.
func (m *Mesh) Vertex(v int) r3.Vec { return m.arrays().Points[v] }

// Cell returns the Dim+1 vertices of cell c, positively oriented. It reuses
// dst, which may be nil.
func (m *Mesh) Cell(dst []int, c int) []int { return widen(dst, m.arrays().Cell(c)) }

// BoundaryFacet returns the Dim vertices of boundary facet f, in no particular
// orientation. It reuses dst, which may be nil.
func (m *Mesh) BoundaryFacet(dst []int, f int) []int { return widen(dst, m.arrays().Facet(f)) }

func widen(dst []int, indices []int32) []int {
	dst = slices.Grow(dst[:0], len(indices))
	for _, v := range indices {
		dst = append(dst, int(v))
	}
	return dst
}

// OnBoundary reports whether vertex v lies on the boundary.
func (m *Mesh) OnBoundary(v int) bool { return m.arrays().OnBoundary[v] }

// Measure returns the length, area or volume of the mesh.
func (m *Mesh) Measure() float64 { return m.arrays().TotalMeasure() }

// BoundaryFacetMeasure returns the length or area of boundary facet f. The end
// of an interval has measure 1.
func (m *Mesh) BoundaryFacetMeasure(f int) float64 { return m.arrays().Measure(m.arrays().Facet(f)) }

// CellMeasure returns the length, area or volume of cell c.
func (m *Mesh) CellMeasure(c int) float64 { return m.arrays().Measure(m.arrays().Cell(c)) }

// Bounds returns the smallest box that holds the mesh.
func (m *Mesh) Bounds() r3.Box { return m.arrays().Bounds }

// Location is a point of a mesh.
type Location struct {
	Cell int
	// Weights are the point's barycentric coordinates, in the order of
	// [Mesh.Cell]. They are not negative, and those after Dim+1 are zero.
	Weights [4]float64
}

// Locate returns a cell that holds x, or false if x is outside the mesh. Points
// on facets, vertices and the boundary are found, to within rounding.
// Coordinates that the mesh does not use are ignored.
//
// The first call builds a search tree; each then takes logarithmic time, also
// among thin, slanted cells.
func (m *Mesh) Locate(x r3.Vec) (Location, bool) {
	p, ok := m.arrays().Locate(x)
	return Location(p), ok
}
