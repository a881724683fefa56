// Histories is the paper's third experiment: how the plain iteration converges
// for (v₂, q₂), with δ = 1e-3 and τ = 0.005, as α, T₁ and T₂ vary. It draws the
// error and the step of each update, and prints the updates that the plain and the
// accelerated iteration need.
//
// Sample runs:
//
//	go run ./examples/histories
//	go run ./examples/histories -data-cells 120
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

type variant struct{ alpha, t1, t2 float64 }

// Each group is a column of the figure.
var groups = [][]variant{
	{{0.25, 0.1, 0.2}, {0.5, 0.1, 0.2}, {0.75, 0.1, 0.2}},
	{{0.25, 0.1, 2}, {0.5, 0.1, 2}, {0.75, 0.1, 2}},
	{{0.5, 0.01, 0.02}, {0.5, 0.01, 0.1}, {0.5, 0.1, 0.5}, {0.5, 0.1, 1}},
}

func main() {
	dataCells := flag.Int("data-cells", 480, "cells a side of the data's mesh")
	out := flag.String("out", "out", "the folder for the picture")
	flag.Parse()
	if err := run(context.Background(), groups, *dataCells, *out, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "histories:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, groups [][]variant, dataCells int, out string, stdout io.Writer) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	// 1. Run each variant, and print its line as it ends.
	fmt.Fprintln(stdout, "alpha    T1    T2  plain  fast  contraction  (T1/T2)^alpha     e_q")
	rows := make([][]fieldplot.Panel, 2)
	for _, group := range groups {
		errors := fieldplot.Chart{XLabel: "update k", YLabel: "relative error of q_k", LogY: true}
		steps := fieldplot.Chart{XLabel: "update k", YLabel: "‖q_k − q_{k−1}‖", LogY: true}
		for _, v := range group {
			h, err := v.measure(ctx, dataCells)
			if err != nil {
				return err
			}
			fmt.Fprintf(stdout, "%5g %5g %5g %6d %5d %12.2f %14.2f  %.4f\n", v.alpha, v.t1, v.t2,
				h.plain.Iterations, h.fast.Iterations, h.plain.Contraction, math.Pow(v.t1/v.t2, v.alpha), h.errors[len(h.errors)-1])
			name := fmt.Sprintf("α = %g, T₁ = %g, T₂ = %g", v.alpha, v.t1, v.t2)
			early := min(len(h.errors), 25) // after that the error is level
			errors.Series = append(errors.Series, fieldplot.Series{Name: name, X: h.updates[:early], Y: h.errors[:early]})
			steps.Series = append(steps.Series, fieldplot.Series{Name: name, X: h.updates, Y: h.plain.Steps})
		}
		rows[0], rows[1] = append(rows[0], errors), append(rows[1], steps)
	}

	// 2. Draw.
	return fieldplot.Figure{Title: "The plain iteration for v2q2", Rows: rows}.Save(filepath.Join(out, "histories.png"))
}

type history struct {
	plain, fast     *potential.Result
	updates, errors []float64
}

func (v variant) measure(ctx context.Context, dataCells int) (h history, err error) {
	const delta = 1e-3
	c, err := problems.New("v2q2", 2)
	if err != nil {
		return h, err
	}
	c.Alpha, c.T1, c.T2 = v.alpha, v.t1, v.t2
	p, settings, err := c.Experiment(ctx, delta, dataCells, 1)
	if err != nil {
		return h, err
	}
	settings.Tau = 0.005
	if h.fast, err = potential.Reconstruct(ctx, p, settings); err != nil {
		return h, err
	}
	settings.Plain = true
	settings.Callback = func(it potential.Iterate) error {
		e, err := fem.RelativeError(it.Q, c.Q)
		h.updates, h.errors = append(h.updates, float64(it.Index)), append(h.errors, e)
		return err
	}
	h.plain, err = potential.Reconstruct(ctx, p, settings)
	return h, err
}
