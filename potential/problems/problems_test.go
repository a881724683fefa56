package problems_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

func TestFieldsAtKnownPoints(t *testing.T) {
	for _, e := range []struct {
		name       string
		x, y, q, v float64
	}{
		{"v1q1", 1.5, 1.5, 3, 2.25*1.375 + math.Exp(0.75) + 1},
		{"v2q2", 1.5, 0.5, 1.5, 2.25*0.875 - 0.5},
		{"v2q2", 0.25, 0.5, 3.75, 0.6875*0.875 + 1.75},
		{"v3q3", 1.2, 2.5, 2, 2.16*0.875 + 2},
	} {
		c, x := testmesh.Must(problems.New(e.name, 2)), r3.Vec{X: e.x, Y: e.y}
		if q, v := c.Q.At(x), c.V.At(x); math.Abs(q-e.q) > 1e-14 || math.Abs(v-e.v) > 1e-14 {
			t.Errorf("%+v: got %v and %v", e, q, v)
		}
	}
}

func TestNoiseIsRelativeToTheLargestValue(t *testing.T) {
	u := testmesh.Must(fem.NewSpace(testmesh.Cube(2, 100)).Interpolate(fem.Constant(-4)))
	mean, deviation := stat.MeanStdDev(testmesh.Must(problems.AddNoise(u, 0.01, rand.New(rand.NewPCG(1, 1)))).Values(), nil)
	if math.Abs(mean+4) > 0.002 || math.Abs(deviation/0.04-1) > 0.03 {
		t.Errorf("mean %g, deviation %g", mean, deviation)
	}
}

func TestUnknownCasesAreRefused(t *testing.T) {
	for name, dim := range map[string]int{"v3q1": 2, "": 2, "v1q1": 4} {
		if _, err := problems.New(name, dim); err == nil {
			t.Errorf("%q in %dD: no error", name, dim)
		}
	}
}

func BenchmarkSnapshots(b *testing.B) {
	b.Run("cells=480", func(b *testing.B) {
		c := testmesh.Must(problems.New("v2q2", 2))
		m := testmesh.Must(c.Mesh(480))
		b.ReportAllocs()
		for b.Loop() {
			if _, _, err := c.Snapshots(b.Context(), m); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func ExampleCase_Parameters() {
	c, err := problems.New("v1q1", 2)
	if err != nil {
		log.Fatal(err)
	}
	p, err := c.Parameters(1e-4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("γ = %.5f, %.0f steps; %d, %d and %d cells a side\n", p.Gamma, c.T2/p.Tau, p.Cells, p.CoarseCells, p.CoarseCells*p.Refine)
	// Output: γ = 0.00138, 1500 steps; 125, 21 and 294 cells a side
}
