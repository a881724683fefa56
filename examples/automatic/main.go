// Automatic compares the method that has no parameters with the paper's tuned
// rule, on the same noisy snapshots, for each pair and noise level. It prints a
// table in Markdown. The automatic method is not told q on the boundary or its
// upper bound if -blind is set.
//
// Sample runs:
//
//	go run ./examples/automatic
//	go run ./examples/automatic -blind
//	go run ./examples/automatic -samples 240 -cells 120
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"gonum.org/v1/gonum/stat"
)

type options struct {
	names          []string
	samples, cells int
	blind          bool
	seed           uint64
}

func main() {
	o := options{names: problems.Names()}
	flag.IntVar(&o.samples, "samples", 120, "cells a side of the grid of samples")
	flag.IntVar(&o.cells, "cells", 0, "cells a side of the automatic method's mesh (default: the samples' grid)")
	flag.BoolVar(&o.blind, "blind", false, "infer q on the boundary, and its upper bound")
	flag.Uint64Var(&o.seed, "seed", 1, "the seed of the noise")
	flag.Parse()
	if err := run(context.Background(), o, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "automatic:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, stdout io.Writer) error {
	fmt.Fprintln(stdout, "| pair | δ | e_q, paper | e_q, automatic | ratio | e_v, paper | e_v, automatic | ratio |\n|---|---|---|---|---|---|---|---|")
	var ratiosQ, ratiosV []float64
	for _, name := range o.names {
		// 1. Sample a much finer solution, so that the data fits no mesh exactly.
		c, err := problems.New(name, 2)
		if err != nil {
			return err
		}
		u1, u2, err := sample(ctx, c, o.samples)
		if err != nil {
			return err
		}
		m := u1.Space().Mesh()
		if o.cells != 0 {
			if m, err = c.Mesh(o.cells); err != nil {
				return err
			}
		}
		for _, delta := range []float64{1e-2, 1e-3, 1e-4} {
			// 2. Reconstruct with no settings.
			p, err := c.Problem(m, u1, u2, delta, o.seed)
			if err != nil {
				return err
			}
			given := p
			if o.blind {
				p.BoundaryPotential, p.MaxPotential = nil, 0
			}
			eq, ev, err := errorsOf(ctx, c, p, nil)
			if err != nil {
				return err
			}

			// 3. Reconstruct by the paper's rule, on the meshes that it picks.
			paperQ, paperV, err := byRule(ctx, c, given, delta)
			if err != nil {
				return err
			}
			ratiosQ, ratiosV = append(ratiosQ, eq/paperQ), append(ratiosV, ev/paperV)
			fmt.Fprintf(stdout, "| %s | %.0e | %.4f | %.4f | %.2f | %.4f | %.4f | %.2f |\n", name, delta, paperQ, eq, eq/paperQ, paperV, ev, ev/paperV)
		}
	}
	_, err := fmt.Fprintf(stdout, "| geometric mean | | | | %.2f | | | %.2f |\n", stat.GeometricMean(ratiosQ, nil), stat.GeometricMean(ratiosV, nil))
	return err
}

func sample(ctx context.Context, c problems.Case, cells int) (u1, u2 *fem.Function, err error) {
	grid, err := c.Mesh(cells)
	if err != nil {
		return nil, nil, err
	}
	fine, err := grid.Refine(max(1, 480/cells))
	if err != nil {
		return nil, nil, err
	}
	if u1, u2, err = c.Snapshots(ctx, fine); err != nil {
		return nil, nil, err
	}
	space := fem.NewSpace(grid)
	u1, err1 := space.Interpolate(u1)
	u2, err2 := space.Interpolate(u2)
	return u1, u2, cmp.Or(err1, err2)
}

func byRule(ctx context.Context, c problems.Case, p potential.Problem, delta float64) (eq, ev float64, err error) {
	rule, err := c.Parameters(delta)
	if err != nil {
		return 0, 0, err
	}
	m, err1 := c.Mesh(rule.Cells)
	coarse, err2 := c.Mesh(rule.CoarseCells)
	if err := cmp.Or(err1, err2); err != nil {
		return 0, 0, err
	}
	p.Space = fem.NewSpace(m)
	return errorsOf(ctx, c, p, rule.Settings(coarse))
}

func errorsOf(ctx context.Context, c problems.Case, p potential.Problem, settings *potential.Settings) (eq, ev float64, err error) {
	result, err := potential.Reconstruct(ctx, p, settings)
	if err != nil {
		return 0, 0, err
	}
	return c.Errors(result)
}
