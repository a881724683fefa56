// Infer fits m(∂ₜ)(U − v) + w·∇U − ∇·(a∇U) + qU = f·g(t) to measurements: values of U at any
// points and times, a film, a mean or a flow. The memory m is ∂ₜᵅ unless another is chosen. Each
// part is given or unknown, and each unknown gets an error bar or a band. With an unknown α it
// says whether the data show subdiffusion. docs/infer-command.md has every flag and output.
//
// Sample runs, from the root of the repository:
//
//	go run ./examples/infer
//	go run ./examples/infer -data examples/infer/sample/film.tif -pixel 0.25 -dt 0.5 -frames 3-14 -reference 1-2 -alpha unknown -diffusivity unknown -v unknown
//	go run ./examples/infer -data examples/infer/sample/column.csv -interval 0,20 -alpha unknown -diffusivity unknown -drift unknown -v 0 -dirichlet left=1
//
// The first two are the same: a simulated film of a bleached spot that fills in
// again. The third is a simulated tracer's breakthrough in a column.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if errors.Is(err, context.Canceled) {
		err = errors.New("cancelled")
	}
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		// The package and this program have the same name.
		fmt.Fprintln(os.Stderr, "infer:", strings.TrimPrefix(err.Error(), "infer: "))
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	o, err := parse(args, stdout)
	if err != nil {
		return err
	}
	status := newProgress(stderr)
	defer status.close()

	// 1. Read the measurements and the mesh, and state what is known and what is sought.
	var in *inputs
	var problem infer.Problem
	var stateTimes []float64
	err = interruptible(ctx, func() (err error) {
		if in, err = openInputs(o); err != nil {
			return err
		}
		if problem, err = in.problem(ctx); err != nil {
			return err
		}
		stateTimes, err = in.stateTimes()
		return err
	})
	if err != nil {
		return err
	}
	restore := spareMemory(in.count())
	defer restore()

	// 2. Make sure that the results can be written, before the long work.
	folder, err := fieldio.OpenFolder(o.out, resultNames(o.out, problem), in.Paths())
	if err != nil {
		return fmt.Errorf("-out: %w", err)
	}
	defer folder.Close()

	// 3. Fit. A fit that reaches its limit is a failure, but its last estimate is worth keeping.
	settings := infer.Settings{
		Samples: o.Samples, Seed: o.Seed,
		KeepOutliers: o.KeepOutliers, SkipRivals: o.NoRivals, MaxIterations: o.MaxIterations,
	}
	settings.Callback = func(p infer.Progress) error {
		status.show(fmt.Sprintf("step %d: misfit %.3g, moved by %.2g standard deviations", p.Iteration, p.Misfit, p.Step))
		return nil
	}
	status.show(fmt.Sprintf("fitting %d values on %d vertices", in.count(), in.Space().Len()))
	start := time.Now()
	var result *infer.Result
	fitErr := interruptible(ctx, func() (err error) {
		result, err = infer.Fit(ctx, problem, &settings)
		return err
	})
	if errors.Is(fitErr, fem.ErrTooCoarse) && o.Interval != "" {
		fitErr = fmt.Errorf("%w; give more CELLS in -interval FROM,TO,CELLS", fitErr)
	}
	if fitErr != nil && (!errors.Is(fitErr, infer.ErrIterationLimit) || result == nil) {
		return withDoubts(fitErr, in.Warnings())
	}
	s := summarize(in, result, time.Since(start), fitErr)
	status.close()

	// 4. Give the estimates first, so that a full disk cannot lose them.
	var reportErr error
	if fitErr == nil {
		warn(stderr, s.Warnings)
		reportErr = report(stdout, s, result)
	}

	// 5. Write the results. They replace those of an earlier run only once all are whole.
	err = interruptible(ctx, func() (err error) {
		out := outputs{options: o, unknowns: problem.Unknowns, folder: folder}
		if o.Pictures != "none" {
			if out.rival, err = bestRival(ctx, result); err != nil && ctx.Err() == nil {
				fmt.Fprintln(stderr, "note: there is no picture of the rival:", err)
			}
		}
		// The rivals hold copies of the data. Without them, there is room for the outputs where the fit was.
		result.Rivals = nil
		runtime.GC()
		out.record = newRecord(in.series, result, problem.Film != nil)
		return out.write(ctx, s, stateTimes)
	})
	if err != nil {
		return err
	}
	if err := folder.Commit(); err != nil {
		return err
	}
	if fitErr != nil {
		return withDoubts(fmt.Errorf("%w; %s has the last estimate", fitErr, o.out), in.Warnings())
	}
	fmt.Fprintln(stdout, "results:", o.out)
	return reportErr
}

// spareMemory keeps the garbage of a large run small, and returns what undoes that. Go would let it
// grow as large as all that is in use, though arrays of numbers cost almost nothing to collect.
func spareMemory(values int) (restore func()) {
	// A fit holds about so many bytes for each value, and this much garbage keeps the collections rare.
	const bytesEach, garbage, leastPercent = 60, 50e6, 10
	percent := max(100*garbage/(bytesEach*float64(values)), leastPercent)
	if percent >= 100 || os.Getenv("GOGC") != "" {
		return func() {}
	}
	usual := debug.SetGCPercent(int(percent))
	return func() { debug.SetGCPercent(usual) }
}

// withDoubts adds what was odd about the logs to a fit's failure, which it may have caused.
func withDoubts(err error, doubts []string) error {
	for _, doubt := range doubts {
		err = fmt.Errorf("%w; %s", err, doubt)
	}
	return err
}

// interruptible returns as soon as ctx ends, also if the work is slow to notice.
func interruptible(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
