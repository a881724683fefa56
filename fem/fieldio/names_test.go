package fieldio_test

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/spatial/r3"
)

// withNames adds groups that overlap and leave some cells out.
func withNames(m *mesh.Mesh) *mesh.Mesh {
	below := func(limit float64) func(r3.Vec) bool { return func(x r3.Vec) bool { return x.X < limit } }
	m = testmesh.Must(m.WithRegion("<soft> clay #2", below(0.7)))
	m = testmesh.Must(m.WithRegion("1", below(0.3)))
	return testmesh.Must(m.WithBoundary("-5", below(0.5)))
}

func TestGmshKeepsNames(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		want := withNames(testmesh.Cube(dim, 3))
		var text bytes.Buffer
		if err := fieldio.WriteGmsh(&text, want); err != nil {
			t.Fatal(err)
		}
		got := testmesh.Must(meshio.ReadGmsh(&text)).Mesh
		if !slices.Equal(got.BoundaryNames(), want.BoundaryNames()) || !slices.Equal(got.RegionNames(), want.RegionNames()) {
			t.Fatalf("%dD: read the names %q and %q", dim, got.BoundaryNames(), got.RegionNames())
		}
		for _, name := range want.BoundaryNames() {
			if !slices.Equal(testmesh.Must(got.Boundary(name)), testmesh.Must(want.Boundary(name))) {
				t.Errorf("%dD: boundary %s has other facets", dim, name)
			}
		}
		for _, name := range want.RegionNames() {
			if !slices.Equal(testmesh.Must(got.Region(name)), testmesh.Must(want.Region(name))) {
				t.Errorf("%dD: region %s has other cells", dim, name)
			}
		}
	}
}

func TestVTUKeepsNames(t *testing.T) {
	var text bytes.Buffer
	if err := fieldio.WriteVTU(&text, withNames(testmesh.Cube(1, 3))); err != nil {
		t.Fatal(err)
	}
	type array struct {
		Name string `xml:",attr"`
		Data string `xml:",chardata"`
	}
	var file struct {
		Boundaries []array `xml:"UnstructuredGrid>FieldData>DataArray"`
		Regions    []array `xml:"UnstructuredGrid>Piece>CellData>DataArray"`
	}
	if err := xml.Unmarshal(text.Bytes(), &file); err != nil {
		t.Fatal(err)
	}
	want := map[string]string{
		"boundary:-5": "\x00\x00\x00\x00", "boundary:left": "\x00\x00\x00\x00", "boundary:right": "\x03\x00\x00\x00",
		"region:1": "\x01\x00\x00", "region:<soft> clay #2": "\x01\x01\x00",
	}
	for _, a := range slices.Concat(file.Boundaries, file.Regions) {
		const lengthBytes = 8
		if got := testmesh.Must(base64.StdEncoding.DecodeString(strings.TrimSpace(a.Data)))[lengthBytes:]; string(got) != want[a.Name] {
			t.Errorf("%s holds %v", a.Name, got)
		}
		delete(want, a.Name)
	}
	if len(want) > 0 {
		t.Errorf("missing: %q", want)
	}
}

func TestWritersRefuseZeroMeshesAndBadNames(t *testing.T) {
	for _, write := range []func(io.Writer, *mesh.Mesh, ...fieldio.Named) error{fieldio.WriteVTU, fieldio.WriteGmsh, fieldio.WriteCSV} {
		wantError(t, write(io.Discard, new(mesh.Mesh)), "nil or zero")
	}
	m := testmesh.Must(testmesh.Cube(1, 2).WithRegion("a\n\xffb", func(r3.Vec) bool { return true }))
	var text strings.Builder
	if err := fieldio.WriteVTU(&text, m); err != nil || !strings.Contains(text.String(), "region:a\ufffd\ufffdb") {
		t.Errorf("wrote %s, %v", &text, err)
	}
	wantError(t, fieldio.WriteGmsh(io.Discard, m), "control character")
	wantError(t, fieldio.WriteMatrixMarket(io.Discard, new(sparse.CSR)), "row pointers")
}
