package fieldio

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/mesh"
)

const xmlDeclaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

// WriteVTU writes the mesh and the fields as a VTK unstructured grid with inline
// base64 arrays, which ParaView, VTK and meshio read. The first field is the
// active one.
func WriteVTU(w io.Writer, m *mesh.Mesh, fields ...Named) error {
	if err := checkFields(m, fields); err != nil {
		return prefixed(err)
	}
	return buffered(w, func(out *output) {
		out.WriteString(xmlDeclaration + `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">` + "\n")
		fmt.Fprintf(out, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", m.NumVertices(), m.NumCells())
		writeGrid(out, m)
		if len(fields) > 0 {
			fmt.Fprintf(out, "<PointData Scalars=\"%s\">\n", html.EscapeString(fields[0].Name))
			for _, f := range fields {
				dataArray(out, `type="Float64" Name="`+html.EscapeString(f.Name)+`"`, 8, len(f.Values),
					func(v int) uint64 { return math.Float64bits(f.Values[v]) })
			}
			out.WriteString("</PointData>\n")
		}
		out.WriteString("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	})
}

func writeGrid(out *output, m *mesh.Mesh) {
	out.WriteString("<Points>\n")
	dataArray(out, `type="Float64" Name="Points" NumberOfComponents="3"`, 8, 3*m.NumVertices(),
		func(i int) uint64 { return math.Float64bits(components(m.Vertex(i / 3))[i%3]) })
	out.WriteString("</Points>\n<Cells>\n")
	corners, cellType := m.Dim()+1, [...]uint64{1: 3, 2: 5, 3: 10}[m.Dim()]
	var cell []int
	dataArray(out, `type="Int32" Name="connectivity"`, 4, corners*m.NumCells(), func(i int) uint64 {
		cell = m.Cell(cell, i/corners)
		return uint64(cell[i%corners])
	})
	dataArray(out, `type="Int32" Name="offsets"`, 4, m.NumCells(), func(c int) uint64 { return uint64((c + 1) * corners) })
	dataArray(out, `type="UInt8" Name="types"`, 1, m.NumCells(), func(int) uint64 { return cellType })
	out.WriteString("</Cells>\n")
}

// dataArray writes the length in bytes, then the low size bytes of each of n items.
func dataArray(out *output, attributes string, size, n int, item func(i int) uint64) {
	fmt.Fprintf(out, "<DataArray %s format=\"binary\">\n", attributes)
	encoder := base64.NewEncoder(base64.StdEncoding, out)
	raw := bufio.NewWriter(encoder)
	var bytes [8]byte
	raw.Write(binary.LittleEndian.AppendUint64(bytes[:0], uint64(n)*uint64(size)))
	for i := range n {
		binary.LittleEndian.PutUint64(bytes[:], item(i))
		raw.Write(bytes[:size])
	}
	raw.Flush()
	encoder.Close()
	out.WriteString("\n</DataArray>\n")
}

// Frame is one file of a time series.
type Frame struct {
	Time float64
	Path string // of a VTU file, relative to the .pvd file
}

// WritePVD writes the .pvd index with which ParaView plays VTU files as a time
// series. The times must increase. Write each step's file with [WriteVTU].
func WritePVD(w io.Writer, steps []Frame) error {
	if len(steps) == 0 {
		return prefixed(errors.New("the series has no steps"))
	}
	for i, s := range steps {
		if math.IsNaN(s.Time) || isInf(s.Time) || i > 0 && s.Time <= steps[i-1].Time {
			return prefixed(fmt.Errorf("step %d has time %g: want finite, increasing times", i, s.Time))
		}
		if !isPlainText(s.Path) {
			return prefixed(fmt.Errorf("step %d has path %q: %s", i, s.Path, plainTextRule))
		}
	}
	return buffered(w, func(out *output) {
		out.WriteString(xmlDeclaration + `<VTKFile type="Collection" version="0.1">` + "\n<Collection>\n")
		for _, s := range steps {
			fmt.Fprintf(out, "<DataSet timestep=\"%v\" part=\"0\" file=\"%s\"/>\n", s.Time, html.EscapeString(filepath.ToSlash(s.Path)))
		}
		out.WriteString("</Collection>\n</VTKFile>\n")
	})
}
