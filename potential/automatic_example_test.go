package potential_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// sealedRod returns a rod with sealed ends and the diffusivity 0.1, with snapshots
// simulated for q = 2 + cos(πx). The sensor reads no higher than ceiling.
func sealedRod(ceiling float64) potential.Problem {
	rod, err := mesh.Interval(0, 1, 200)
	if err != nil {
		log.Fatal(err)
	}
	p := potential.Problem{
		Space: fem.NewSpace(rod), Alpha: 0.7, T1: 0.05, T2: 2,
		Source: fem.Constant(4), Walls: fem.NewWalls(), Diffusion: fem.Constant(0.1),
	}
	q := fem.Func(func(x r3.Vec) float64 { return 2 + math.Cos(math.Pi*x.X) })
	v := fem.Func(func(x r3.Vec) float64 { return 3 - math.Cos(2*math.Pi*x.X) })
	op, err := fem.NewOperator(p.Space, fem.Coefficients{Potential: q, Diffusion: p.Diffusion, Walls: p.Walls})
	if err != nil {
		log.Fatal(err)
	}
	forward := cq.Problem{Operator: op, Alpha: p.Alpha, Initial: v, Source: p.Source}
	states, err := cq.SolveTimes(context.Background(), forward, []float64{p.T1, p.T2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for i, snapshot := range []*fem.Field{&p.G1, &p.G2} {
		read := func(v int) float64 { return min(states[i].U.Value(v)+0.002*rng.NormFloat64(), ceiling) }
		if *snapshot, err = p.Space.Tabulate(read); err != nil {
			log.Fatal(err)
		}
	}
	return p
}

// Sealed walls and a diffusivity, with nothing to tune.
func ExampleReconstruct_walls() {
	result, err := potential.Reconstruct(context.Background(), sealedRod(math.Inf(1)), nil)
	if err != nil {
		log.Fatal(err)
	}
	middle := r3.Vec{X: 0.5}
	fmt.Printf("q = %.1f and v = %.1f in the middle, noise %.3f\n", result.Q.At(middle), result.V.At(middle), result.Noise1)
	// Output: q = 2.0 and v = 4.0 in the middle, noise 0.002
}

// Saturated samples are left out, and the result says so.
func ExampleWarning() {
	result, err := potential.Reconstruct(context.Background(), sealedRod(3), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Warnings[0].Kind, "-", result.Descent)
	// Output: saturated - snapshot 2 is saturated
}

// The posterior's 95% band around q, from 30 draws.
func ExampleBands() {
	result, err := potential.Reconstruct(context.Background(), sealedRod(math.Inf(1)), &potential.Settings{Resamples: 30})
	if err != nil {
		log.Fatal(err)
	}
	middle := r3.Vec{X: 0.5}
	lower, upper := result.Bands.QLower.At(middle), result.Bands.QUpper.At(middle)
	fmt.Println(lower < 2 && 2 < upper, upper-lower < 0.1)
	// Output: true true
}
