package meshio_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

func fixture(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), "meshio: ") || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

// sameMesh compares vertices bit for bit, and cells as sets of vertices.
func sameMesh(a, b *mesh.Mesh) bool {
	if a.Dim() != b.Dim() || a.NumVertices() != b.NumVertices() || a.NumCells() != b.NumCells() {
		return false
	}
	for v := range a.NumVertices() {
		if a.Vertex(v) != b.Vertex(v) {
			return false
		}
	}
	corners := func(m *mesh.Mesh, c int) []int { return slices.Sorted(slices.Values(m.Cell(nil, c))) }
	for c := range a.NumCells() {
		if !slices.Equal(corners(a, c), corners(b, c)) {
			return false
		}
	}
	return true
}

// The counts are those that TetGen and Gmsh reported.
func TestReadFile(t *testing.T) {
	for name, want := range map[string]struct {
		nodes, vertices, cells, facets int
		measure                        float64
	}{
		"box.1.node":          {40, 40, 62, 76, 6},
		"box.1.ele":           {40, 40, 62, 76, 6},
		"box_order2.1.ele":    {27, 8, 6, 12, 6},
		"cube_param_22b.msh":  {14, 14, 24, 24, 1},
		"square_nodes.csv":    {20, 20, 26, 12, 9},
		"square_elements.csv": {20, 20, 26, 12, 9},
		"square_cells.npy":    {20, 20, 26, 12, 9},
	} {
		f, err := meshio.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Error(err)
			continue
		}
		m := f.Mesh
		if len(f.Vertices) != want.nodes || m.NumVertices() != want.vertices || m.NumCells() != want.cells ||
			m.NumBoundaryFacets() != want.facets || math.Abs(m.Measure()-want.measure) > 1e-13 {
			t.Errorf("%s: got %d %d %d %d %g, want %v", name, len(f.Vertices), m.NumVertices(), m.NumCells(), m.NumBoundaryFacets(), m.Measure(), want)
		}
	}
}

func TestReadFileFindsPartner(t *testing.T) {
	dir := t.TempDir()
	for name, source := range map[string]string{
		"A (1).NODE": "box.1.node", "a (1).ele": "box.1.ele", "alone.ele": "box.1.ele", "plain.csv": "square_nodes.csv",
		"Coordinates.dat": "square_nodes.csv", "elements.dat": "square_elements.csv",
		"nodes.txt": "square_nodes.csv", "cells.txt": "square_elements.csv", "triangles.txt": "square_elements.csv",
		"mesh_nodes.txt": "square_nodes.csv", "whole_points.txt": "square_41a.msh",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(fixture(t, source)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{
		"A (1).NODE": "", "a (1).ele": "", "Coordinates.dat": "", "cells.txt": "", "whole_points.txt": "",
		"alone.ele": "needs alone.node", "nodes.txt": "both cells.txt and triangles.txt",
		"plain.csv": "tables named like nodes.csv", "mesh_nodes.txt": "needs mesh_elements.txt",
	} {
		if _, err := meshio.ReadFile(filepath.Join(dir, name)); want != "" {
			wantError(t, err, want)
		} else if err != nil {
			t.Error(err)
		}
	}
	if _, err := meshio.ReadFile(filepath.Join(dir, "absent.msh")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("absent file: got %v", err)
	}
}

const (
	squareNode = "# a square\n5 2 1 1\n1 0 0 0.5 1\n2 9 9 0.5 0 # unused\n\n3 2 0 0.5 1\n4 2.0D0 2 0.5 1\n5 0 2 0.5 1\n"
	squareEle  = "2 3 1\n1 1 3 4 7\n2 1 5 4 7\n"
)

func TestNodeOrder(t *testing.T) {
	f, err := meshio.ReadNodeEle(strings.NewReader(squareNode), strings.NewReader(squareEle))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(f.Vertices, []int{0, -1, 1, 2, 3}) || f.Mesh.Measure() != 4 {
		t.Errorf("got vertices %v and area %g", f.Vertices, f.Mesh.Measure())
	}
	if x, err := f.VertexValues([]float64{0, 9, 2, 2, 0}); !slices.Equal(x, []float64{0, 2, 2, 0}) {
		t.Errorf("got %v, %v", x, err)
	}
	_, err = f.VertexValues(make([]float64, 4))
	wantError(t, err, "4 values for the 5 nodes")
}

func TestNodeEleRefusals(t *testing.T) {
	for _, c := range []struct{ node, ele, want string }{
		{"99999999999 2 0 0\n1 0 0\n", squareEle, ".node: line 1: the number of nodes is 99999999999"},
		{"3 2\n1 0 0\n2 1 0\n", squareEle, "truncated"},
		{"1 2\n1 0 0\n2 1 0\n", squareEle, "line 3: there are more rows"},
		{"1 2 1 1\n1 0 0\n", squareEle, "line 2: the line ends before a number, 2 coordinates and 1 attr"},
		{"2 2 0 1\n1 0 0 1\n2 0 1\n", squareEle, "line 3: there are 3 numbers, but 4 on line 2"},
		{"1 2\n1 0,5 0\n", squareEle, `line 2: expected a number, found "0,5"`},
		{"1 2\n1 nan 0\n", squareEle, "line 2: node 1 has a missing"},
		{"2 2\n1 0 0\n1 1 0\n", squareEle, "defined twice"},
		{squareNode, "1 3\n1 0 2 3\n", ".ele: line 2: the cell uses node 0"},
		{squareNode, "1 4\n1 1 3 4 5\n", "quadrilaterals"},
		{squareNode, "3 3\n1 1 3 4\n2 4 3 1\n3 1 4 2\n", ".ele: line 4: mesh: degenerate"},
		{squareNode, "0 3\n", "no segments, triangles"},
		{squareNode, "", ".ele: the file is empty"},
	} {
		_, err := meshio.ReadNodeEle(strings.NewReader(c.node), strings.NewReader(c.ele))
		wantError(t, err, c.want)
	}
}
