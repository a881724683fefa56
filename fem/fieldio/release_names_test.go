package fieldio_test

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

// The release dfae2cb wrote these files, of a 2 × 1 rectangle with named sides and a
// named region. Never write them again.
const releasedWithNames = "testdata/dfae2cb/named"

func TestReleasedMeshKeepsItsNames(t *testing.T) {
	m := testmesh.Must(meshio.ReadFile(releasedWithNames + ".msh")).Mesh
	for name, want := range map[string]int{"bottom": 2, "left": 1, "right": 1, "top": 2} {
		if facets, err := m.Boundary(name); err != nil || len(facets) != want {
			t.Errorf("%s: got the facets %v, %v, want %d", name, facets, err, want)
		}
	}
	if cells, err := m.Region("core"); err != nil || !slices.Equal(cells, []int{0, 1}) {
		t.Errorf("core: got the cells %v, %v", cells, err)
	}
}

func TestVTUKeepsTheReleasedNames(t *testing.T) {
	m := testmesh.Must(meshio.ReadFile(releasedWithNames + ".msh")).Mesh
	var today bytes.Buffer
	q := fieldio.Named{Name: "q", Values: []float64{0, 1, 2, 3, 4, math.Pi}}
	if err := fieldio.WriteVTU(&today, m, q); err != nil {
		t.Fatal(err)
	}
	rest, found := today.String(), false
	for line := range strings.Lines(string(testmesh.Must(os.ReadFile(releasedWithNames + ".vtu")))) {
		if _, rest, found = strings.Cut(rest, line); !found {
			t.Fatalf("lost the line %q", line)
		}
	}
}
