package cq_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A sine decays as the Mittag-Leffler function.
func ExampleSolveTimes() {
	m, err := mesh.Interval(0, math.Pi, 1000)
	if err != nil {
		log.Fatal(err)
	}
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{})
	if err != nil {
		log.Fatal(err)
	}
	p := cq.Problem{Operator: op, Alpha: 0.5, Initial: fem.Func(func(x r3.Vec) float64 { return math.Sin(x.X) })}
	solutions, err := cq.SolveTimes(context.Background(), p, []float64{0.01, 1, 100}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range solutions {
		exact, _ := cq.MittagLeffler(0.5, 1, -math.Sqrt(s.Time))
		fmt.Printf("t = %g: %.4f, exact %.4f\n", s.Time, s.U.At(r3.Vec{X: math.Pi / 2}), exact)
	}
	// Output:
	// t = 0.01: 0.8965, exact 0.8965
	// t = 1: 0.4276, exact 0.4276
	// t = 100: 0.0561, exact 0.0561
}

// Both ends of a rod warm up.
func ExampleCQStepper() {
	m, err := mesh.Interval(0, 1, 100)
	if err != nil {
		log.Fatal(err)
	}
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{})
	if err != nil {
		log.Fatal(err)
	}
	p := cq.Problem{Operator: op, Alpha: 0.5, BoundaryAt: func(t float64) fem.Field { return fem.Constant(t) }}
	stepper, err := cq.NewCQStepper(p, cq.Grid{End: 1, Steps: 100}, &cq.Settings{Scheme: cq.BDF3})
	if err != nil {
		log.Fatal(err)
	}
	for step, err := range stepper.Steps(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		if step.Index%50 == 0 {
			fmt.Printf("t = %.1f: %.3f in the middle\n", step.Time, step.Values[50])
		}
	}
	// Output:
	// t = 0.0: 0.000 in the middle
	// t = 0.5: 0.412 in the middle
	// t = 1.0: 0.871 in the middle
}

// Two compartments exchange a substance, with no mesh.
func ExampleNewSystemStepper() {
	mass := sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 1}, []float64{1, 1})
	stiffness := sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{1, -1, -1, 1})
	system, err := cq.NewSystem(mass, stiffness)
	if err != nil {
		log.Fatal(err)
	}
	p := cq.SystemProblem{System: system, Alpha: 0.5, Initial: []float64{1, 0}}
	stepper, err := cq.NewSystemStepper(p, cq.Grid{End: 1, Steps: 100}, &cq.Settings{Scheme: cq.BDF4})
	if err != nil {
		log.Fatal(err)
	}
	last, err := stepper.Last(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", last.Values)
	// Output: [0.627698 0.372302]
}

func ExampleMittagLeffler() {
	value, err := cq.MittagLeffler(0.5, 1, -28)
	fmt.Printf("%.12f %v\n", value, err)
	// Output: 0.020136801964 <nil>
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// rod returns the operator −u″ on (0, 1).
func rod(walls *fem.Walls) *fem.Operator {
	m, err := mesh.Interval(0, 1, 200)
	check(err)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Walls: walls})
	check(err)
	return op
}

// A sealed rod evens out, and keeps its mass.
func ExampleSolveTimes_sealed() {
	p := cq.Problem{Operator: rod(fem.NewWalls()), Alpha: 0.5, Initial: fem.Func(func(x r3.Vec) float64 { return 1 + math.Cos(math.Pi*x.X) })}
	solutions, err := cq.SolveTimes(context.Background(), p, []float64{0, 0.01, 1e6}, nil)
	check(err)
	for _, s := range solutions {
		fmt.Printf("t = %g: %.3f at the left end, mass %.12f\n", s.Time, s.U.At(r3.Vec{}), s.U.Integral())
	}
	// Output:
	// t = 0: 2.000 at the left end, mass 1.000000000000
	// t = 0.01: 1.431 at the left end, mass 1.000000000000
	// t = 1e+06: 1.000 at the left end, mass 1.000000000000
}

// Step one million of BDF1 costs no more than any other.
func ExampleSolve() {
	p := cq.Problem{Operator: rod(nil), Alpha: 0.5, Initial: fem.Func(func(x r3.Vec) float64 { return math.Sin(math.Pi * x.X) })}
	s, err := cq.Solve(context.Background(), p, cq.Grid{End: 0.01, Steps: 1_000_000}, nil)
	check(err)
	fmt.Printf("%.3f\n", s.U.At(r3.Vec{X: 0.5}))
	// Output: 0.431
}

// A heater is turned up as t. For α = 1 the sealed rod then holds t²/2.
func ExampleProblem_wallsAt() {
	op := rod(fem.NewWalls(fem.Flux("left", nil)))
	heater := func(t float64) fem.Field { return fem.Constant(t) }
	p := cq.Problem{Operator: op, Alpha: 1, WallsAt: map[string]func(float64) fem.Field{"left": heater}}
	stepper, err := cq.NewCQStepper(p, cq.Grid{End: 2, Steps: 100}, &cq.Settings{Scheme: cq.BDF3})
	check(err)
	last, err := stepper.Last(context.Background())
	check(err)
	u, err := op.Space().NewFunction(last.Values)
	check(err)
	fmt.Printf("%.6f\n", u.Integral())
	// Output: 2.000000
}

// Two compartments even out, with no mesh and no time steps.
func ExampleSolveSystemTimes() {
	mass := sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 1}, []float64{1, 1})
	stiffness := sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{1, -1, -1, 1})
	system, err := cq.NewSystem(mass, stiffness)
	check(err)
	p := cq.SystemProblem{System: system, Alpha: 0.5, Initial: []float64{1, 0}}
	steps, err := cq.SolveSystemTimes(context.Background(), p, []float64{1, 196}, nil)
	check(err)
	for _, step := range steps {
		fmt.Printf("t = %g: %.6f\n", step.Time, step.Values)
	}
	// Output:
	// t = 1: [0.627698 0.372302]
	// t = 196: [0.510068 0.489932]
}

// Ten steps of BDF1 lag behind the exact decay.
func ExampleDecay() {
	for _, steps := range []int{10, 0} {
		decay, err := cq.Decay(1, cq.Grid{End: 1, Steps: steps})
		check(err)
		fmt.Printf("%.4f\n", decay(1))
	}
	// Output:
	// 0.3855
	// 0.3679
}

// The half derivative of t is 2√(t/π).
func ExampleCaputo() {
	derivative, err := cq.Caputo(0.5, []float64{0, 0.5, 1}, cq.Grid{End: 1, Steps: 2}, &cq.Settings{Scheme: cq.L1})
	check(err)
	fmt.Printf("%.4f\n", derivative)
	// Output: [0.0000 0.7979 1.1284]
}

func ExampleWeights() {
	weights, err := cq.Weights(0.5, cq.BDF1, 4)
	check(err)
	fmt.Println(weights)
	// Output: [1 -0.5 -0.125 -0.0625]
}
