// Tracer feeds a clean column with a tracer from time 0 on,
//
//	m(∂ₜ)U + ∂ₓU − a·∂ₓ²U = 0   on (0, 1),
//
// and prints the concentration at the outlet for three memories m. Time is in pore
// volumes, and 1/a is the Péclet number. A store delays the front, and traps give it a long tail.
//
// Sample runs:
//
//	go run ./examples/tracer
//	go run ./examples/tracer -peclet 500 -capacity 0.2
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	peclet := flag.Float64("peclet", 100, "the column's Péclet number")
	capacity := flag.Float64("capacity", 0.5, "β, the capacity of the store or of the traps")
	cells := flag.Int("cells", 1000, "cells along the column")
	flag.Parse()
	if err := run(context.Background(), *peclet, *capacity, *cells, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "tracer:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, peclet, capacity float64, cells int, stdout io.Writer) error {
	// 1. State the column. Danckwerts's inlet, a∂ₙU + w(U − 1) = 0, lets in just what the feed
	// carries. The outlet needs no wall: the drift carries the tracer out.
	m, err := mesh.Interval(0, 1, cells)
	if err != nil {
		return err
	}
	speed, feed := fem.Constant(1), fem.Constant(1)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{
		Diffusion: fem.Constant(1 / peclet),
		Drift:     fem.Vector{X: speed},
		Walls:     fem.NewWalls(fem.Robin("left", speed, feed)),
	})
	if err != nil {
		return err
	}

	// 2. Solve for each memory, exactly in time.
	times := floats.Span(make([]float64, 41), 0, 4)
	var curves [][]cq.Solution
	for _, memory := range []*cq.Memory{
		cq.Power(1),
		cq.Exchange(capacity, 10),
		cq.Power(1).Plus(cq.Power(0.5).Times(capacity)),
	} {
		curve, err := cq.SolveTimes(ctx, cq.Problem{Operator: op, Memory: memory}, times, nil)
		if err != nil {
			return err
		}
		curves = append(curves, curve)
	}

	// 3. Print the breakthrough curves.
	fmt.Fprintln(stdout, "time  ordinary     store     traps")
	for i, t := range times {
		fmt.Fprintf(stdout, "%4.1f", t)
		for _, curve := range curves {
			outlet := max(curve[i].U.At(r3.Vec{X: 1}), 0) // or rounding would print as -0
			fmt.Fprintf(stdout, "%10.5f", outlet)
		}
		fmt.Fprintln(stdout)
	}
	return nil
}
