package meshio

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
)

// labels holds the names that a file gives to its cells and facets.
type labels struct {
	cells  map[string][]int32     // by their position in the draft
	facets map[string][]facetTags // which may also lie inside the domain, or off it
}

// facetTags holds the node tags of a facet's corners, as many as the mesh has dimensions.
type facetTags [3]int64

func (l *labels) nameCell(name string, cell int) {
	if l.cells == nil {
		l.cells = map[string][]int32{}
	}
	l.cells[name] = append(l.cells[name], int32(cell))
}

func (l *labels) nameFacet(name string, corners facetTags) {
	if l.facets == nil {
		l.facets = map[string][]facetTags{}
	}
	l.facets[name] = append(l.facets[name], corners)
}

// nameCellsByNumber calls each cell by its label. Numbers of many values that
// are not whole are a coefficient, and name nothing.
func (l *labels) nameCellsByNumber(cells int, label func(cell int) float64) {
	const mostFractions = 100
	names, fractions := map[float64]string{}, 0
	for c := range cells {
		v := label(c)
		name, known := names[v]
		if !known {
			if !input.IsWhole(v) {
				fractions++
			}
			name = input.FormatNumber(v)
			names[v] = name
		}
		if fractions > mostFractions {
			l.cells = nil
			return
		}
		if !math.IsNaN(v) {
			l.nameCell(name, c)
		}
	}
}

// regions returns the named sets of cells, given the mesh's cell for each of the draft's.
func (l *labels) regions(cellOf []int32) simplex.Groups {
	members := make(map[string][]int32, len(l.cells))
	for name, cells := range l.cells {
		mapped := make([]int32, len(cells))
		for i, c := range cells {
			mapped[i] = cellOf[c]
		}
		members[name] = mapped
	}
	return simplex.NewGroups(members)
}

// boundaries returns the named sets of facets that lie in the boundary of m.
// vertexOf gives -1 for a tag that is no vertex.
func (l *labels) boundaries(m *simplex.Complex, vertexOf func(tag int64) int32) simplex.Groups {
	if len(l.facets) == 0 {
		return nil
	}
	key := func(vertices []int32) (sorted [3]int32) {
		copy(sorted[:], vertices)
		slices.Sort(sorted[:m.Dim])
		return sorted
	}
	facetOf := make(map[[3]int32]int32, m.NumFacets())
	for f := range m.NumFacets() {
		facetOf[key(m.Facet(f))] = int32(f)
	}
	members := make(map[string][]int32, len(l.facets))
	vertices := make([]int32, m.Dim)
	for name, facets := range l.facets {
		for _, tags := range facets {
			for i := range vertices {
				vertices[i] = vertexOf(tags[i])
			}
			if f, ok := facetOf[key(vertices)]; ok {
				members[name] = append(members[name], f)
			}
		}
	}
	return simplex.NewGroups(members)
}
