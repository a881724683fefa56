// Backward recovers the initial state from one noisy snapshot, with q known. It
// tries the quasi-boundary value method for several γ, then the solver that needs
// no parameter, and draws the results.
//
// Sample runs:
//
//	go run ./examples/backward
//	go run ./examples/backward -delta 1e-2 -cells 200
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

func main() {
	delta := flag.Float64("delta", 1e-3, "the noise, relative to the snapshot's largest value")
	cells := flag.Int("cells", 100, "cells a side of the mesh")
	out := flag.String("out", "out", "the folder for the picture")
	flag.Parse()
	if err := run(context.Background(), *delta, *cells, *out, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "backward:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, delta float64, cells int, out string, stdout io.Writer) error {
	// 1. Make a noisy snapshot, on a mesh of its own.
	c, err := problems.New("v2q2", 2)
	if err != nil {
		return err
	}
	dataMesh, err := c.Mesh(2 * cells)
	if err != nil {
		return err
	}
	snapshot, _, err := c.Snapshots(ctx, dataMesh)
	if err != nil {
		return err
	}
	data, err := problems.AddNoise(snapshot, delta, rand.New(rand.NewPCG(1, 0)))
	if err != nil {
		return err
	}

	// 2. State the problem. A grid of no steps is exact in time.
	m, err := c.UnstructuredMesh(cells)
	if err != nil {
		return err
	}
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Potential: c.Q})
	if err != nil {
		return err
	}
	problem := backward.Problem{Operator: op, Alpha: c.Alpha, Source: c.Source, Boundary: c.Boundary, Data: data, Grid: cq.Grid{End: c.T1}}
	solve := func(name string, solver backward.Solver) (*fem.Function, float64, error) {
		result, err := solver.Solve(ctx, problem)
		if err != nil {
			return nil, 0, err
		}
		e, err := fem.RelativeError(result.V, c.V)
		fmt.Fprintf(stdout, "%-10s error %.4f, misfit %.1e\n", name, e, result.Misfit)
		return result.V, e, err
	}

	// 3. Too large a γ blurs, and too small a one lets the noise in.
	var best *fem.Function
	least := math.Inf(1)
	for _, gamma := range []float64{0.03, 0.01, 0.003, 0.001, 0.0003} {
		v, e, err := solve(fmt.Sprint("γ = ", gamma), backward.QBVSolver{Gamma: gamma})
		if err != nil {
			return err
		}
		if e < least {
			best, least = v, e
		}
	}

	// 4. Let the data choose, and draw both.
	automatic, _, err := solve("automatic", backward.WienerSolver{})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	figure := fieldplot.Figure{Title: "The best γ above, and the automatic solver below",
		Rows: [][]fieldplot.Panel{fieldplot.Compare("v", c.V, best), fieldplot.Compare("v", c.V, automatic)}}
	return figure.Save(filepath.Join(out, "backward.png"))
}
