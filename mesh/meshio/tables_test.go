package meshio_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/spatial/r3"
)

func readTables(nodes, elements string) (*meshio.File, error) {
	return meshio.ReadTables(strings.NewReader(nodes), strings.NewReader(elements))
}

// An export is one way in which users write a mesh as tables.
type export struct {
	Base, Coordinates                  int
	Separator                          string
	Format                             byte
	Numbered, Labelled, Wide, Headered bool
}

func (e export) tables(m *mesh.Mesh) (nodes, elements string) {
	var nodeRows, elementRows [][]float64
	for v := range m.NumVertices() {
		x := m.Vertex(v)
		nodeRows = append(nodeRows, []float64{x.X, x.Y, x.Z}[:e.Coordinates])
	}
	elementNames := []string{"n1", "n2", "n3", "n4"}[:m.Dim()+1]
	if e.Labelled {
		elementNames = append(elementNames, "region")
	}
	for c := range m.NumCells() {
		var row []float64
		for _, v := range m.Cell(nil, c) {
			row = append(row, float64(v+e.Base))
		}
		if e.Labelled {
			row = append(row, float64(1+c%2))
		}
		elementRows = append(elementRows, row)
	}
	return e.text([]string{"X", "Y", "Z"}[:e.Coordinates], nodeRows), e.text(elementNames, elementRows)
}

func (e export) text(names []string, rows [][]float64) string {
	var lines [][]string
	if e.Numbered {
		names = append([]string{"id"}, names...)
	}
	if e.Headered {
		lines = append(lines, names)
	} else if e.Wide {
		lines = make([][]string, len(names))
	}
	for i, row := range rows {
		if e.Numbered {
			row = append([]float64{float64(i + e.Base)}, row...)
		}
		if !e.Wide {
			lines = append(lines, nil)
		}
		for j, v := range row {
			if !e.Wide {
				j = len(lines) - 1
			}
			lines[j] = append(lines[j], strconv.FormatFloat(v, e.Format, -1, 64))
		}
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(strings.Join(line, e.Separator) + "\n")
	}
	return b.String()
}

func TestTablesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	flip := func() bool { return random.IntN(2) == 0 }
	for range 1500 {
		dim, n := 1+random.IntN(3), 2+random.IntN(2)
		side := []float64{float64(n), 1e-6, 0.7}[random.IntN(3)]
		want, _ := mesh.Interval(0, 4*side, 4*n)
		if dim == 2 {
			want, _ = mesh.Rectangle(r3.Vec{}, r3.Vec{X: side, Y: side}, n, 1+random.IntN(3))
		} else if dim == 3 {
			want, _ = mesh.Box(r3.Vec{}, r3.Vec{X: side, Y: side, Z: side}, n, 1, 1+random.IntN(2))
		}
		e := export{
			Base: random.IntN(2), Coordinates: dim + random.IntN(4-dim), Format: "ge"[random.IntN(2)],
			Separator: []string{",", ", ", ";", "\t", "   "}[random.IntN(5)],
			Numbered:  flip(), Labelled: flip(), Headered: flip(),
		}
		e.Wide = !e.Numbered && !e.Headered && flip()
		if got, err := readTables(e.tables(want)); err != nil || !sameMesh(got.Mesh, want) {
			t.Fatalf("%dD, side %g, %+v: another mesh, or error %v", dim, side, e, err)
		}
	}
}

const squareNodes = "0 0\n1 0\n1 1\n0 1\n"

func TestSmallTables(t *testing.T) {
	for name, c := range map[string]struct {
		nodes, elements string
		vertices        []int
		measure         float64
	}{
		"one triangle":    {"0 0\n1 0\n0 1\n", "1 2 3\n", []int{0, 1, 2}, 0.5},
		"zigzag":          {"0 0\n1 1\n2 0\n3 1\n", "0 1 2\n1 2 3\n", []int{0, 1, 2, 3}, 2},
		"MATLAB p and t":  {"0 1 1 0 .5\n0 0 1 1 .5\n", "1 2 3 4\n2 3 4 1\n5 5 5 5\n1 1 1 1\n", []int{0, 1, 2, 3, 4}, 1},
		"p and t'":        {"0 1 1 0 .5\n0 0 1 1 .5\n", "1 2 5\n2 3 5\n3 4 5\n4 1 5\n", []int{0, 1, 2, 3, 4}, 1},
		"p' and t":        {squareNodes + ".5 .5\n.5 0\n", "1 6 2 3 4\n6 2 3 4 1\n5 5 5 5 5\n", []int{0, 1, 2, 3, 4, 5}, 1},
		"fan with labels": {squareNodes + ".5 .5\n", "1 2 5 1\n2 3 5 1\n3 4 5 1\n4 1 5 1\n", []int{0, 1, 2, 3, 4}, 1},
		"second order":    {"0 0\n1 0\n2 0\n1 1\n0 2\n0 1\n", "1 3 5 2 4 6\n", []int{0, -1, 1, -1, 2, -1}, 2},
		"unused first":    {"7 7\n" + squareNodes, "2 3 4\n2 4 5\n", []int{-1, 0, 1, 2, 3}, 1},
		"sparse numbers":  {"y,x,id,note\n0,0,30,a\n0,1,10,b\n1,1,20,c\n", "id,a,b,c\n7,10,20,30\n", []int{0, 1, 2}, 0.5},
		"titles":          {"# node coordinates\n" + squareNodes, "element corner list\n1 2 3\n3 4 1\n", []int{0, 1, 2, 3}, 1},
		"pandas":          {",0,1\n0,0,0\n1,1,0\n2,1,1\n", ",0,1,2\n0,0,1,2\n", []int{0, 1, 2}, 0.5},
		"pandas from 1":   {",0,1\n0,0,0\n1,1,0\n2,1,1\n", ",0,1,2\n0,1,2,3\n", []int{0, 1, 2}, 0.5},
	} {
		f, err := readTables(c.nodes, c.elements)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !slices.Equal(f.Vertices, c.vertices) || f.Mesh.Measure() != c.measure {
			t.Errorf("%s: got vertices %v and measure %g", name, f.Vertices, f.Mesh.Measure())
		}
	}
}

func TestTableRefusals(t *testing.T) {
	for _, c := range []struct{ nodes, elements, want string }{
		{squareNodes, "1 2 3\n", "more than one way"},
		{squareNodes, "1 2 3 4\n", "quadrilaterals"},
		{"0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n", "1 2 5 4\n2 3 6 5\n", "quadrilaterals"},
		{"0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n", "0 1 3 4\n1 2 4 5\n", "quadrilaterals"},
		{squareNodes, "1 2\n2 3\n3 4\n4 1\n", "outline"},
		{"0 0 0\n1 0 0\n1 1 1\n0 1 1\n", "1 2 3\n1 3 4\n", "plane z = 0"},
		{squareNodes, "0 1 2\n0 2 4\n", "line 2: the cell uses node 4, but the node table's 4 rows count from 0"},
		{squareNodes, "1 2 3\n1 3 4.5\n", `line 2, column "3": 4.5 is not a node's number`},
		{squareNodes, "1 2 3\n1 3\n1 3 4\n", "element table: line 2 has 2 cell"},
		{squareNodes, "1 2 3 1 1 1\n1 3 4 1 1 1\n", "second-order"},
		{squareNodes, "a,b,c\n1,2,\n1,3,\n", "not a node's number"},
		{"x\n0\n1\n1\n0\n", "1 2 3\n1 3 4\n2 3 4\n", "the nodes are 1D"},
		{"0,0\n1,\n1,1\n", "1 2 3\n", "node table: line 2: node 1 has a missing"},
		{"x,y\n0,0\n1,oops\n1,1\n", "1 2 3\n", `node table: line 3, column "y"`},
		{"0,0\n1,\n1,\n", "1 2 3\n", "node table: line 2"},
	} {
		_, err := readTables(c.nodes, c.elements)
		wantError(t, err, c.want)
	}
}

func BenchmarkReadTables(b *testing.B) {
	for _, side := range []int{100, 316, 1000} {
		b.Run(fmt.Sprintf("vertices=%d", side*side), func(b *testing.B) {
			m, _ := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, side-1, side-1)
			nodes, elements := export{Base: 1, Coordinates: 2, Separator: ",", Format: 'g'}.tables(m)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := readTables(nodes, elements); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
