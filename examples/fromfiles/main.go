// Fromfiles recovers q and v from your own mesh and two measured snapshots. It
// writes result.csv, result.vtu for ParaView, summary.json and result.png.
//
// The data file has the columns x, y, z (as many as the mesh needs), g1 and g2.
// Its rows may be the mesh's vertices in any order, a grid or scattered points.
// Without coordinates they follow the mesh file's nodes. docs/fromfiles.md has
// every flag and the format of summary.json.
//
// Sample run, from the root of the repository:
//
//	go run ./examples/fromfiles -mesh examples/fromfiles/sample/plate.msh -data examples/fromfiles/sample/data.csv -alpha 0.6 -t1 0.05 -t2 1 -f 10 -b b
//
// Two images need no mesh, and walls may be named:
//
//	go run ./examples/fromfiles -g1 early.tif -g2 late.tif -pixel 0.05 -bin 2 -alpha 0.6 -t1 0.05 -t2 1 -f 10 -diffusivity 0.7 -dirichlet left=2 -robin right=1.5,1
//
// Add -bands 30 for uncertainty bands. With -coarse, -refine, -tau and -gamma it
// runs the paper's method; without them it chooses for itself.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"github.com/subdiffusion/subdiffusion/potential"
	"golang.org/x/term"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if errors.Is(err, context.Canceled) {
		err = errors.New("cancelled")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "fromfiles:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	o, err := parse(args)
	if err != nil {
		return err
	}
	bar := spinner("reading")
	defer bar.Close()

	// 1. Read or make the mesh, and fit the measurements to it.
	var in *inputs
	var p potential.Problem
	err = interruptible(ctx, func() (err error) {
		if in, err = openInputs(o); err == nil {
			p, err = in.problem(ctx)
		}
		return err
	})
	if err != nil {
		return err
	}

	// 2. Make sure that the results can be written, before the long work.
	folder, err := fieldio.OpenFolder(o.out, resultName, append(in.Paths(), o.Coarse))
	if err != nil {
		return fmt.Errorf("-out: %w", err)
	}
	defer folder.Close()

	// 3. Reconstruct.
	var r *potential.Result
	var s summary
	err = interruptible(ctx, func() error {
		settings, err := o.settings(bar)
		if err != nil {
			return err
		}
		start := time.Now()
		if r, err = potential.Reconstruct(ctx, p, settings); err == nil {
			s = summarize(o, in, r, time.Since(start))
		}
		return err
	})
	if err != nil {
		return err
	}
	bar.Close()

	// 4. Say how far to trust the result.
	for _, warning := range s.Warnings {
		fmt.Fprintln(stderr, "warning:", warning.Message)
	}
	fmt.Fprintf(stdout, "%d vertices, %d iterations, %.2f s\n", p.Space.Len(), r.Iterations, s.Diagnostics.Seconds)
	fmt.Fprintf(stdout, "misfit %.3g and %.3g, for noise of %.3g and %.3g\n", r.Misfit1, r.Misfit2, r.Noise1, r.Noise2)
	if r.ErrorQ > 0 && r.ErrorV > 0 {
		fmt.Fprintf(stdout, "expected errors, if the model is right: %.3g%% in q and %.3g%% in v\n", 100*r.ErrorQ, 100*r.ErrorV)
	}

	// 5. Write the files. They replace those of an earlier run only once all are whole.
	if err := interruptible(ctx, func() error { return writeResults(folder, r, s) }); err != nil {
		return err
	}
	if err := folder.Commit(); err != nil {
		return err
	}
	_, err = fmt.Fprintln(stdout, "results:", o.out)
	return err
}

// settings passes on the parameters that were given. The rest are chosen from the data.
func (o options) settings(bar *progressbar.ProgressBar) (*potential.Settings, error) {
	settings := &potential.Settings{Gamma: o.Gamma, Refine: o.Refine, Tau: o.Tau, NoClipping: o.NoClipping,
		Noise1: o.Noise1, Noise2: o.Noise2, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Resamples: o.Bands, Seed: o.Seed}
	if o.Coarse != "" {
		coarse, err := meshio.ReadFile(o.Coarse)
		if err != nil {
			return nil, fmt.Errorf("-coarse: %w", err)
		}
		settings.Coarse = coarse.Mesh
	}
	settings.Callback = func(it potential.Iterate) error {
		bar.Describe(fmt.Sprintf("update %d moved q by %.1e", it.Index, it.Step))
		return nil
	}
	return settings, nil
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

// spinner shows progress, if standard error is a terminal.
func spinner(description string) *progressbar.ProgressBar {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return progressbar.NewOptions(1, progressbar.OptionSetWriter(io.Discard))
	}
	return progressbar.NewOptions(-1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(description), progressbar.OptionClearOnFinish())
}
