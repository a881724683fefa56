// Sweep runs the automatic reconstruction on seeded random problems, and prints a
// table in Markdown of how often it is right, and how often it warns.
//
// The problems vary the dimension, the shape, the units, α, the times, the contrast
// of q, the size of v, the walls, where the samples lie, and the kind and level of
// their noise. The data come from a finer mesh than the one that inverts them.
// It exits with an error if a run fails, or is far off without a warning.
//
// Sample runs:
//
//	go run ./examples/sweep
//	go run ./examples/sweep -first 17 -count 1 -each
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
)

type options struct {
	first, count uint64
	each         bool
}

func main() {
	var o options
	flag.Uint64Var(&o.first, "first", 1, "the first seed")
	flag.Uint64Var(&o.count, "count", 240, "the number of problems")
	flag.BoolVar(&o.each, "each", false, "describe each run on standard error")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, o, os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "sweep:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, stdout, stderr io.Writer) error {
	var outcomes []outcome
	for seed := o.first; seed < o.first+o.count; seed++ {
		// 1. Draw an experiment, and simulate its two snapshots.
		e, err := newExperiment(ctx, seed)
		if err != nil {
			return fmt.Errorf("seed %d: %w", seed, err)
		}

		// 2. Reconstruct with no settings, and compare with the truth.
		result := reconstruct(ctx, e)
		if err := ctx.Err(); err != nil {
			return err
		}
		if o.each || result.wrong() {
			fmt.Fprintln(stderr, result)
		}
		outcomes = append(outcomes, result)
	}

	// 3. Count.
	return report(stdout, outcomes)
}

func reconstruct(ctx context.Context, e *experiment) outcome {
	o, start := outcome{labels: e.labels}, time.Now()
	if o.result, o.err = potential.Reconstruct(ctx, e.problem, nil); o.err != nil {
		return o
	}
	o.elapsed = time.Since(start)
	if o.eq, o.err = fem.RelativeError(o.result.Q, e.q); o.err == nil {
		o.ev, o.err = fem.RelativeError(o.result.V, e.v)
	}
	return o
}
