package cq_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// eigenProblem has the solution 1 + E_α(−λtᵅ)·Π sin πxᵢ, with λ = 2dπ² + 3.
func eigenProblem(dim, cells int, alpha, time float64) (cq.Problem, fem.Field) {
	solution := func(amplitude float64) fem.Func {
		return func(x r3.Vec) float64 {
			product := amplitude
			for _, c := range []float64{x.X, x.Y, x.Z}[:dim] {
				product *= math.Sin(math.Pi * c)
			}
			return 1 + product
		}
	}
	op := operator(testmesh.Cube(dim, cells), fem.Coefficients{Potential: fem.Constant(3), Diffusion: fem.Constant(2)})
	amplitude := must(cq.MittagLeffler(alpha, 1, -(2*float64(dim)*math.Pi*math.Pi+3)*math.Pow(time, alpha)))
	return cq.Problem{Operator: op, Alpha: alpha, Initial: solution(1), Source: fem.Constant(3), Boundary: fem.Constant(1)}, solution(amplitude)
}

func TestSecondOrderInSpace(t *testing.T) {
	for dim, sizes := range map[int][]int{1: {16, 32, 64}, 2: {16, 32}, 3: {10, 14}} {
		order := testmesh.Order(sizes, func(cells int) float64 {
			p, exact := eigenProblem(dim, cells, 0.6, 0.05)
			return must(fem.L2Error(must(cq.Solve(ctx, p, cq.Grid{End: 0.05}, nil)).U, exact))
		})
		if math.Abs(order-2) > 0.1 {
			t.Errorf("%dD: order %.2f", dim, order)
		}
	}
}

func TestFirstOrderInTime(t *testing.T) {
	for _, alpha := range []float64{0.2, 0.6, 1} {
		p, exact := eigenProblem(1, 4000, alpha, 0.05)
		order := testmesh.Order([]int{20, 40, 80}, func(steps int) float64 {
			return must(fem.L2Error(must(p.Operator.Space().NewFunction(last(p, cq.Grid{End: 0.05, Steps: steps}, nil).Values)), exact))
		})
		if math.Abs(order-1) > 0.05 {
			t.Errorf("α = %g: order %.2f", alpha, order)
		}
	}
}

func TestKrylovGivesTheLastStep(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		m := testmesh.Irregular(dim, rapid.IntRange(1, []int{1: 200, 2: 16, 3: 6}[dim]).Draw(t, "cells"), 1)
		wavy := fem.Func(func(x r3.Vec) float64 { return 2 + math.Sin(5*x.X+x.Y) })
		op := operator(m, fem.Coefficients{Potential: wavy, Diffusion: wavy})
		p := cq.Problem{Operator: op, Alpha: rapid.SampledFrom([]float64{0.01, 0.3, 0.5, 0.99, 1}).Draw(t, "α"),
			Initial: must(op.Space().NewFunction(testmesh.Noise(m.NumVertices(), 1))), Source: fem.Func(jump), Boundary: wavy}
		grid := cq.Grid{End: math.Pow(10, rapid.Float64Range(-8, 3).Draw(t, "log T")), Steps: rapid.IntRange(1, 250).Draw(t, "steps")}
		want, got := last(p, grid, nil), must(cq.Solve(ctx, p, grid, nil))
		if d := floats.Distance(got.U.Values(), want.Values, math.Inf(1)); d > 1e-10 {
			t.Fatalf("U is off by %g", d)
		}
		if d := floats.Distance(got.Derivative.Values(), want.Derivative, math.Inf(1)) * math.Pow(grid.End, p.Alpha); d > 1e-9 {
			t.Fatalf("the derivative is off by %g", d)
		}
	})
}

func TestManyTimesShareOneBasis(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for _, alpha := range []float64{0.1, 0.7, 1} {
		p := cq.Problem{Operator: operator(testmesh.Cube(2, 40), fem.Coefficients{}), Alpha: alpha, Initial: fem.Func(jump), Source: fem.Constant(1)}
		times := append(floats.LogSpan(make([]float64, 300), 100, 1e-9), 0, 100)
		all := must(cq.SolveTimes(ctx, p, times, nil))
		if solves := p.Operator.Stats().Solves; solves > 150 {
			t.Errorf("α = %g: %d solves", alpha, solves)
		}
		for i := 0; i < 300; i += 23 {
			one := must(cq.Solve(ctx, p, cq.Grid{End: times[i]}, nil))
			if d := must(fem.L2Error(all[i].U, one.U)); d > 1e-11 || all[i].Time != times[i] {
				t.Errorf("α = %g, time %g: off by %g", alpha, times[i], d)
			}
		}
		if d := must(fem.L2Error(all[300].U, must(p.Operator.Space().ProjectInterior(ctx, p.Initial, nil)))); d != 0 {
			t.Errorf("time 0 is off by %g", d)
		}
	}
}

func TestCostDoesNotGrowWithTheSteps(t *testing.T) {
	solves := func(steps int) int {
		p := cq.Problem{Operator: operator(testmesh.Cube(2, 30), fem.Coefficients{}), Alpha: 0.5, Initial: fem.Func(jump)}
		must(cq.Solve(ctx, p, cq.Grid{End: 1, Steps: steps}, nil))
		return p.Operator.Stats().Solves
	}
	if few, many := solves(100), solves(1e9); many > few+1 || many > 25 {
		t.Errorf("%d solves for 100 steps, and %d for 1e9", few, many)
	}
}

func TestConcurrentOperatorsShareASpace(t *testing.T) {
	space := fem.NewSpace(testmesh.Cube(2, 50))
	var results [3][]float64
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			p := cq.Problem{Operator: must(fem.NewOperator(space, fem.Coefficients{})), Alpha: 0.5, Initial: fem.Func(jump)}
			results[i] = last(p, cq.Grid{End: 1, Steps: 150}, nil).Values
		})
	}
	if group.Wait(); !slices.Equal(results[0], results[1]) || !slices.Equal(results[0], results[2]) {
		t.Error("the results differ")
	}
}
