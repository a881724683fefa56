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
	"strings"
	"unicode"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
)

const xmlDeclaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

// WriteVTU writes the mesh and the fields as a VTK unstructured grid with inline
// base64 arrays, which ParaView, VTK and meshio read. The first field is the
// active one.
//
// Each region is cell data "region:NAME", 1 inside and 0 outside. Each boundary
// is field data "boundary:NAME", with the vertices of one facet in each tuple.
func WriteVTU(w io.Writer, m *mesh.Mesh, fields ...Named) error {
	if err := checkFields(m, fields); err != nil {
		return prefixed(err)
	}
	return buffered(w, func(out *output) {
		out.WriteString(xmlDeclaration + `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">` + "\n")
		out.WriteString("<UnstructuredGrid>\n")
		writeBoundaries(out, simplex.Of(m))
		fmt.Fprintf(out, "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n", m.NumVertices(), m.NumCells())
		writeGrid(out, m)
		if len(fields) > 0 {
			fmt.Fprintf(out, "<PointData Scalars=\"%s\">\n", html.EscapeString(fields[0].Name))
			for _, f := range fields {
				dataArray(out, `type="Float64" Name="`+html.EscapeString(f.Name)+`"`, 8, len(f.Values),
					func(v int) uint64 { return math.Float64bits(f.Values[v]) })
			}
			out.WriteString("</PointData>\n")
		}
		writeRegions(out, simplex.Of(m))
		out.WriteString("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	})
}

// groupName replaces what XML cannot hold, so that a label in a mesh file never costs a result.
func groupName(g simplex.Group) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if notXML(r) {
			return unicode.ReplacementChar
		}
		return r
	}, g.Name))
}

func writeBoundaries(out *output, m *simplex.Complex) {
	if len(m.Boundaries) == 0 {
		return
	}
	out.WriteString("<FieldData>\n")
	for _, g := range m.Boundaries {
		attributes := fmt.Sprintf(`type="Int32" Name="boundary:%s" NumberOfTuples="%d" NumberOfComponents="%d"`,
			groupName(g), len(g.Members), m.Dim)
		dataArray(out, attributes, 4, m.Dim*len(g.Members), func(i int) uint64 {
			return uint64(m.Facet(int(g.Members[i/m.Dim]))[i%m.Dim])
		})
	}
	out.WriteString("</FieldData>\n")
}

func writeRegions(out *output, m *simplex.Complex) {
	if len(m.Regions) == 0 {
		return
	}
	out.WriteString("<CellData>\n")
	inside := make([]uint8, m.NumCells())
	for _, g := range m.Regions {
		clear(inside)
		for _, c := range g.Members {
			inside[c] = 1
		}
		attributes := `type="UInt8" Name="region:` + groupName(g) + `"`
		dataArray(out, attributes, 1, len(inside), func(c int) uint64 { return uint64(inside[c]) })
	}
	out.WriteString("</CellData>\n")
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
