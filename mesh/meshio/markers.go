package meshio

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
)

// readMarkedFacets reads a .edge, .face or .poly file. It returns nil if that
// has no markers for the mesh beside it.
func readMarkedFacets(r io.Reader, extension string) (list *rowList, err error) {
	if extension == ".poly" {
		list, err = readSegments(r)
	} else {
		list, err = readRowList(r, extension, "facets")
	}
	if list == nil || err != nil {
		return nil, err
	}
	if markers, given := list.promise(1); given && markers == 0 || list.len() == 0 {
		return nil, nil
	}
	return list, nil
}

// readSegments returns nil for a .poly file with nodes of its own. That is an
// input to Triangle, whose segments the mesh has since divided.
func readSegments(r io.Reader) (*rowList, error) {
	lines, err := newLineReader(r, ".poly")
	if err != nil {
		return nil, err
	}
	if nodes, err := lines.list("nodes"); err != nil || nodes.len() > 0 {
		return nil, err
	}
	return lines.list("segments")
}

// nameMarkedFacets takes rows of a number, the nodes and a marker.
func nameMarkedFacets(d *draft, list *rowList, secondOrder bool) error {
	column := 1 + d.dim
	// TetGen 1.5 and later also list the three nodes on a face's edges.
	if secondOrder && list.width > column+3 {
		column += 3
	}
	if list.width <= column {
		return fmt.Errorf("%s: the line ends before the marker", list.where(0))
	}
	for i := range list.len() {
		var corners facetTags
		if err := list.tags(corners[:d.dim], i, 1); err != nil {
			return err
		}
		for _, tag := range corners[:d.dim] {
			if _, ok := d.nodes.find(tag); !ok {
				return fmt.Errorf("%s: there is no node %d: the file belongs to another mesh", list.where(i), tag)
			}
		}
		if marker := list.row(i)[column]; marker != 0 {
			d.nameFacet(input.FormatNumber(marker), corners)
		}
	}
	return nil
}

// nameByNodeMarkers gives each boundary facet the marker that its corners share.
// Where they differ, those on a bend of the boundary may have another side's, and
// the others decide.
func nameByNodeMarkers(f *File, markerOf func(node int) float64) {
	m := simplex.Of(f.Mesh)
	markers := make([]float64, len(m.Points))
	for node, vertex := range f.Vertices {
		if vertex >= 0 {
			markers[vertex] = markerOf(node)
		}
	}
	creased := m.Creases()
	members := map[string][]int32{}
	for facet := range m.NumFacets() {
		var all, smooth []float64
		for _, v := range m.Facet(facet) {
			if all = append(all, markers[v]); !creased[v] {
				smooth = append(smooth, markers[v])
			}
		}
		if marker := cmp.Or(common(all), common(smooth)); marker != 0 {
			name := input.FormatNumber(marker)
			members[name] = append(members[name], int32(facet))
		}
	}
	m.Boundaries = simplex.NewGroups(members)
}

// common returns the value that all the markers have, or else 0.
func common(markers []float64) float64 {
	if len(markers) == 0 || slices.Min(markers) != slices.Max(markers) {
		return 0
	}
	return markers[0]
}
