// Calibration measures how often the error bars of package infer hold the truth.
//
// Each data set has its own α, diffusivity, q, v and sensors. It is made on a fine
// uniform mesh, and fitted on a coarser unstructured one with all four unknown, once for
// each kind of noise. The fit is not told the kind. A 95% interval should hold the truth
// 95% of the time.
//
// Sample runs:
//
//	go run ./examples/calibration
//	go run ./examples/calibration -sets 20 -white
//
// The second makes the fit assume white noise, to show what that costs.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "calibration:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("calibration", flag.ContinueOnError)
	flags.SetOutput(stderr)
	sets := flags.Int("sets", 100, "data sets for each kind of noise")
	seed := flags.Uint64("seed", 1, "of the first data set")
	cells := flags.Int("cells", 30, "cells along a side of the fit's mesh; the data's has three times as many")
	white := flags.Bool("white", false, "make the fit assume white noise")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *sets < 1 || *cells < 1 {
		return fmt.Errorf("-sets is %d and -cells %d, want at least 1", *sets, *cells)
	}

	// 1. One mesh makes the data, and another inverts it.
	fine, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 3**cells, 3**cells)
	if err != nil {
		return err
	}
	coarse, err := mesh.Polygon([]r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}, 1/float64(*cells))
	if err != nil {
		return err
	}
	dataSpace, space := fem.NewSpace(fine), fem.NewSpace(coarse)

	// 2. Fit each data set under each kind of noise.
	tallies := make([]tally, len(noises))
	for set := range uint64(*sets) {
		fmt.Fprintf(stderr, "\rdata set %d of %d", set+1, *sets)
		e, err := newExperiment(ctx, dataSpace, *seed+set)
		if err != nil {
			return err
		}
		for k, kind := range noises {
			problem := infer.Problem{
				Model: infer.Model{Space: space, Walls: e.truth.Walls},
				Data:  e.measure(kind),
				Unknowns: []infer.Unknown{
					{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}, {Quantity: infer.Potential}, {Quantity: infer.Initial},
				},
			}
			if *white {
				problem.Noise = &infer.Noise{}
			}
			result, err := infer.Fit(ctx, problem, &infer.Settings{SkipRivals: true})
			if errors.Is(err, infer.ErrIterationLimit) {
				fmt.Fprintf(stderr, "\nseed %d, %s, counts as a miss: %v\n", *seed+set, kind.name, err)
				continue
			} else if err != nil {
				return fmt.Errorf("seed %d, %s: %w", *seed+set, kind.name, err)
			}
			tallies[k].add(e.truth, result, kind)
		}
	}
	fmt.Fprintln(stderr)

	// 3. Report how often each interval held.
	fmt.Fprintln(stdout, "| noise | α | a | q | v | noise named rightly | runs that warn of their error bars |")
	fmt.Fprintln(stdout, "|---|---|---|---|---|---|---|")
	for k, t := range tallies {
		percent := func(sum float64) float64 { return 100 * sum / float64(*sets) }
		fmt.Fprintf(stdout, "| %s | %.0f%% | %.0f%% | %.0f%% | %.0f%% | %.0f%% | %.0f%% |\n", noises[k].name,
			percent(t.alpha), percent(t.diffusivity), percent(t.q), percent(t.v), percent(t.named), percent(t.warned))
	}
	return nil
}
