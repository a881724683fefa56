// Rates is the paper's first experiment: the errors of q and v against the noise
// level δ, for each pair and order α, with the paper's parameter rule. It writes a
// CSV file and log-log plots, and prints the fitted slopes beside the proven ones.
//
// A row does not depend on which others are run, and the files are named after the
// flags, so the jobs of an array can share one folder.
//
// Sample runs:
//
//	go run ./examples/rates
//	go run ./examples/rates -mesh uniform -alphas 0.5
//	go run ./examples/rates -cases v2q2 -alphas 0.5 -min-delta 1e-5
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"golang.org/x/term"
)

type options struct {
	cases, alphas, mesh, stem string
	maxDelta, minDelta, noise float64
	dataCells                 int
	seed                      uint64
}

// curve is one pair at one order.
type curve struct {
	problems.Case
	name                 string
	deltas, eq, ev       []float64
	iterations, vertices []int
}

func main() {
	var o options
	flag.StringVar(&o.cases, "cases", strings.Join(problems.Names(), ","), "the pairs")
	flag.StringVar(&o.alphas, "alphas", "0.25,0.5,0.75", "the orders")
	flag.Float64Var(&o.maxDelta, "max-delta", 1e-2, "the first noise level; each next one is √10 times less")
	flag.Float64Var(&o.minDelta, "min-delta", 1e-4, "the least noise level")
	flag.StringVar(&o.mesh, "mesh", "unstructured", "unstructured or uniform")
	flag.IntVar(&o.dataCells, "data-cells", 480, "cells a side of the data's mesh, unless another mesh is finer")
	flag.Float64Var(&o.noise, "noise", 1, "the noise that is added, in units of δ; 0 shows the method's bias alone")
	flag.Uint64Var(&o.seed, "seed", 1, "the seed of the noise")
	out := flag.String("out", "out", "the folder for the results")
	flag.Parse()
	name := "rates"
	flag.Visit(func(f *flag.Flag) {
		if f.Name != "out" {
			name += "_" + f.Name + "=" + f.Value.String()
		}
	})
	o.stem = filepath.Join(*out, name)
	if err := run(context.Background(), o, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "rates:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, stdout io.Writer) error {
	// 1. List the runs.
	curves, err := o.curves()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(o.stem), 0o777); err != nil {
		return err
	}

	// 2. Run them, and keep the table up to date in case the job is cut short.
	bar := progressbar.NewOptions(len(curves)*len(curves[0].deltas), progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))), progressbar.OptionClearOnFinish())
	defer bar.Close()
	for _, c := range curves {
		if err := c.measure(ctx, o, bar); err != nil {
			return fmt.Errorf("%s with alpha %g: %w", c.name, c.Alpha, err)
		}
		if err := writeTable(o.stem+".csv", o.mesh, curves); err != nil {
			return err
		}
	}

	// 3. Fit the slopes, and draw.
	printSlopes(stdout, curves)
	return draw(o.stem+".png", o.mesh, curves)
}

func (o options) curves() (curves []*curve, err error) {
	if o.mesh != "unstructured" && o.mesh != "uniform" {
		return nil, fmt.Errorf("-mesh is %q, want unstructured or uniform", o.mesh)
	}
	if !(0 < o.minDelta && o.minDelta <= o.maxDelta && o.maxDelta < 1) {
		return nil, fmt.Errorf("-min-delta is %g and -max-delta %g, want 0 < min ≤ max < 1", o.minDelta, o.maxDelta)
	}
	var deltas []float64
	for k := 0.0; o.maxDelta/math.Pow(10, k/2) >= 0.99*o.minDelta; k++ {
		// Three digits, so that a job given this level by its flag repeats the row.
		delta, _ := strconv.ParseFloat(strconv.FormatFloat(o.maxDelta/math.Pow(10, k/2), 'g', 3, 64), 64)
		deltas = append(deltas, delta)
	}
	for name := range strings.SplitSeq(o.cases, ",") {
		for alpha := range strings.SplitSeq(o.alphas, ",") {
			c := &curve{name: strings.TrimSpace(name), deltas: deltas}
			if c.Case, err = problems.New(c.name, 2); err != nil {
				return nil, err
			}
			if c.Alpha, err = strconv.ParseFloat(strings.TrimSpace(alpha), 64); err != nil || !(c.Alpha > 0 && c.Alpha < 1) {
				return nil, fmt.Errorf("-alphas has %q, want numbers strictly between 0 and 1", alpha)
			}
			curves = append(curves, c)
		}
	}
	return curves, nil
}

func (c *curve) measure(ctx context.Context, o options, bar *progressbar.ProgressBar) error {
	newMesh := c.UnstructuredMesh
	if o.mesh == "uniform" {
		newMesh = c.Mesh
	}
	var u1, u2 *fem.Function
	dataCells := 0
	for _, delta := range c.deltas {
		rule, err := c.Parameters(delta)
		if err != nil {
			return err
		}
		// The data is exact in time, on a mesh finer than any that the method uses.
		if cells := max(o.dataCells, rule.Cells+1, rule.CoarseCells*rule.Refine+1); cells != dataCells {
			dataMesh, err := c.Mesh(cells)
			if err != nil {
				return err
			}
			if u1, u2, err = c.Snapshots(ctx, dataMesh); err != nil {
				return err
			}
			dataCells = cells
		}
		m, err := newMesh(rule.Cells)
		if err != nil {
			return err
		}
		coarse, err := newMesh(rule.CoarseCells)
		if err != nil {
			return err
		}
		problem, err := c.Problem(m, u1, u2, o.noise*delta, o.seed)
		if err != nil {
			return err
		}
		result, err := potential.Reconstruct(ctx, problem, rule.Settings(coarse))
		if err != nil {
			return err
		}
		eq, ev, err := c.Errors(result)
		if err != nil {
			return err
		}
		c.eq, c.ev = append(c.eq, eq), append(c.ev, ev)
		c.iterations, c.vertices = append(c.iterations, result.Iterations), append(c.vertices, m.NumVertices())
		bar.Add(1)
	}
	return nil
}
