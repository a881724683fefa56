package fem_test

import (
	"errors"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestFitWallNeedsSamplesOnlyAlongItsWall(t *testing.T) {
	m := testmesh.Must(mesh.Rectangle(r3.Vec{}, r3.Vec{X: 2, Y: 1}, 9, 7))
	var profile fem.Samples
	for i := range 11 {
		y := float64(i) / 10
		profile.Points, profile.Values = append(profile.Points, r3.Vec{Y: y}), append(profile.Values, 1+3*y)
	}
	space := fem.NewSpace(m)
	u := testmesh.Must(space.FitWall(t.Context(), "left", profile))
	for v := range m.NumVertices() {
		if x := m.Vertex(v); x.X == 0 && math.Abs(u.Value(v)-(1+3*x.Y)) > 1e-12 {
			t.Errorf("got %g at %v", u.Value(v), x)
		}
	}
	for _, name := range []string{"right", fem.Rest} {
		if _, err := space.FitWall(t.Context(), name, profile); !errors.Is(err, fem.ErrNotCovered) {
			t.Errorf("%s: got %v, want ErrNotCovered", name, err)
		}
	}
	if _, err := space.FitWall(t.Context(), "side", profile); err == nil {
		t.Error("an unknown wall was accepted")
	}
	if _, err := new(fem.Space).FitWall(t.Context(), "left", profile); err == nil {
		t.Error("a zero space was accepted")
	}
}
