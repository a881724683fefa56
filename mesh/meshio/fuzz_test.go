package meshio_test

import (
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

// checkOutcome wants a one-line error, or a mesh whose vertices all come from nodes, in order.
func checkOutcome(t *testing.T, f *meshio.File, err error) {
	if err != nil {
		if wantError(t, err, ""); strings.Contains(err.Error(), "\n") {
			t.Errorf("error of several lines: %v", err)
		}
		return
	}
	next := 0
	for node, vertex := range f.Vertices {
		if vertex == next {
			next++
		} else if vertex != -1 {
			t.Fatalf("node %d is vertex %d, want %d or -1", node, vertex, next)
		}
	}
	if next != f.Mesh.NumVertices() || !(f.Mesh.Measure() > 0) {
		t.Errorf("%d nodes for %d vertices, and measure %g", next, f.Mesh.NumVertices(), f.Mesh.Measure())
	}
}

func FuzzReadGmsh(f *testing.F) {
	for _, name := range []string{
		"interval_22a.msh", "interval_22b.msh", "interval_41a.msh", "interval_41b.msh",
		"square_param_22a.msh", "square_param_41b.msh", "halves_mixed_22a.msh", "cube_param_22b.msh",
	} {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := readGmsh(text)
		checkOutcome(t, file, err)
	})
}

func FuzzReadNodeEle(f *testing.F) {
	f.Add(squareNode, squareEle)
	f.Add(fixture(f, "box_order2.1.node"), fixture(f, "box_order2.1.ele"))
	f.Fuzz(func(t *testing.T, node, ele string) {
		file, err := meshio.ReadNodeEle(strings.NewReader(node), strings.NewReader(ele))
		checkOutcome(t, file, err)
	})
}

func FuzzReadTables(f *testing.F) {
	f.Add(squareNodes, "1 2 3\n1 3 4\n")
	f.Add("0 1 1 0 .5\n0 0 1 1 .5\n", "1 2 3 4\n2 3 4 1\n5 5 5 5\n1 1 1 1\n")
	f.Add("id;x;y;z\n1;0;0;0\n2;1,5;0;0\n3;0;1;0\n4;0;0;1\n", "id,a,b,c,d\n1,1,2,3,4\n")
	f.Add(fixture(f, "square_points.npy"), fixture(f, "square_cells.npy"))
	f.Fuzz(func(t *testing.T, nodes, elements string) {
		file, err := readTables(nodes, elements)
		checkOutcome(t, file, err)
	})
}
