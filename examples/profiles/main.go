// Profiles is the paper's fourth experiment: (v₂, q₂) recovered with T₂ = 0.01
// and with T₂ = 1, for α = 0.5, T₁ = 0.1, τ = 0.0025 and δ = 1e-3. The plain
// iteration converges both times, but the first answer is wrong, and says so.
//
// Sample runs:
//
//	go run ./examples/profiles
//	go run ./examples/profiles -data-cells 120
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

func main() {
	dataCells := flag.Int("data-cells", 480, "cells a side of the data's mesh")
	out := flag.String("out", "out", "the folder for the picture")
	flag.Parse()
	if err := run(context.Background(), *dataCells, *out, os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "profiles:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, dataCells int, out string, stdout, stderr io.Writer) error {
	// 1. Start the figure with the exact fields.
	c, err := problems.New("v2q2", 2)
	if err != nil {
		return err
	}
	outline, err := c.Mesh(1)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	qs := []fieldplot.Panel{fieldplot.Field{Title: "exact q", Field: c.Q, Mesh: outline}}
	vs := []fieldplot.Panel{fieldplot.Field{Title: "exact v", Field: c.V, Mesh: outline}}

	// 2. Reconstruct for each T₂.
	for _, c.T2 = range []float64{0.01, 1} {
		p, settings, err := c.Experiment(ctx, 1e-3, dataCells, 1)
		if err != nil {
			return err
		}
		settings.Tau, settings.Tolerance, settings.Plain = 0.0025, 1e-8, true
		result, err := potential.Reconstruct(ctx, p, settings)
		if err != nil {
			return err
		}
		eq, ev, err := c.Errors(result)
		if err != nil {
			return err
		}
		fmt.Fprintf(stdout, "T2 = %g: %d iterations, e_q = %.4f, e_v = %.4f, %d warnings\n", c.T2, result.Iterations, eq, ev, len(result.Warnings))
		for _, warning := range result.Warnings {
			fmt.Fprintln(stderr, "warning:", warning)
		}
		qs = append(qs, fieldplot.Field{Title: fmt.Sprintf("q for T₂ = %g", c.T2), Field: result.Q})
		vs = append(vs, fieldplot.Field{Title: fmt.Sprintf("v for T₂ = %g", c.T2), Field: result.V})
	}

	// 3. Draw.
	return fieldplot.Figure{Title: "v2q2 with T₁ = 0.1", Rows: [][]fieldplot.Panel{qs, vs}}.Save(filepath.Join(out, "profiles.png"))
}
