package fieldio_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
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

// The release cd76a26 wrote the files in this folder, from the values below. Never write them again.
const released = "testdata/release/"

// releasedSimplex returns the corners of one cell, and two fields on them.
func releasedSimplex(dim int) ([]r3.Vec, []fieldio.Named) {
	corners := []r3.Vec{{X: 0.1}, {X: 1.0 / 3}, {Y: 1e-3}, {Z: 2}}
	return corners[:dim+1], []fieldio.Named{
		{Name: "q", Values: []float64{math.Pi, -1e-300, 1e300, 0}[:dim+1]},
		{Name: "=U(t=0.1), ü", Values: []float64{1, math.NaN(), 3, 4}[:dim+1]},
	}
}

func TestReleasedTablesOpenWhole(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		corners, fields := releasedSimplex(dim)
		table, err := fieldio.ReadFile(fmt.Sprintf("%s%dd.csv", released, dim), fieldio.ReadTable)
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range fields {
			got, err := table.Samples(f.Name)
			if err != nil || !slices.Equal(got.Points, corners) || !floats.Same(got.Values, f.Values) {
				t.Errorf("%dD, %s: got %v, %v", dim, f.Name, got, err)
			}
		}
	}
}

func TestReleasedMeshesOpenWhole(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		corners, _ := releasedSimplex(dim)
		file, err := meshio.ReadFile(fmt.Sprintf("%s%dd.msh", released, dim))
		if err != nil {
			t.Fatal(err)
		}
		if m := file.Mesh; m.Dim() != dim || m.NumCells() != 1 || m.NumVertices() != len(corners) {
			t.Fatalf("%dD: got %d cells and %d vertices in %dD", dim, m.NumCells(), m.NumVertices(), m.Dim())
		}
		for v, want := range corners {
			if got := file.Mesh.Vertex(v); got != want {
				t.Errorf("%dD: vertex %d is %v, want %v", dim, v, got, want)
			}
		}
	}
}

func TestReleasedArrayOpensWhole(t *testing.T) {
	a, err := fieldio.ReadFile(released+"array.npy", fieldio.ReadArray)
	if err != nil || !slices.Equal(a.Shape, []int{2, 1, 2}) || !floats.Same(a.Values, []float64{math.Pi, -1e-300, math.NaN(), 0}) {
		t.Errorf("got %v, %v", a, err)
	}
}

// Other programs read these formats, so today's files must still hold every line of the released ones.
func TestWritersKeepTheReleasedFormats(t *testing.T) {
	frames := []fieldio.Frame{{Time: 0, Path: "2d.vtu"}, {Time: 0.1, Path: "a&b.vtu"}}
	matrix := sparse.NewCSR(2, 3, []int{0, 1, 3}, []int{1, 0, 2}, []float64{math.Pi, -1, 1e-300})
	writers := map[string]func(io.Writer) error{
		"series.pvd": func(w io.Writer) error { return fieldio.WritePVD(w, frames) },
		"matrix.mtx": func(w io.Writer) error { return fieldio.WriteMatrixMarket(w, matrix) },
	}
	for dim := 1; dim <= 3; dim++ {
		corners, fields := releasedSimplex(dim)
		m, err := mesh.New(dim, corners, []int{0, 1, 2, 3}[:dim+1])
		if err != nil {
			t.Fatal(err)
		}
		writers[fmt.Sprintf("%dd.vtu", dim)] = func(w io.Writer) error { return fieldio.WriteVTU(w, m, fields...) }
		writers[fmt.Sprintf("%dd.csv", dim)] = func(w io.Writer) error { return fieldio.WriteCSV(w, m, fields...) }
	}
	for name, write := range writers {
		old, err := os.ReadFile(released + name)
		if err != nil {
			t.Fatal(err)
		}
		var today bytes.Buffer
		if err := write(&today); err != nil {
			t.Fatal(err)
		}
		rest, found := today.String(), false
		for line := range strings.Lines(string(old)) {
			if _, rest, found = strings.Cut(rest, line); !found {
				t.Errorf("%s has lost the line %q", name, line)
				break
			}
		}
	}
}
