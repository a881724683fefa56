package meshio_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

// summary gives the measure of a mesh, then of each boundary, then of each region.
func summary(f *meshio.File, err error) string {
	if err != nil {
		return err.Error()
	}
	m := f.Mesh
	list := func(names []string, members func(string) ([]int, error), measure func(int) float64) (parts []string) {
		for _, name := range names {
			items, _ := members(name)
			sum := 0.0
			for _, i := range items {
				sum += measure(i)
			}
			parts = append(parts, fmt.Sprintf("%s:%.10g", name, sum))
		}
		return parts
	}
	return fmt.Sprintf("%.10g %v %v", m.Measure(), list(m.BoundaryNames(), m.Boundary, m.BoundaryFacetMeasure), list(m.RegionNames(), m.Region, m.CellMeasure))
}

// wantSummary takes a whole summary, or a part of an error.
func wantSummary(t *testing.T, name, want string, f *meshio.File, err error) {
	t.Helper()
	if got := summary(f, err); got != want && (err == nil || !strings.Contains(got, want)) {
		t.Errorf("%s: got %s, want %s", name, got, want)
	}
}

// TetGen 1.5, Gmsh 4.8, meshio and SciPy wrote these. The Gmsh files in
// testdata/named are checked in examples/meshinfo.
func TestFilesOfOtherPrograms(t *testing.T) {
	for name, want := range map[string]string{
		"slab.1.node":              "6 [-5:2 2:2 3:3 4:15] [-20:4 10:2]",
		"slab_order2.1.ele":        "6 [-5:2 2:2 3:3 4:15] [-20:4 10:2]",
		"ifem.mat":                 "2 [1:4 2:1] []",
		"toolbox.mat":              "2 [1:2 2:1 3:2 4:1] [1:0.5 2:1.5]",
		"struct.mat":               "1 [] []",
		"twice.mat":                "could be the mesh",
		"nomesh.mat":               `among ["u"]`,
		"comments_binary.msh":      "0.5 [] []",
		"partition_groups_22a.msh": "2 [inlet:1] [body:2]",
		"piece_41a.msh":            "-part_split",
		"piece_22a.msh":            "-part_split",
		"meshio_default.msh":       "ANSYS",
		"overlap.msh":              "overlap",
	} {
		f, err := meshio.ReadFile(filepath.Join("testdata", name))
		wantSummary(t, name, want, f, err)
	}
	f, err := meshio.ReadMAT(strings.NewReader(fixture(t, "ifem.mat")))
	if err != nil || !slices.Equal(f.NodeNumbers, []int64{1, 2, 3, 4, 5}) {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestGmshNamesAsTyped(t *testing.T) {
	const rest = "$EndPhysicalNames\n$Nodes\n3\n1 0 0 0\n2 2 0 0\n3 0 1 0\n$EndNodes\n$Elements\n3\n1 2 2 -4 1 1 2 3\n2 1 2 5 1 1 2\n3 1 2 5 1 1 9\n$EndElements\n"
	for names, want := range map[string]string{
		"2\n1 5 \"caf\xe9 #1\"\n2 4 \"\"\n": "1 [café #1:2] [4:1]",
		"2\n5 \"base\"\n4 body\n":           "1 [base:2] [body:1]",
		"1\n2 5 \"elsewhere\"\n":            "1 [5:2] [4:1]",
		"2\n1 5 \"base\"\n":                 "line 7: expected a dimension, a tag and a name",
	} {
		f, err := readGmsh("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n" + names + rest)
		wantSummary(t, names, want, f, err)
	}
}

// A 2 by 1 plate of four triangles, whose corners have the markers of the short sides.
const (
	plateNode = "6 2 0 1\n0 0 0 -1\n1 1 0 3\n2 2 0 2\n3 0 1 -1\n4 1 1 0\n5 2 1 2\n"
	plateEle  = "4 3 2\n0 0 1 4 0.3 7\n1 0 4 3 0.1 7\n2 1 2 5 0.2 0.5\n3 1 5 4 0.9 0.5\n"
)

func TestTriangleMarkers(t *testing.T) {
	const regions = " [0.5:1 7:1]"
	for _, c := range []struct{ extension, text, want string }{
		{"neigh", "", "2 [-1:1 2:1 3:2]" + regions},
		{"edge", "4 1\n0 0 1 -8\n1 1 4 9\n2 3 4 0\n3 2 1 -8\n", "2 [-8:2]" + regions},
		{"edge", "1 0\n0 0 1\n", "2 [-1:1 2:1 3:2]" + regions},
		{"poly", "0 2 0 1\n2 1\n0 5 2 6\n1 1 4 9\n0\n", "2 [6:1]" + regions},
		{"poly", "2 2 0 0\n0 0 0\n1 2 0\n1 1\n0 0 1 6\n0\n", "2 [-1:1 2:1 3:2]" + regions},
		{"edge", "1 1\n0 0 6 1\n", ".edge: line 2: there is no node 6"},
		{"edge", "1 1\n0 0 1\n", "ends before the marker"},
	} {
		dir := t.TempDir()
		for extension, text := range map[string]string{"node": plateNode, "ele": plateEle, c.extension: c.text} {
			if err := os.WriteFile(filepath.Join(dir, "plate.1."+extension), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		f, err := meshio.ReadFile(filepath.Join(dir, "plate.1.ele"))
		wantSummary(t, c.text, c.want, f, err)
	}
}

func TestNodeEleAsOthersWriteThem(t *testing.T) {
	const solid, flat = "1 0 0 0\n2 1 0 0\n3 0 2 0\n4 0 0 3\n", "1 0 0\n2 1 0\n3 0 2\n"
	for _, c := range []struct{ node, ele, want string }{
		{"4 3 0 0\n" + strings.ReplaceAll(solid, " ", ", "), "1, 4, 0\n1,1,2,3,4,\n", "1 [] []"},
		{"4 3 0 1\n" + solid, "1 4 1\n1 1 2 3 4\n", "1 [] []"},
		{"4\n" + solid, "1\n1 1 2 3 4\n", "both a 2D and a 3D mesh"},
		{"4\n" + solid, "1 4\n1 1 2 3 4 8\n", "1 [] [8:1]"},
		{"3\n" + flat, "1\n1 1 2 3\n", "1 [] []"},
		{"3\n" + flat, "1\n1 1 2 3 8\n", "1 [] [8:1]"},
		{"3\n1 0 0 1\n2 1 0 1\n3 0 2 1\n", "1\n1 1 2 3\n", "1 [] []"},
		{"3 2\n1 0,0 0,0\n2 1,0 0,0\n3 0,0 2,0\n", "1\n1 1 2 3\n", `found "0,0"`},
		{"3 2\n1,0,0\n2,,1\n3,0,2\n", "1\n1 1 2 3\n", "line 3: expected a number"},
	} {
		f, err := meshio.ReadNodeEle(strings.NewReader(c.node), strings.NewReader(c.ele))
		wantSummary(t, c.node+c.ele, c.want, f, err)
	}
}

func TestTableRegionsAndHeaders(t *testing.T) {
	const nodes, pandas = "0 0\n2 0\n2 2\n0 1\n", "0,1\n0.0,0.0\n2.0,0.0\n2.0,2.0\n0.0,1.0\n"
	for _, c := range []struct{ nodes, elements, want string }{
		{nodes, "1 2 3 0\n1 3 4 -7\n", "3 [] [-7:1 0:2]"},
		{nodes, "1,2,3,steel\n1,3,4,soft clay\n", "3 [] [soft clay:1 steel:2]"},
		{nodes, "id,material,a,b,c,type\n1,7,1,2,3,tri\n2,clay,1,3,4,tri\n", "3 [] [7:2 clay:1]"},
		{nodes, "region,a,b,c\n4,1,2,3\n,1,3,4\n", "3 [] [4:2]"},
		{nodes, "a,b,c,type\n1,2,3,tri\n,,,\n1,3,4,tri\n", "3 [] []"},
		{pandas, "0,1,2\n0,1,3\n1,2,3\n", "3 [] []"},
		{pandas, "0,1,2\n1,2,4\n2,3,4\n", "3 [] []"},
		{pandas, "0,1,2\n0,1,2\n0,2,3\n", "3 [] []"},
		{pandas, "a,b,c\n0,1,2\n0,2,3\n", "3 [] []"},
		{"x y\n" + nodes, "0,1,2\n0,1,3\n1,2,3\n", "3 [] []"},
		{"x y\n" + nodes, "0,1,2\n0,2,3\n", "3 [] []"},
		{"0,1\n0.5,0.5\n1.5,0.5\n1.5,1.5\n", "0,1,2\n0,2,3\n", "1 [] []"},
		{"\"V1\" \"V2\"\n\"1\" 0 0\n\"2\" 2 0\n\"3\" 0 1\n", "\"V1\" \"V2\" \"V3\"\n\"1\" 1 2 3\n", "1 [] []"},
	} {
		f, err := readTables(c.nodes, c.elements)
		wantSummary(t, c.nodes+c.elements, c.want, f, err)
	}
}

const (
	nativeCOMSOL = `# Created by COMSOL Multiphysics.

# Major & minor version
0 1
1 # number of tags
5 mesh1
1 # number of types
3 obj

0 0 1
4 Mesh # class
4 # version
2 # sdim
4 # number of mesh vertices
0 # lowest mesh vertex index
0 0
2 0
2 2
0 1

2 # number of element types
3 edg # type name
2 # number of vertices per element
3 # number of elements
0 3
0 1
0 2
3 # number of geometric entity indices
0
1
2

3 tri # type name
3 # number of vertices per element
2 # number of elements
0 1 2
0 2 3
2 # number of geometric entity indices
2
1
`
	sectionwise = "% Model: a.mph\n% Coordinates\n0 0\n2 0\n2 2\n0 0\n2 2\n0 1\n% Elements (triangles)\n1 2 3\n4 5 6\n% Data (u)\n1\n2\n3\n1\n3\n4\n"
)

func TestCOMSOL(t *testing.T) {
	old := strings.NewReplacer(
		"3 # number of geometric", "2 # number of parameter values per element\n1 # number of parameters\n0 1\n3 # number of geometric",
		"3 tri", "1 # number of up/down pairs\n0 1\n3 tri").Replace(nativeCOMSOL)
	for text, want := range map[string]string{
		nativeCOMSOL: "3 [1:1 2:2] [1:1 2:2]",
		old:          "3 [1:1 2:2] [1:1 2:2]",
		sectionwise:  "3 [] []",
		strings.Replace(nativeCOMSOL, "3 tri", "4 quad", 1):  "Convert",
		strings.Replace(nativeCOMSOL, "Mesh #", "Geom #", 1): "not a geometry",
		strings.Replace(sectionwise, "4 5 6", "4 5 7", 1):    "line 11: there is no node 7",
		"% X Y u\n0 0 1\n": "not a COMSOL mesh",
	} {
		f, err := meshio.ReadCOMSOL(strings.NewReader(text))
		wantSummary(t, text, want, f, err)
	}
}

func FuzzReadCOMSOL(f *testing.F) {
	f.Add(nativeCOMSOL)
	f.Add(sectionwise)
	f.Fuzz(func(t *testing.T, text string) {
		file, err := meshio.ReadCOMSOL(strings.NewReader(text))
		checkOutcome(t, file, err)
	})
}

func FuzzReadMAT(f *testing.F) {
	f.Add(fixture(f, "toolbox.mat"))
	f.Add(fixture(f, "ifem.mat"))
	f.Fuzz(func(t *testing.T, raw string) {
		file, err := meshio.ReadMAT(strings.NewReader(raw))
		checkOutcome(t, file, err)
	})
}

func TestNilReadersAndFiles(t *testing.T) {
	var errs [8]error
	_, errs[0] = meshio.ReadGmsh(nil)
	_, errs[1] = meshio.ReadNodeEle(nil, nil)
	_, errs[2] = meshio.ReadTables(nil, nil)
	_, errs[3] = meshio.ReadMAT(nil)
	_, errs[4] = meshio.ReadCOMSOL(nil)
	_, errs[5] = (*meshio.File)(nil).VertexValues(nil)
	_, errs[6] = new(meshio.File).VertexValues(nil)
	_, errs[7] = meshio.ReadGmsh((*os.File)(nil))
	for _, err := range errs {
		wantError(t, err, "")
	}
}

func TestCutsDoNotTakeTheirSurfacesTag(t *testing.T) {
	// With one partition the piece passes for the whole, and its cut is in the boundary.
	f, err := readGmsh(strings.Replace(fixture(t, "piece_41a.msh"), "$PartitionedEntities\n2", "$PartitionedEntities\n1", 1))
	wantSummary(t, "cut", "1 [] [body:1]", f, err)
}

func TestACoefficientNamesNoRegions(t *testing.T) {
	for cells, want := range map[int]int{100: 100, 101: 0} {
		nodes, elements := "x\n0\n", "a,b,attribute\n"
		for c := 1; c <= cells; c++ {
			nodes += fmt.Sprintln(c)
			elements += fmt.Sprintf("%d,%d,%d.5\n", c-1, c, c)
		}
		f, err := readTables(nodes, elements)
		if err != nil || len(f.Mesh.RegionNames()) != want {
			t.Errorf("%d cells: got %s", cells, summary(f, err))
		}
	}
}

func TestSectionwiseNodesCountFromOne(t *testing.T) {
	f, err := meshio.ReadCOMSOL(strings.NewReader(sectionwise))
	if err != nil || !slices.Equal(f.NodeNumbers, []int64{1, 2, 3, 4, 5, 6}) || !slices.Equal(f.Vertices, []int{0, 1, 2, -1, -1, 3}) {
		t.Errorf("got %v, %v", f, err)
	}
}
