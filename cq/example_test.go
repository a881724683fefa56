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
