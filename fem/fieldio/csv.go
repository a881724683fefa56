package fieldio

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// WriteCSV writes the header x,y,z followed by the fields' names, and then one
// row for each vertex. Numbers read back bit for bit.
//
// A name that starts with =, +, - or @ gets an apostrophe in front, so that no
// spreadsheet runs it as a formula. [ReadTable] takes it off again.
func WriteCSV(w io.Writer, m *mesh.Mesh, fields ...Named) error {
	if err := checkFields(m, fields); err != nil {
		return prefixed(err)
	}
	header := []string{"x", "y", "z"}
	for _, f := range fields {
		if slices.Contains(header[:3], f.Name) {
			return prefixed(fmt.Errorf("field name %q is that of a coordinate column", f.Name))
		}
		header = append(header, table.EscapeName(f.Name))
	}
	return buffered(w, func(out *output) {
		out.err = csv.NewWriter(out).WriteAll([][]string{header})
		for v := range m.NumVertices() {
			for i, x := range components(m.Vertex(v)) {
				out.float(x, separator(i, len(header), ','))
			}
			for i, f := range fields {
				out.float(f.Values[v], separator(i, len(fields), ','))
			}
		}
	})
}
