package cq_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
)

// What leaves a decaying mode is λ times its integral.
func TestTransientFlowHasSecondOrder(t *testing.T) {
	const end = 0.1
	exchange := knownMemories[3]
	for _, b := range bodies() {
		// The error's third-order term is large, and fades only on finer meshes.
		b.sizes = [][]int{1: {100, 200}, 2: {50, 80}, 3: {10, 14}}[b.dim]
		exact := -b.lambda * b.integral * exchange.decay(b.lambda, end)
		b.checkSecondOrder(t, "without stepping", func(cells int) float64 {
			p := cq.Problem{Operator: b.operator(cells, fem.Coefficients{}), Memory: exchange.memory, Initial: b.mode}
			s := must(cq.Solve(ctx, p, cq.Grid{End: end}, nil))
			return math.Abs(must(p.Operator.Flow(ctx, fem.Rest, fem.State{U: s.U})) - exact)
		})
		// The walls and a source raise all of U by 100t, which changes no flow.
		b.checkSecondOrder(t, "moving walls", func(cells int) float64 {
			p := cq.Problem{Operator: b.operator(cells, fem.Coefficients{}), Memory: exchange.memory, Initial: b.mode}
			p.BoundaryAt = func(t float64) fem.Field { return fem.Constant(100 * t) }
			p.SourceAt = func(t float64) fem.Field { return fem.Constant(100 * (3 - 2*math.Exp(-3*t))) }
			step, space := last(p, cq.Grid{End: end, Steps: 400 / b.dim}, &cq.Settings{Scheme: cq.BDF4}), p.Operator.Space()
			state := fem.State{U: must(space.NewFunction(step.Values)), Derivative: must(space.NewFunction(step.Derivative)), Source: p.SourceAt(end)}
			return math.Abs(must(p.Operator.Flow(ctx, fem.Rest, state)) - exact)
		})
	}
}
