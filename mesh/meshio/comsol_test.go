package meshio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

func TestCOMSOLVersionsAndLabels(t *testing.T) {
	for _, name := range []string{"v8", "v8_bare", "label"} {
		f, err := meshio.ReadFile("testdata/comsol_" + name + ".mphtxt")
		if err != nil {
			t.Fatal(err)
		}
		const want = "2 {2 1 0} [1 2 3 4] [1]"
		if got := fmt.Sprint(f.Mesh.NumCells(), f.Mesh.Vertex(3), f.Mesh.BoundaryNames(), f.Mesh.RegionNames()); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	if _, err := meshio.ReadFile("testdata/comsol_surface.mphtxt"); err == nil || !strings.Contains(err.Error(), "only a surface") {
		t.Errorf("a surface gave %v", err)
	}
}
