// Reconstruct recovers the potential q and the initial state v of one of the
// paper's test problems from two noisy snapshots, prints the errors and the
// time, and draws the exact, recovered and error fields.
//
// Sample runs:
//
//	go run ./examples/reconstruct
//	go run ./examples/reconstruct -method auto
//	go run ./examples/reconstruct -method paper
//	go run ./examples/reconstruct -case v1q1 -delta 1e-4 -json
//	go run ./examples/reconstruct -t2 0.01
//	go run ./examples/reconstruct -dim 1
//	go run ./examples/reconstruct -dim 3
//	go run ./examples/reconstruct -cells 1000 -data-cells 1000
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"golang.org/x/term"
)

type report struct {
	EV         float64 `json:"e_v"`
	EQ         float64 `json:"e_q"`
	Iterations int     `json:"iterations"`
	Solves     int     `json:"solves"`
	Vertices   int     `json:"vertices"`
	Seconds    float64 `json:"seconds"`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "reconstruct:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	o, err := parse(args)
	if err != nil {
		return err
	}

	if o.out != "" {
		if err := os.MkdirAll(o.out, 0o777); err != nil {
			return err
		}
	}

	// 1. Pick the pair, and the parameters that the paper gives it for this noise.
	c, err := problems.New(o.name, o.dim)
	if err != nil {
		return err
	}
	c.Alpha, c.T1, c.T2 = o.alpha, o.t1, o.t2
	rule, err := c.Parameters(o.delta)
	if err != nil {
		return err
	}
	cells := cmp.Or(o.cells, rule.Cells)
	dataCells := max(cells, []int{1: 4800, 2: 480, 3: 48}[o.dim])
	if o.dim < 3 { // in 3D a solve on the rule's finest mesh would dwarf the reconstruction
		dataCells = max(dataCells, rule.CoarseCells*rule.Refine)
	}
	dataCells = cmp.Or(o.dataCells, dataCells)

	// 2. Make the meshes, and the noisy snapshots.
	m, err := c.Mesh(cells)
	if err != nil {
		return fmt.Errorf("-cells: %w", err)
	}
	dataMesh := m
	if dataCells != cells {
		if dataMesh, err = c.Mesh(dataCells); err != nil {
			return fmt.Errorf("-data-cells: %w", err)
		}
	}
	bar := spinner("making the data")
	defer bar.Close()
	u1, u2, err := c.Snapshots(ctx, dataMesh)
	if err != nil {
		return err
	}
	problem, err := c.Problem(m, u1, u2, o.delta, o.seed)
	if err != nil {
		return err
	}

	// 3. Reconstruct.
	start := time.Now()
	settings := new(potential.Settings)
	if o.method != "auto" {
		coarse, err := c.Mesh(rule.CoarseCells)
		if err != nil {
			return err
		}
		settings = rule.Settings(coarse)
		settings.Stepping, settings.Plain = o.method == "paper", o.method == "paper"
	}
	settings.Callback = func(it potential.Iterate) error {
		bar.Describe(fmt.Sprintf("update %d moved q by %.1e", it.Index, it.Step))
		return nil
	}
	result, err := potential.Reconstruct(ctx, problem, settings)
	if err != nil {
		return err
	}
	r := report{Iterations: result.Iterations, Solves: result.Solves, Vertices: m.NumVertices(), Seconds: time.Since(start).Seconds()}
	bar.Close()
	for _, warning := range result.Warnings {
		fmt.Fprintln(stderr, "warning:", warning)
	}

	// 4. Measure the errors, and draw.
	if r.EQ, r.EV, err = c.Errors(result); err != nil {
		return err
	}
	picture := filepath.Join(o.out, "reconstruct.png")
	if o.out != "" {
		figure := fieldplot.Figure{
			Title: fmt.Sprintf("%s with α = %g and δ = %g:  e_q = %.3g,  e_v = %.3g", o.name, o.alpha, o.delta, r.EQ, r.EV),
			Rows:  [][]fieldplot.Panel{fieldplot.Compare("q", c.Q, result.Q), fieldplot.Compare("v", c.V, result.V)},
		}
		if err := figure.Save(picture); err != nil {
			return err
		}
	}
	if o.json {
		return json.NewEncoder(stdout).Encode(r)
	}
	_, err = fmt.Fprintf(stdout, "e_q = %.4f, e_v = %.4f (relative L² errors)\n%.3f s for %d vertices: %d iterations, %d sparse solves\n"+
		"misfit %.2g and %.2g, contraction %.2f, %.1f%% of q on its bounds, %.1f%% of v clipped\npicture: %s\n",
		r.EQ, r.EV, r.Seconds, r.Vertices, r.Iterations, r.Solves,
		result.Misfit1, result.Misfit2, result.Contraction, 100*result.OnBounds, 100*result.Clipped, picture)
	return err
}

// spinner shows progress, if standard error is a terminal.
func spinner(description string) *progressbar.ProgressBar {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return progressbar.NewOptions(1, progressbar.OptionSetWriter(io.Discard))
	}
	return progressbar.NewOptions(-1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(description), progressbar.OptionClearOnFinish())
}
