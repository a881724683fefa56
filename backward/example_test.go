package backward_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// rod returns the operator −u″ on (0, π).
func rod(walls *fem.Walls) *fem.Operator {
	m, err := mesh.Interval(0, math.Pi, 400)
	check(err)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Walls: walls})
	check(err)
	return op
}

// By time 1 a sine has decayed to 0.4276 of its height.
func ExampleQBVSolver() {
	data := fem.Func(func(x r3.Vec) float64 { return 0.4276 * math.Sin(x.X) })
	p := backward.Problem{Operator: rod(nil), Alpha: 0.5, Data: data, Grid: cq.Grid{End: 1}}
	result, err := backward.QBVSolver{Gamma: 1e-4}.Solve(context.Background(), p)
	check(err)
	fmt.Printf("height at time 0: %.3f\n", result.V.At(r3.Vec{X: math.Pi / 2}))
	// Output: height at time 0: 1.000
}

// The solver finds the noise level and the smoothing for itself.
func ExampleWienerSolver() {
	op, rng := rod(nil), rand.New(rand.NewPCG(1, 2))
	data, err := op.Space().Tabulate(func(v int) float64 {
		return 0.4276*math.Sin(op.Space().Mesh().Vertex(v).X) + 0.01*rng.NormFloat64()
	})
	check(err)
	p := backward.Problem{Operator: op, Alpha: 0.5, Data: data, Grid: cq.Grid{End: 1}}
	result, err := backward.WienerSolver{}.Solve(context.Background(), p)
	check(err)
	fmt.Printf("height %.1f, noise %.2f\n", result.V.At(r3.Vec{X: math.Pi / 2}), result.Noise)
	// Output: height 1.0, noise 0.01
}

// A source of 2t has raised a sealed rod by 1, while heat flow has damped its cosine by 1/e.
func ExampleVarying() {
	p := backward.Problem{
		Operator: rod(fem.NewWalls()),
		Alpha:    1,
		Varying:  &backward.Varying{SourceAt: func(t float64) fem.Field { return fem.Constant(2 * t) }},
		Data:     fem.Func(func(x r3.Vec) float64 { return 4 + math.Cos(x.X)/math.E }),
		Grid:     cq.Grid{End: 1},
	}
	result, err := backward.QBVSolver{Gamma: 1e-5}.Solve(context.Background(), p)
	check(err)
	fmt.Printf("from %.3f to %.3f\n", result.V.At(r3.Vec{}), result.V.At(r3.Vec{X: math.Pi}))
	// Output: from 4.000 to 2.000
}
