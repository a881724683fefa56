package fieldio

import (
	"fmt"
	"io"
	"strings"

	"github.com/subdiffusion/subdiffusion/mesh"
)

// maxGmshName keeps a name within the line that Gmsh reads it into.
const maxGmshName = 250

// WriteGmsh writes the mesh in Gmsh's ASCII format 2.2, with a view of node data
// for each field. Vertex v is node v+1. The format has no way to write a double
// quote in a name, or more than 250 bytes.
func WriteGmsh(w io.Writer, m *mesh.Mesh, fields ...Named) error {
	if err := checkFields(m, fields); err != nil {
		return prefixed(err)
	}
	for _, f := range fields {
		if strings.Contains(f.Name, `"`) || len(f.Name) > maxGmshName {
			return prefixed(fmt.Errorf("field name %q: Gmsh allows no double quote, and at most %d bytes", f.Name, maxGmshName))
		}
	}
	return buffered(w, func(out *output) {
		fmt.Fprintf(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", m.NumVertices())
		for v := range m.NumVertices() {
			out.integer(v+1, ' ')
			for i, x := range components(m.Vertex(v)) {
				out.float(x, separator(i, 3, ' '))
			}
		}
		fmt.Fprintf(out, "$EndNodes\n$Elements\n%d\n", m.NumCells())
		// The element type, then two tags: physical group 1 and entity 1.
		typeAndTags := [...]string{1: "1 2 1 1 ", 2: "2 2 1 1 ", 3: "4 2 1 1 "}[m.Dim()]
		var cell []int
		for c := range m.NumCells() {
			out.integer(c+1, ' ')
			out.WriteString(typeAndTags)
			cell = m.Cell(cell, c)
			for i, v := range cell {
				out.integer(v+1, separator(i, len(cell), ' '))
			}
		}
		out.WriteString("$EndElements\n")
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
