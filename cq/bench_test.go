package cq_test

import (
	"fmt"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
)

func roughProblem(dim, cells int) cq.Problem {
	op := operator(testmesh.Cube(dim, cells), fem.Coefficients{})
	return cq.Problem{Operator: op, Alpha: 0.5, Initial: must(op.Space().ProjectInterior(ctx, fem.Func(jump), nil))}
}

// measure runs solve with the factorizations already made.
func measure(b *testing.B, op *fem.Operator, solve func()) {
	b.ReportAllocs()
	must(op.Solve(ctx, fem.Constant(1), nil))
	before := op.Stats().Solves
	for b.Loop() {
		solve()
	}
	b.ReportMetric(float64(op.Stats().Solves-before)/float64(b.N), "solves/op")
}

func BenchmarkHistory(b *testing.B) {
	for _, steps := range []int{1000, 10_000, 100_000} {
		for _, history := range []string{"fast", "direct"} {
			b.Run(fmt.Sprintf("vertices=33/steps=%d/history=%s", steps, history), func(b *testing.B) {
				p := roughProblem(1, 32)
				measure(b, p.Operator, func() { last(p, cq.Grid{End: 1, Steps: steps}, &cq.Settings{DirectHistory: history == "direct"}) })
			})
		}
	}
}

func BenchmarkStepper(b *testing.B) {
	for _, scheme := range []cq.Scheme{cq.BDF1, cq.BDF6, cq.L1} {
		b.Run(fmt.Sprintf("vertices=10201/steps=1000/scheme=%v", scheme), func(b *testing.B) {
			p := roughProblem(2, 100)
			measure(b, p.Operator, func() { last(p, cq.Grid{End: 1, Steps: 1000}, &cq.Settings{Scheme: scheme}) })
		})
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, cells := range []int{100, 316} {
		for _, steps := range []int{1000, 100_000} {
			b.Run(fmt.Sprintf("vertices=%d/steps=%d", (cells+1)*(cells+1), steps), func(b *testing.B) {
				p := roughProblem(2, cells)
				measure(b, p.Operator, func() { must(cq.Solve(ctx, p, cq.Grid{End: 1, Steps: steps}, nil)) })
			})
		}
	}
}

func BenchmarkSolveTimes(b *testing.B) {
	b.Run("vertices=10201/times=1000", func(b *testing.B) {
		p, times := roughProblem(2, 100), floats.LogSpan(make([]float64, 1000), 1e-4, 10)
		measure(b, p.Operator, func() { must(cq.SolveTimes(ctx, p, times, nil)) })
	})
}

func BenchmarkMittagLeffler(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		must(cq.MittagLeffler(0.5, 1, -28))
	}
}
