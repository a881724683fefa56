// Infer fits ∂ₜᵅU − ∇·(a∇U) + qU = f, U(0) = v to values of U that were measured
// at any points and times. Each of α, a, q, v and f is given or unknown, and each
// unknown gets an error bar or a band. docs/infer-command.md has every flag and output.
//
// Sample runs, from the root of the repository:
//
//	go run ./examples/infer
//	go run ./examples/infer -data examples/infer/sample/film.tif -pixel 0.25 -dt 0.5 -frames 3-14 -reference 1-2 -alpha unknown -diffusivity unknown -v unknown
//	go run ./examples/infer -mesh rod.msh -data log.csv -alpha unknown -diffusivity unknown -v 0 -dirichlet heater=heater.csv
//
// The first two are the same: a simulated film of a bleached spot that fills in
// again. The third is a table t,x,u on your own mesh, with a logged wall.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"github.com/subdiffusion/subdiffusion/potential/infer"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	// If the work is slow to stop, another Ctrl-C ends the program at once.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if errors.Is(err, context.Canceled) {
		err = errors.New("cancelled")
	}
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "infer:", err)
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

	// 1. Read the measurements, and read or make the mesh.
	in, err := openInputs(o)
	if err != nil {
		return err
	}

	// 2. State what is known, and what is sought.
	problem, err := in.problem(ctx)
	if err != nil {
		return err
	}
	stateTimes, err := in.stateTimes()
	if err != nil {
		return err
	}
	if err := in.prepareFolder(); err != nil {
		return err
	}

	// 3. Fit. A fit that reaches its limit is a failure, but its last estimate is worth keeping.
	settings := infer.Settings{Samples: o.Samples, Seed: o.Seed, KeepOutliers: o.KeepOutliers, MaxIterations: o.MaxIterations}
	settings.Callback = func(p infer.Progress) error {
		status.show(fmt.Sprintf("step %d: misfit %.3g, moved by %.2g standard deviations", p.Iteration, p.Misfit, p.Step))
		return nil
	}
	status.show(fmt.Sprintf("fitting %d values on %d vertices", len(problem.Data), in.space.Len()))
	start := time.Now()
	result, fitErr := infer.Fit(ctx, problem, &settings)
	if fitErr != nil && (result == nil || !errors.Is(fitErr, infer.ErrIterationLimit)) {
		return fitErr
	}
	s := summarize(o, problem, result, time.Since(start), fitErr)

	// 4. Write the results, and say how far to trust them.
	status.show("writing")
	out := outputs{options: o, problem: problem, result: result}
	if err := out.write(ctx, s, stateTimes); err != nil {
		return err
	}
	status.close()
	if fitErr != nil {
		return fmt.Errorf("%w; %s has the last estimate", fitErr, o.out)
	}
	for _, w := range s.Warnings {
		fmt.Fprintln(stderr, "warning:", w.Message)
	}
	return report(stdout, s, result)
}
