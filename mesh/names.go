package mesh

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// BoundaryNames returns the names of the parts of the boundary, sorted. Parts
// may overlap, and need not cover the boundary.
func (m *Mesh) BoundaryNames() []string { return m.arrays().Boundaries.Names() }

// RegionNames returns the names of the regions, sorted. Regions may overlap,
// and need not cover the mesh.
func (m *Mesh) RegionNames() []string { return m.arrays().Regions.Names() }

// Boundary returns the facets of a named part of the boundary, in increasing
// order, as [Mesh.BoundaryFacet] numbers them. The error for an unknown name
// lists the names there are.
func (m *Mesh) Boundary(name string) ([]int, error) {
	return members(m.arrays().Boundaries, "boundary", name)
}

// Region returns the cells of a named region, in increasing order. The error
// for an unknown name lists the names there are.
func (m *Mesh) Region(name string) ([]int, error) {
	return members(m.arrays().Regions, "region", name)
}

func members(groups simplex.Groups, kind, name string) ([]int, error) {
	if items := groups.Members(name); items != nil {
		return widen(nil, items), nil
	}
	if len(groups) == 0 {
		return nil, fmt.Errorf("mesh: no %s is named %q: this mesh has no %[1]s names", kind, name)
	}
	quoted := make([]string, len(groups))
	for i, g := range groups {
		quoted[i] = fmt.Sprintf("%q", g.Name)
	}
	return nil, fmt.Errorf("mesh: no %s is named %q: the names are %s", kind, name, strings.Join(quoted, ", "))
}

// WithBoundary returns a mesh like m in which name stands for the boundary
// facets whose centres satisfy chosen. It shares the arrays, numbering and other
// names of m, and replaces a boundary of the same name. To choose no facet is
// an error.
//
// A coordinate that all the corners of a facet share is exact in its centre, so
// x.X == 1 finds a straight side. On a curved side the centres lie off the curve.
func (m *Mesh) WithBoundary(name string, chosen func(centre r3.Vec) bool) (*Mesh, error) {
	named := *m.arrays()
	group, err := choose(&named, name, named.NumFacets(), named.Facet, chosen)
	if err != nil {
		return nil, fmt.Errorf("mesh: boundary %q: %w", name, err)
	}
	named.Boundaries = named.Boundaries.With(group)
	return &Mesh{simplex.NewHandle(&named)}, nil
}

// WithRegion returns a mesh like m in which name stands for the cells whose
// centres satisfy chosen. It shares the arrays, numbering and other names of m,
// and replaces a region of the same name. To choose no cell is an error.
func (m *Mesh) WithRegion(name string, chosen func(centre r3.Vec) bool) (*Mesh, error) {
	named := *m.arrays()
	group, err := choose(&named, name, named.NumCells(), named.Cell, chosen)
	if err != nil {
		return nil, fmt.Errorf("mesh: region %q: %w", name, err)
	}
	named.Regions = named.Regions.With(group)
	return &Mesh{simplex.NewHandle(&named)}, nil
}

// choose returns the group of those of n simplices whose centres satisfy chosen.
func choose(c *simplex.Complex, name string, n int, corners func(int) []int32, chosen func(r3.Vec) bool) (simplex.Group, error) {
	group := simplex.Group{Name: name}
	switch {
	case c.Dim == 0:
		return group, errNoMesh
	case name == "":
		return group, errors.New("the name is empty")
	case chosen == nil:
		return group, errors.New("the predicate is nil")
	}
	for i := range n {
		if chosen(c.Centroid(corners(i))) {
			group.Members = append(group.Members, int32(i))
		}
	}
	if group.Members == nil {
		return group, fmt.Errorf("the predicate holds at none of the %d centres, which lie between %s and %s",
			n, c.Describe(c.Bounds.Min), c.Describe(c.Bounds.Max))
	}
	return group, nil
}

// sideNames are the names of the low and the high side along each axis.
var sideNames = [3][2]string{{"left", "right"}, {"bottom", "top"}, {"front", "back"}}

// nameSides names the facets that lie in the sides of the bounding box.
func nameSides(c *simplex.Complex) {
	coordinates := func(x r3.Vec) [3]float64 { return [3]float64{x.X, x.Y, x.Z} }
	limits := [2][3]float64{coordinates(c.Bounds.Min), coordinates(c.Bounds.Max)}
	sides := make(map[string][]int32)
	for axis := range c.Dim {
		for end, name := range sideNames[axis] {
			off := func(v int32) bool { return coordinates(c.Points[v])[axis] != limits[end][axis] }
			var facets []int32
			for f := range c.NumFacets() {
				if !slices.ContainsFunc(c.Facet(f), off) {
					facets = append(facets, int32(f))
				}
			}
			sides[name] = facets
		}
	}
	c.Boundaries = simplex.NewGroups(sides)
}

// inheritNames gives fine, a refinement of coarse, the names of coarse.
func inheritNames(fine, coarse *simplex.Complex) {
	perCell := fine.NumCells() / coarse.NumCells()
	cells := make([]int32, perCell)
	fine.Regions = coarse.Regions.Inherit(func(parent int32) []int32 {
		for i := range cells {
			cells[i] = parent*int32(perCell) + int32(i)
		}
		return cells
	})
	facets := make([][]int32, coarse.NumFacets())
	for f, cell := range fine.FacetCells {
		parent := coarse.FacetNearest(int(cell)/perCell, fine.Centroid(fine.Facet(f)))
		facets[parent] = append(facets[parent], int32(f))
	}
	fine.Boundaries = coarse.Boundaries.Inherit(func(parent int32) []int32 { return facets[parent] })
}
