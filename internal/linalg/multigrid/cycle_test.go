package multigrid

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
)

// Conjugate gradients make up for a cycle of the wrong size, so only the cycle on its own shows one.
func TestOneCycleRemovesASmoothError(t *testing.T) {
	for _, c := range []struct {
		side, levels int
		mostLeft     float64 // of the error, in the energy norm
	}{{16, 1, 1e-5}, {40, 2, 0.4}} {
		space := p1.New(simplex.Of(testmesh.Cube(2, c.side)))
		interior := space.Interior()
		stiffness := interior.Restrict(nil, space.Stiffness())
		s := testmesh.Must(New(t.Context(), interior.Mass(), stiffness)).NewSolver()
		if err := s.SetShift(t.Context(), 0); err != nil || s.depth != c.levels {
			t.Fatalf("got %d levels and %v, want %d", s.depth, err, c.levels)
		}

		n := interior.Len()
		mode, image, cycled := make([]float64, n), make([]float64, sliced.Padded(n)), make([]float64, sliced.Padded(n))
		for i, x := range interior.Points() {
			mode[i] = math.Sin(math.Pi*x.X) * math.Sin(math.Pi*x.Y)
		}
		stiffness.MulVec(image[:n], mode)
		before := floats.Dot(mode, image[:n])
		var w cycle
		w.start(s)
		if err := w.precondition(cycled, image); err != nil {
			t.Fatal(err)
		}
		floats.AddScaled(mode, -s.scale, cycled[:n])
		stiffness.MulVec(image[:n], mode)
		if left := math.Sqrt(floats.Dot(mode, image[:n]) / before); !(left < c.mostLeft) {
			t.Errorf("%d levels leave %.2g of the error, want under %g", c.levels, left, c.mostLeft)
		}
	}
}
