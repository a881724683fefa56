package fieldio_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func meshes() []*mesh.Mesh {
	line, _ := mesh.Interval(-1, math.Pi, 7)
	plate, _ := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1e-6, Y: 3e-6}, 3, 2)
	solid, _ := mesh.Box(r3.Vec{}, r3.Vec{X: 1, Y: 0.1, Z: 1}, 3, 1, 2)
	return []*mesh.Mesh{line, plate, solid}
}

// randomFields have values of every magnitude, and a missing one.
func randomFields(m *mesh.Mesh, names ...string) []fieldio.Named {
	random := rand.New(rand.NewPCG(2, 3))
	var fields []fieldio.Named
	for _, name := range names {
		values := []float64{math.NaN()}
		for len(values) < m.NumVertices() {
			values = append(values, math.Ldexp(random.NormFloat64(), random.IntN(2090)-1074))
		}
		fields = append(fields, fieldio.Named{Name: name, Values: values})
	}
	return fields
}

var awkwardNames = []string{"q", `<b a="1">&amp;'</b>`, "=SUM(A1;B1)", "'-Δu, [K]", "0.5", "#N/A", "X", "NaN"}

func TestCSVRoundTrip(t *testing.T) {
	for _, m := range meshes() {
		fields := randomFields(m, awkwardNames...)
		var file bytes.Buffer
		if err := fieldio.WriteCSV(&file, m, fields...); err != nil {
			t.Fatal(err)
		}
		if !strings.HasPrefix(file.String(), "x,y,z,q,") || !strings.Contains(file.String(), ",'=SUM") {
			t.Errorf("header: %.80q", file.String())
		}
		for _, f := range fields {
			s, err := samples(file.String(), f.Name)
			if err != nil || !floats.Same(s.Values, f.Values) {
				t.Fatalf("%s: got %v, %v", f.Name, s.Values, err)
			}
			for v, x := range s.Points {
				if x != m.Vertex(v) {
					t.Errorf("vertex %d is %v, want %v", v, x, m.Vertex(v))
				}
			}
		}
	}
}

type dataArray struct {
	Name string `xml:",attr"`
	Text string `xml:",chardata"`
}

func decode[T float64 | int32 | uint8](t *testing.T, a dataArray) []T {
	raw, err := base64.StdEncoding.DecodeString(a.Text)
	if err != nil || binary.LittleEndian.Uint64(raw) != uint64(len(raw)-8) {
		t.Fatalf("array %s of %d bytes: %v", a.Name, len(raw), err)
	}
	values := make([]T, (len(raw)-8)/binary.Size(T(0)))
	if _, err := binary.Decode(raw[8:], binary.LittleEndian, values); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestWriteVTU(t *testing.T) {
	for _, m := range meshes() {
		fields := randomFields(m, awkwardNames...)
		var file bytes.Buffer
		if err := fieldio.WriteVTU(&file, m, fields...); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Points dataArray   `xml:"UnstructuredGrid>Piece>Points>DataArray"`
			Cells  []dataArray `xml:"UnstructuredGrid>Piece>Cells>DataArray"`
			Fields []dataArray `xml:"UnstructuredGrid>Piece>PointData>DataArray"`
		}
		if err := xml.Unmarshal(file.Bytes(), &got); err != nil {
			t.Fatal(err)
		}
		for i, f := range fields {
			if got.Fields[i].Name != f.Name || !floats.Same(decode[float64](t, got.Fields[i]), f.Values) {
				t.Errorf("field %q came back as %v", f.Name, got.Fields[i])
			}
		}
		points, corners := decode[float64](t, got.Points), decode[int32](t, got.Cells[0])
		ends, types := decode[int32](t, got.Cells[1]), decode[uint8](t, got.Cells[2])
		for c := range m.NumCells() {
			for i, v := range m.Cell(nil, c) {
				x := points[3*corners[int(ends[c])-m.Dim()-1+i]:]
				if (r3.Vec{X: x[0], Y: x[1], Z: x[2]}) != m.Vertex(v) || types[c] != []uint8{3, 5, 10}[m.Dim()-1] {
					t.Fatalf("%dD cell %d of type %d has corner %v", m.Dim(), c, types[c], x[:3])
				}
			}
		}
	}
}

func TestGmshRoundTrip(t *testing.T) {
	for _, m := range meshes() {
		var file bytes.Buffer
		if err := fieldio.WriteGmsh(&file, m, randomFields(m, "q")...); err != nil {
			t.Fatal(err)
		}
		got, err := meshio.ReadGmsh(&file)
		if err != nil || got.Mesh.NumCells() != m.NumCells() {
			t.Fatal(got, err)
		}
		for c := range m.NumCells() {
			for i, v := range got.Mesh.Cell(nil, c) {
				if v != m.Cell(nil, c)[i] || got.Mesh.Vertex(v) != m.Vertex(v) {
					t.Fatalf("%dD cell %d differs", m.Dim(), c)
				}
			}
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestWriterRefusals(t *testing.T) {
	m, _ := mesh.Interval(0, 1, 1)
	two := []float64{1, 2}
	var file bytes.Buffer
	for _, write := range []func(io.Writer, *mesh.Mesh, ...fieldio.Named) error{fieldio.WriteCSV, fieldio.WriteVTU, fieldio.WriteGmsh} {
		wantError(t, write(&file, nil), "mesh is nil")
		wantError(t, write(&file, m, fieldio.Named{Name: "a\nb", Values: two}), "control characters")
		wantError(t, write(&file, m, fieldio.Named{Name: "q", Values: two[:1]}), "1 values for 2 vertices")
		wantError(t, write(&file, m, fieldio.Named{Name: "q", Values: []float64{0, math.Inf(1)}}), "+Inf at vertex 1")
		wantError(t, write(&file, m, randomFields(m, "q", "q")...), "two fields")
		wantError(t, write(fullDisk{}, m), "disk full")
	}
	wantError(t, fieldio.WriteCSV(&file, m, randomFields(m, "x")...), "coordinate")
	wantError(t, fieldio.WriteGmsh(&file, m, randomFields(m, `"`)...), "double quote")
	wantError(t, fieldio.WritePVD(&file, []fieldio.Frame{{Time: 1, Path: "a"}, {Time: 1, Path: "b"}}), "increasing")
	wantError(t, fieldio.WriteMatrixMarket(&file, sparse.NewCSR(1, 1, []int{0, 1}, []int{0}, []float64{math.NaN()})), "(0, 0) is NaN")
	if file.Len() > 0 {
		t.Errorf("refusals wrote %q", file.String())
	}
}

func TestMatrixMarketForms(t *testing.T) {
	for want, a := range map[string]*sparse.CSR{
		// Unsorted, with a repeated entry and a stored zero.
		"symmetric\n2 2 2\n1 1 4\n2 1 3\n":                sparse.NewCSR(2, 2, []int{0, 3, 5}, []int{1, 0, 1, 1, 0}, []float64{1, 4, 2, 0, 3}),
		"general\n2 2 2\n2 1 1.0000000000000002\n1 2 1\n": sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{1, 0}, []float64{1, 1 + 0x1p-52}),
		"general\n1 2 1\n1 1 5\n":                         sparse.NewCSR(1, 2, []int{0, 1}, []int{0}, []float64{5}),
	} {
		before := slices.Clone(a.RawMatrix().Data)
		var file bytes.Buffer
		if err := fieldio.WriteMatrixMarket(&file, a); err != nil || file.String() != "%%MatrixMarket matrix coordinate real "+want {
			t.Errorf("got %q, %v, want %q", file.String(), err, want)
		}
		if !slices.Equal(before, a.RawMatrix().Data) {
			t.Error("the matrix was changed")
		}
	}
}

func TestFilesAreWholeOrUntouched(t *testing.T) {
	m, path := meshes()[0], filepath.Join(t.TempDir(), "result.csv")
	if _, err := fieldio.ReadFile(path, fieldio.ReadTable); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("absent file: got %v", err)
	}
	if err := fieldio.WriteFile(path, func(w io.Writer) error { return fieldio.WriteCSV(w, m) }); err != nil {
		t.Fatal(err)
	}
	wantError(t, fieldio.WriteFile(path, func(w io.Writer) error {
		io.WriteString(w, strings.Repeat("half", 1<<16))
		return fieldio.WriteCSV(w, nil)
	}), "result.csv: the mesh is nil")
	table, err := fieldio.ReadFile(path, fieldio.ReadTable)
	if entries, _ := os.ReadDir(filepath.Dir(path)); err != nil || table.Len() != m.NumVertices() || len(entries) != 1 {
		t.Errorf("left %v, error %v", entries, err)
	}
	_, err = fieldio.ReadFile(path, fieldio.ReadArray)
	wantError(t, err, "result.csv: line 1")
}
