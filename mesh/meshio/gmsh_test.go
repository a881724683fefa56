package meshio_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/spatial/r3"
)

// The files that Gmsh wrote are checked against testdata/expected.csv in examples/meshinfo.

func readGmsh(text string) (*meshio.File, error) { return meshio.ReadGmsh(strings.NewReader(text)) }

func TestGmshEdited(t *testing.T) {
	for _, name := range []string{"square_22a.msh", "square_phys_41a.msh"} {
		clean := fixture(t, name)
		want, _ := readGmsh(clean)
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
		for change, text := range map[string]string{
			"mark":            "\ufeff" + clean,
			"UTF-16":          utf16,
			"CR":              strings.ReplaceAll(clean, "\n", "\r"),
			"blank lines":     strings.ReplaceAll(clean, "\n", " \n\t\n"),
			"unknown section": strings.Replace(clean, "$Nodes", "$Mine\n$Nodes 1 2\n$EndMine\n$Nodes", 1),
			"rounding in z":   strings.Replace(clean, "3 3 0\n", "3 3 1.0D-16\n", 1),
		} {
			if got, err := readGmsh(text); err != nil || !sameMesh(got.Mesh, want.Mesh) {
				t.Errorf("%s, %s: another mesh, or error %v", name, change, err)
			}
		}
	}
}

func TestGmshRefusals(t *testing.T) {
	for _, c := range []struct{ name, old, new, want string }{
		{"square_quads_41a.msh", "", "", "line 87: the mesh has quadrilaterals"},
		{"halves_mixed_22a.msh", "", "", "remove Recombine"},
		{"tilted_41a.msh", "", "", "rotate or move"},
		{"square_curvesonly_41a.msh", "", "", "add a Physical Surface"},
		{"square_41a.msh", "4.1 0", "4 0", "-format msh41"},
		{"square_41a.msh", "9 20 1 20", "9 21 1 20", "promises 21 nodes"},
		{"square_41a.msh", "9 20 1 20", "9 4000000000000 1 20", "the number of nodes is 4000000000000"},
		{"square_22a.msh", "$Nodes\n20", "$Nodes\n-1", "line 5: the number of nodes is -1"},
		{"square_22a.msh", "$Nodes\n20", "$Nodes\n19", `expected "$EndNodes", found "20"`},
		{"square_22a.msh", "\n2 3 0 0", "\n2 3 0 0 0", "line 7: expected the end of the line"},
		{"square_22a.msh", "\n2 3 0 0", "\n2 3 inf 0", "line 7: node 2 has a missing or infinite"},
		{"square_22a.msh", "\n2 3 0 0", "\n99 3 0 0", "uses node 2"},
		{"square_22a.msh", "\n1 15 ", "\n1 999 ", "element type 999"},
		{"square_22b.msh", "8\n\x01", "8\n\x02", "byte-order mark"},
	} {
		_, err := readGmsh(strings.Replace(fixture(t, c.name), c.old, c.new, 1))
		wantError(t, err, c.want)
	}
}

func TestGmshEveryTruncation(t *testing.T) {
	position := regexp.MustCompile(`^meshio: (line|byte) \d+: `)
	for _, name := range []string{"square_phys_22a.msh", "square_phys_22b.msh", "square_param_41a.msh", "square_param_41b.msh"} {
		whole := strings.TrimSpace(fixture(t, name))
		for n := 1; n < len(whole); n++ {
			if _, err := readGmsh(whole[:n]); err == nil || !position.MatchString(err.Error()) {
				t.Fatalf("%s cut to %d bytes: got %v", name, n, err)
			}
		}
	}
}

// encodeGmsh41 writes triangles with node v tagged 1 + v*tagStep, in text if order is nil.
func encodeGmsh41[Size uint32 | uint64](m *mesh.Mesh, order binary.ByteOrder, tagStep int) string {
	var b bytes.Buffer
	sizes := func(values ...int) {
		for _, v := range values {
			put(&b, order, Size(v))
		}
	}
	endRow := func() {
		if order == nil {
			b.WriteByte('\n')
		}
	}
	section := func(name string, n int, third int32) {
		fmt.Fprintf(&b, "$%s\n", name)
		sizes(1, n, 1, 1+n*tagStep)
		endRow()
		for _, v := range []int32{2, 1, third} {
			put(&b, order, v)
		}
		sizes(n)
		endRow()
	}
	if order == nil {
		b.WriteString("$MeshFormat\n4.1 0 8")
	} else {
		fmt.Fprintf(&b, "$MeshFormat\n4.1 1 %d\n", binary.Size(Size(0)))
		put(&b, order, int32(1))
	}
	b.WriteString("\n$EndMeshFormat\n")
	section("Nodes", m.NumVertices(), 0)
	for v := range m.NumVertices() {
		sizes(1 + v*tagStep)
		endRow()
	}
	for v := range m.NumVertices() {
		for _, x := range []float64{m.Vertex(v).X, m.Vertex(v).Y, 0} {
			put(&b, order, x)
		}
		endRow()
	}
	b.WriteString("\n$EndNodes\n")
	section("Elements", m.NumCells(), 2)
	for c := range m.NumCells() {
		v := m.Cell(nil, c)
		sizes(c+1, 1+v[0]*tagStep, 1+v[1]*tagStep, 1+v[2]*tagStep)
		endRow()
	}
	return b.String() + "\n$EndElements\n"
}

func put[T int32 | uint32 | uint64 | float64](w io.Writer, order binary.ByteOrder, v T) {
	if order == nil {
		fmt.Fprint(w, v, " ")
	} else {
		binary.Write(w, order, v)
	}
}

func TestGmshFromOtherMachines(t *testing.T) {
	want, _ := mesh.Rectangle(r3.Vec{X: -1}, r3.Vec{X: 1, Y: 0.3}, 3, 7)
	for name, text := range map[string]string{
		"big-endian":        encodeGmsh41[uint64](want, binary.BigEndian, 1),
		"32-bit":            encodeGmsh41[uint32](want, binary.LittleEndian, 3),
		"32-bit big-endian": encodeGmsh41[uint32](want, binary.BigEndian, 1),
		"text":              encodeGmsh41[uint64](want, nil, 1000),
	} {
		if got, err := readGmsh(text); err != nil || !sameMesh(got.Mesh, want) {
			t.Errorf("%s: another mesh, or error %v", name, err)
		}
	}
}

func BenchmarkReadGmsh(b *testing.B) {
	for _, format := range []struct {
		name    string
		order   binary.ByteOrder
		tagStep int
	}{{"text", nil, 1}, {"text-sparse", nil, 7}, {"binary", binary.LittleEndian, 1}} {
		for _, side := range []int{100, 316, 1000} {
			b.Run(fmt.Sprintf("%s/vertices=%d", format.name, side*side), func(b *testing.B) {
				m, _ := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, side-1, side-1)
				text := encodeGmsh41[uint64](m, format.order, format.tagStep)
				b.SetBytes(int64(len(text)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := readGmsh(text); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
