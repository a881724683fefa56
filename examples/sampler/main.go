// Sampler draws from a posterior by the preconditioned Crank-Nicolson method, and sets it beside that of infer.Fit.
//
// The unknowns are α and the field q of a heated rod. In infer's Coordinates their prior is the standard
// normal one, so pCN (Cotter, Roberts, Stuart and White, Stat. Sci. 28, 2013) is three lines: it proposes
// √(1 − β²)·z + β·ξ for a draw ξ from the prior, and accepts that by the misfit alone.
//
// Sample run:
//
//	go run ./examples/sampler -steps 50000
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

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

const cells = 15 // of the mesh that is sampled

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "sampler:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("sampler", flag.ContinueOnError)
	flags.SetOutput(stderr)
	steps := flags.Int("steps", 20_000, "length of the chain")
	seed := flags.Uint64("seed", 1, "of the noise and the chain")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *steps < 100 {
		return fmt.Errorf("-steps is %d, want at least 100", *steps)
	}
	rng := rand.New(rand.NewPCG(*seed, 0))
	problem, err := heatedRod(ctx, rng)
	if err != nil {
		return err
	}
	draws, err := sample(ctx, problem, *steps, rng)
	if err != nil {
		return err
	}
	result, err := infer.Fit(ctx, problem, &infer.Settings{SkipRivals: true})
	if err != nil {
		return err
	}

	// x has α, and then q at each vertex.
	report := func(name string, entry int, value, sd float64) {
		var values []float64
		for _, x := range draws {
			values = append(values, x[entry])
		}
		mean, spread := stat.MeanStdDev(values, nil)
		fmt.Fprintf(stdout, "%-6s pCN %.3f ± %.3f, Fit %.3f ± %.3f\n", name, mean, spread, value, sd)
	}
	report("α", 0, result.Numbers[0].Value, result.Numbers[0].SD)
	for q, v := result.Fields[infer.Potential], cells/5; v < cells; v += cells / 5 {
		report(fmt.Sprintf("q(%.1f)", float64(v)/cells), 1+v, q.Value.Value(v), (q.Upper.Value(v)-q.Value.Value(v))/1.96)
	}
	return nil
}

// sample returns the unknowns at each step of a chain but its first tenth.
func sample(ctx context.Context, problem infer.Problem, steps int, rng *rand.Rand) (draws [][]float64, err error) {
	const beta = 0.3 // with which about a third of the proposals are accepted
	forward, err := infer.NewForward(ctx, problem)
	if err != nil {
		return nil, err
	}
	coordinates, err := forward.Coordinates(ctx)
	if err != nil {
		return nil, err
	}
	z, misfit := coordinates.Start(), math.Inf(1)
	for step := range steps {
		proposal := coordinates.Draw(rng)
		floats.Scale(beta, proposal)
		floats.AddScaled(proposal, math.Sqrt(1-beta*beta), z)
		proposed, err := coordinates.Misfit(ctx, nil, proposal)
		if err != nil {
			return nil, err
		}
		if rng.ExpFloat64() > proposed-misfit {
			z, misfit = proposal, proposed
		}
		x, err := coordinates.Unknowns(z)
		if err != nil {
			return nil, err
		}
		if step >= steps/10 {
			draws = append(draws, x)
		}
	}
	return draws, nil
}

// heatedRod returns the problem of four noisy thermometers on a rod with α = 0.7, whose data a finer mesh has made.
func heatedRod(ctx context.Context, rng *rand.Rand) (infer.Problem, error) {
	const sigma = 0.02
	fine, errFine := mesh.Interval(0, 1, 10*cells)
	coarse, errCoarse := mesh.Interval(0, 1, cells)
	if err := errors.Join(errFine, errCoarse); err != nil {
		return infer.Problem{}, err
	}
	model := infer.Model{Space: fem.NewSpace(coarse), Diffusion: fem.Constant(0.5), Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)))}
	truth := model
	truth.Space, truth.Alpha = fem.NewSpace(fine), 0.7
	truth.Potential = fem.Func(func(x r3.Vec) float64 { return 1 + 0.3*math.Sin(5*x.X) })
	times := []float64{0.1, 0.4, 1.6, 6.4}
	states, err := truth.Solve(ctx, times)
	problem := infer.Problem{Model: model, Noise: &infer.Noise{}, Unknowns: []infer.Unknown{
		{Quantity: infer.Alpha, Prior: infer.Prior{Mean: fem.Constant(0.6), SD: 0.1}},
		{Quantity: infer.Potential, Prior: infer.Prior{Mean: fem.Constant(1), SD: 0.25, Length: 0.1, Exponent: 2}},
	}}
	for i, u := range states {
		for _, x := range []r3.Vec{{X: 0.25}, {X: 0.5}, {X: 0.75}, {X: 1}} {
			problem.Data = append(problem.Data, infer.Observation{Time: times[i], Point: x, Value: u.At(x) + sigma*rng.NormFloat64(), Sigma: sigma})
		}
	}
	return problem, err
}
