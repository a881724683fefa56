// Semilinear solves Frank-Kamenetskii's model of a thermal explosion in a long cylinder,
//
//	∂ₜᵅU − ΔU = δ·exp(U),   U = 0 at first and on the surface.
//
// Up to δ = 2 the temperature settles, at a state that has a closed form. Beyond that it
// blows up. The program prints either result for ever finer steps.
//
// Sample runs:
//
//	go run ./examples/semilinear
//	go run ./examples/semilinear -heating 3 -alpha 0.8
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	alpha := flag.Float64("alpha", 0.7, "the order of the time derivative, in (0, 1]")
	heating := flag.Float64("heating", 1.5, "δ, the strength of the reaction")
	flag.Parse()
	if err := run(context.Background(), *alpha, *heating, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "semilinear:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, alpha, heating float64, stdout io.Writer) error {
	// 1. Mesh the radius, and state the problem.
	radius, err := mesh.Interval(0, 1, 100)
	if err != nil {
		return err
	}
	space, err := fem.NewSymmetricSpace(radius, fem.Cylindrical)
	if err != nil {
		return err
	}
	op, err := fem.NewOperator(space, fem.Coefficients{})
	if err != nil {
		return err
	}
	reaction := func(_ r3.Vec, _, u float64) float64 { return heating * math.Exp(u) }
	problem := cq.Problem{Operator: op, Alpha: alpha, Reaction: reaction}

	// 2. Step through many decades of time, until the end or the blow-up.
	for _, steps := range []int{200, 800, 3200} {
		time, axis, err := follow(ctx, problem, floats.LogSpan(make([]float64, steps), 1e-6, 1e8))
		switch {
		case errors.Is(err, cq.ErrBlowUp):
			fmt.Fprintf(stdout, "%4d steps: a blow-up after time %.4g, with U = %.3g on the axis\n", steps, time, axis)
		case err != nil:
			return err
		default:
			fmt.Fprintf(stdout, "%4d steps: U = %.4f on the axis at time %.0e\n", steps, axis, time)
		}
	}

	// 3. Compare with the steady state, 2·log((1 + b)/(1 + br²)) with δ(1 + b)² = 8b.
	if heating <= 2 {
		b := heating / (4 - heating + math.Sqrt(16-8*heating))
		fmt.Fprintf(stdout, "the steady state has U = %.4f there\n", 2*math.Log1p(b))
	}
	return nil
}

// follow returns the last time that it reached, and U on the axis then.
func follow(ctx context.Context, problem cq.Problem, times []float64) (time, axis float64, err error) {
	grid, err := cq.GridOf(times)
	if err != nil {
		return 0, 0, err
	}
	stepper, err := cq.NewCQStepper(problem, grid, &cq.Settings{Scheme: cq.L1})
	if err != nil {
		return 0, 0, err
	}
	for step, err := range stepper.Steps(ctx) {
		if err != nil {
			return time, axis, err
		}
		time, axis = step.Time, step.Values[0]
	}
	return time, axis, nil
}
