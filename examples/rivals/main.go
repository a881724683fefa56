// Rivals measures how often package infer's verdict on subdiffusion is wrong, in either direction.
//
// It draws seeded films and rods. Some have ordinary diffusion, most of them with a flaw that imitates
// a memory, and the others subdiffusion. Their data come from closed forms. The fit is told of no flaw.
// An experiment passes as subdiffusion if α is two standard deviations below 1 and is not doubted.
//
// Some data are too short or too noisy for any method. So the last column counts only the experiments in
// which least squares, with the true noise, tell subdiffusion from every rival by a χ² of 30.
//
// Sample runs:
//
//	go run ./examples/rivals
//	go run ./examples/rivals -sets 5 -seed 1000 -verbose
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"

	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// decidableGap is the χ² by which every rival must be behind.
const decidableGap = 30

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "rivals:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("rivals", flag.ContinueOnError)
	flags.SetOutput(stderr)
	sets := flags.Int("sets", 50, "experiments of each kind")
	seed := flags.Uint64("seed", 1, "of the first experiment")
	verbose := flags.Bool("verbose", false, "print each verdict")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *sets < 1 {
		return fmt.Errorf("-sets is %d, want at least 1", *sets)
	}

	fmt.Fprintln(stdout, "| truth | experiment | α clearly below 1 | pass as subdiffusion | of the decidable | not converged |")
	fmt.Fprintln(stdout, "|---|---|---|---|---|---|")
	for k, kind := range kinds {
		var below, passed, decidable, decided, failed int
		for set := range uint64(*sets) {
			o, err := try(ctx, kind, rand.New(rand.NewPCG(*seed+set, uint64(k))))
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", kind.name, *seed+set, err)
			}
			if *verbose {
				fmt.Fprintf(stderr, "%s, seed %d, χ² %+.0f: %s\n", kind.name, *seed+set, o.gap, o.verdict)
			}
			below, passed, failed = below+count(o.isBelow), passed+count(o.passes), failed+count(o.failed)
			decidable, decided = decidable+count(o.gap >= decidableGap), decided+count(o.gap >= decidableGap && o.passes)
		}
		if kind.subdiffusive {
			fmt.Fprintf(stdout, "| subdiffusion | %s | %d | %d of %d | %d of %d | %d |\n", kind.name, below, passed, *sets, decided, decidable, failed)
		} else {
			fmt.Fprintf(stdout, "| ordinary | %s | %d | %d of %d | | %d |\n", kind.name, below, passed, *sets, failed)
		}
	}
	return nil
}

type outcome struct {
	isBelow, passes, failed bool
	verdict                 string
	// gap is the χ² of the best rival with α = 1 less that of the fit, or 0 if there is none.
	gap float64
}

func try(ctx context.Context, kind kind, rng *rand.Rand) (o outcome, err error) {
	e, err := kind.draw(rng)
	if err != nil {
		return o, err
	}
	result, err := infer.Fit(ctx, e.problem, nil)
	if errors.Is(err, infer.ErrIterationLimit) {
		return outcome{failed: true, verdict: err.Error()}, nil
	} else if err != nil {
		return o, err
	}
	alpha := result.Numbers[0]
	doubted := slices.ContainsFunc(result.Warnings, func(w infer.Warning) bool { return w.Kind == infer.DoubtfulAlpha })
	o = outcome{isBelow: alpha.Value+2*alpha.SD < 1, verdict: result.Verdict}
	if o.passes = o.isBelow && !doubted; !o.isBelow {
		return o, nil
	}
	best := math.Inf(1)
	for _, rival := range result.Rivals {
		if !rival.FreeAlpha {
			predicted, err := rival.Predict(ctx)
			if err != nil {
				return o, err
			}
			best = min(best, e.chiSquare(predicted))
		}
	}
	o.gap = best - e.chiSquare(result.Predicted)
	return o, nil
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
