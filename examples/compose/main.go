// Compose writes out the paper's Algorithm 1 from the library's parts, as a
// start for a variant of your own. It then checks the answer against
// potential.Reconstruct.
//
// Sample runs:
//
//	go run ./examples/compose
//	go run ./examples/compose -delta 1e-2
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	delta := flag.Float64("delta", 1e-3, "the noise, relative to the largest value of a snapshot")
	flag.Parse()
	run(context.Background(), *delta, os.Stdout)
}

// check ends the program at the first error, to keep the algorithm in view.
func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "compose:", err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func run(ctx context.Context, delta float64, stdout io.Writer) {
	// 1. Take a test problem, and the paper's parameters for it.
	c := must(problems.New("v2q2", 2))
	rule := must(c.Parameters(delta))
	u1, u2, err := c.Snapshots(ctx, must(c.Mesh(240)))
	check(err)
	p := must(c.Problem(must(c.Mesh(rule.Cells)), u1, u2, delta, 1))
	space, coarse := p.Space, must(c.Mesh(rule.CoarseCells))
	grid1, grid2 := must(cq.NewGrid(p.T1, rule.Tau)), must(cq.NewGrid(p.T2, rule.Tau))

	// 2. Estimate ψ ≈ Δg₂. On the boundary ∂ₜᵅU vanishes, so there ψ = qb − f.
	trace := fem.Func(func(x r3.Vec) float64 { return p.BoundaryPotential.At(x)*p.Boundary.At(x) - p.Source.At(x) })
	laplacian := must(twogrid.Laplacian(ctx, twogrid.Problem{Data: p.G2, Trace: trace}, coarse, must(coarse.Refine(rule.Refine))))

	// 3. Bring all that the updates need onto the space.
	psi, f, g2 := must(space.Interpolate(laplacian)), must(space.Interpolate(p.Source)), must(space.Interpolate(p.G2))
	g1 := must(space.ProjectInterior(ctx, p.G1, p.Boundary))
	op := must(fem.NewOperator(space, fem.Coefficients{}))
	lift := must(op.Lift(ctx, p.Boundary))
	const minBoundary = 1 // the least value of this problem's b
	potentialFor := func(rate *fem.Function) *fem.Function {
		return must(space.Tabulate(func(i int) float64 {
			return min(max((f.Value(i)-rate.Value(i)+psi.Value(i))/max(g2.Value(i), minBoundary), 0), p.MaxPotential)
		}))
	}

	// 4. Iterate: backward from g₁ to v, forward to ∂ₜᵅU(T₂), and from that a new q.
	q := potentialFor(must(space.Interpolate(fem.Constant(0))))
	for k, step := 1, 1.0; step > 1e-10; k++ {
		if k > 100 {
			check(errors.New("no convergence in 100 updates"))
		}
		check(op.SetPotential(q))
		found := must(backward.QBVSolver{Gamma: rule.Gamma}.Solve(ctx,
			backward.Problem{Operator: op, Alpha: p.Alpha, Source: f, Boundary: p.Boundary, Data: g1, Grid: grid1}))
		v := must(space.Tabulate(func(i int) float64 { return max(found.V.Value(i), lift.Value(i)) }))
		later := must(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: p.Alpha, Initial: v, Source: f, Boundary: p.Boundary}, grid2, nil))
		next := potentialFor(later.Derivative)
		q, step = next, must(fem.L2Error(next, q))
		fmt.Fprintf(stdout, "update %2d: step %.1e, e_q = %.4f, e_v = %.4f\n", k, step, must(fem.RelativeError(q, c.Q)), must(fem.RelativeError(v, c.V)))
	}

	// 5. Compare with the one call.
	result := must(potential.Reconstruct(ctx, p, rule.Settings(coarse)))
	fmt.Fprintf(stdout, "distance from potential.Reconstruct: %.1e\n", must(fem.L2Error(q, result.Q)))
}
