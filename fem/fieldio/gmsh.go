package fieldio

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// maxGmshName is the length at which Gmsh cuts a name.
const maxGmshName = 128

// WriteGmsh writes the mesh in Gmsh's ASCII format 2.2, with a view of node data
// for each field. Vertex v is node v+1, and cell c is element c+1.
//
// Boundaries and regions become physical groups. As in Gmsh's own files of this
// format, an element of several groups is written once for each. The format has
// no way to write a double quote in a name, or more than 128 bytes.
func WriteGmsh(w io.Writer, m *mesh.Mesh, fields ...Named) error {
	if err := checkFields(m, fields); err != nil {
		return prefixed(err)
	}
	names := slices.Concat(m.BoundaryNames(), m.RegionNames())
	for _, f := range fields {
		names = append(names, f.Name)
	}
	for _, name := range names {
		if strings.Contains(name, `"`) || len(name) > maxGmshName || strings.ContainsFunc(name, unicode.IsControl) {
			return prefixed(fmt.Errorf("name %q: Gmsh allows no double quote or control character, and at most %d bytes", name, maxGmshName))
		}
	}
	arrays := simplex.Of(m)
	return buffered(w, func(out *output) {
		out.WriteString("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n")
		writePhysicalNames(out, arrays)
		fmt.Fprintf(out, "$Nodes\n%d\n", m.NumVertices())
		for v, point := range arrays.Points {
			out.integer(v+1, ' ')
			for i, x := range components(point) {
				out.float(x, separator(i, 3, ' '))
			}
		}
		out.WriteString("$EndNodes\n")
		writeElements(out, arrays)
		for _, f := range fields {
			// One name; one time; and the step, the components and the count.
			fmt.Fprintf(out, "$NodeData\n1\n\"%s\"\n1\n0\n3\n0\n1\n%d\n", f.Name, len(f.Values))
			for v, value := range f.Values {
				out.integer(v+1, ' ')
				out.float(value, '\n')
			}
			out.WriteString("$EndNodeData\n")
		}
	})
}

// physicalTags returns a tag for each group. One that is called by a positive number keeps it.
func physicalTags(groups simplex.Groups) []int {
	tags, next := make([]int, len(groups)), 1
	for i, g := range groups {
		if n, err := strconv.ParseInt(g.Name, 10, 31); err == nil && n > 0 && strconv.Itoa(int(n)) == g.Name {
			tags[i] = int(n)
			continue
		}
		for groups.Members(strconv.Itoa(next)) != nil {
			next++
		}
		tags[i], next = next, next+1
	}
	return tags
}

func writePhysicalNames(out *output, m *simplex.Complex) {
	count := len(m.Boundaries) + len(m.Regions)
	if count == 0 {
		return
	}
	fmt.Fprintf(out, "$PhysicalNames\n%d\n", count)
	for i, groups := range []simplex.Groups{m.Boundaries, m.Regions} {
		for g, tag := range physicalTags(groups) {
			fmt.Fprintf(out, "%d %d \"%s\"\n", m.Dim-1+i, tag, groups[g].Name)
		}
	}
	out.WriteString("$EndPhysicalNames\n")
}

// A gmshElement is a simplex as a member of a physical group, or of none if the tag is 0.
type gmshElement struct {
	item, tag int32
}

// groupElements returns the members of all the groups.
func groupElements(groups simplex.Groups) (elements []gmshElement) {
	for g, tag := range physicalTags(groups) {
		for _, item := range groups[g].Members {
			elements = append(elements, gmshElement{item, int32(tag)})
		}
	}
	return elements
}

func writeElements(out *output, m *simplex.Complex) {
	cells := make([]gmshElement, m.NumCells())
	for c := range cells {
		cells[c].item = int32(c)
	}
	for _, e := range groupElements(m.Regions) {
		if cells[e.item].tag == 0 {
			cells[e.item] = e
		} else {
			cells = append(cells, e)
		}
	}
	facets := groupElements(m.Boundaries)
	fmt.Fprintf(out, "$Elements\n%d\n", len(cells)+len(facets))
	for i, e := range cells {
		writeElement(out, i+1, int(e.tag), m.Cell(int(e.item)))
	}
	for i, e := range facets {
		writeElement(out, len(cells)+i+1, int(e.tag), m.Facet(int(e.item)))
	}
	out.WriteString("$EndElements\n")
}

func writeElement(out *output, number, physical int, vertices []int32) {
	typeOfCorners := [...]int{1: 15, 2: 1, 3: 2, 4: 4}
	// Gmsh gives groups to whole entities, so each group needs one of its own.
	entity := physical + 1
	for _, n := range [...]int{number, typeOfCorners[len(vertices)], 2, physical, entity} {
		out.integer(n, ' ')
	}
	for i, v := range vertices {
		out.integer(int(v)+1, separator(i, len(vertices), ' '))
	}
}
