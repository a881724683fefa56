package cq_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

var arch = fem.Func(func(x r3.Vec) float64 { return math.Sin(math.Pi * x.X) })

// What is left of a sine at time 1 depends on how long the memory is.
func ExampleMemory() {
	for _, m := range []struct {
		name   string
		memory *cq.Memory
	}{
		{"power", cq.Power(0.5)},
		{"two-term", cq.Power(1).Plus(cq.Power(0.5).Times(2))},
		{"tempered", cq.Tempered(0.5, 1)},
		{"exchange", cq.Exchange(2, 3)},
		{"distributed", cq.Symbol(func(s complex128) complex128 { return (s - 1) / cmplx.Log(s) })},
	} {
		p := cq.Problem{Operator: rod(nil), Memory: m.memory, Initial: arch}
		s, err := cq.Solve(context.Background(), p, cq.Grid{End: 1}, nil)
		check(err)
		fmt.Printf("%s: %.4f\n", m.name, s.U.At(r3.Vec{X: 0.5}))
	}
	// Output:
	// power: 0.0569
	// two-term: 0.1250
	// tempered: 0.0062
	// exchange: 0.0839
	// distributed: 0.0538
}

// U′ = U² from U = 1 blows up at time 1.
func ExampleProblem_reaction() {
	square := func(_ r3.Vec, _, u float64) float64 { return u * u }
	p := cq.Problem{Operator: rod(fem.NewWalls()), Alpha: 1, Initial: fem.Constant(1), Reaction: square}
	stepper, err := cq.NewCQStepper(p, cq.Grid{End: 2, Steps: 1000}, &cq.Settings{Scheme: cq.BDF2})
	check(err)
	reached := 0.0
	for step, err := range stepper.Steps(context.Background()) {
		if errors.Is(err, cq.ErrBlowUp) {
			fmt.Printf("a blow-up after time %.2f\n", reached)
			break
		}
		check(err)
		reached = step.Time
	}
	// Output: a blow-up after time 0.99
}

// With a = 2t and α = 1, a sine decays as exp(−π²t²).
func ExampleProblem_diffusionAt() {
	p := cq.Problem{Operator: rod(nil), Alpha: 1, Initial: arch}
	p.DiffusionAt = func(t float64) fem.Field { return fem.Constant(2 * t) }
	stepper, err := cq.NewCQStepper(p, cq.Grid{End: 1 / math.Pi, Steps: 50}, &cq.Settings{Scheme: cq.BDF3})
	check(err)
	last, err := stepper.Last(context.Background())
	check(err)
	fmt.Printf("%.4f\n", last.Values[100])
	// Output: 0.3679
}

// The half derivative of t is 2√(t/π), at any times.
func ExampleGridOf() {
	times := []float64{0, 0.01, 0.25, 1}
	grid, err := cq.GridOf(times)
	check(err)
	derivative, err := cq.Caputo(0.5, times, grid, &cq.Settings{Scheme: cq.L1})
	check(err)
	fmt.Printf("%.4f\n", derivative)
	// Output: [0.0000 0.1128 0.5642 1.1284]
}

// A front passes the middle of a column at time ½, and the feed brings in 1 in unit time.
func ExampleSolveTimes_drift() {
	m, err := mesh.Interval(0, 1, 200)
	check(err)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{
		Diffusion: fem.Constant(0.01),
		Drift:     fem.Vector{X: fem.Constant(1)},
		Walls:     fem.NewWalls(fem.Dirichlet("left", fem.Constant(1))),
	})
	check(err)
	solutions, err := cq.SolveTimes(context.Background(), cq.Problem{Operator: op, Alpha: 1}, []float64{0.3, 0.5, 0.7}, nil)
	check(err)
	for _, s := range solutions {
		inflow, err := op.Flow(context.Background(), "left", fem.State{U: s.U})
		check(err)
		fmt.Printf("t = %g: %.2f in the middle, inflow %.2f\n", s.Time, s.U.At(r3.Vec{X: 0.5}), inflow)
	}
	// Output:
	// t = 0.3: 0.01 in the middle, inflow 1.00
	// t = 0.5: 0.54 in the middle, inflow 1.00
	// t = 0.7: 0.96 in the middle, inflow 1.00
}
