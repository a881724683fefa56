package pencil_test

import (
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestForwardAndBackwardAgreeUnderBothMethods(t *testing.T) {
	side := 24
	if testing.Short() {
		side = 9
	}
	space := fem.NewSpace(testmesh.Irregular(3, side, 1))
	bump := fem.Func(func(p r3.Vec) float64 { return p.X * (1 - p.X) * p.Y })
	jump := fem.Func(func(p r3.Vec) float64 {
		if p.X > 0.4 && p.Z < 0.6 {
			return 1e4
		}
		return 1
	})
	for name, c := range map[string]fem.Coefficients{
		"fixed":  {Potential: bump},
		"sealed": {Walls: fem.NewWalls()},
		"jumps":  {Diffusion: jump, Walls: fem.NewWalls(fem.Robin(fem.Rest, fem.Constant(2), nil))},
	} {
		var states, starts [2]*fem.Function
		for k, method := range []pencil.Method{pencil.Cholesky, pencil.Multigrid} {
			op, grid := testmesh.Must(fem.NewOperator(space, c)), cq.Grid{End: 0.1}
			pencil.Of(op).SetMethod(method)
			forward := cq.Problem{Operator: op, Alpha: 0.6, Initial: bump, Source: fem.Constant(1)}
			states[k] = testmesh.Must(cq.Solve(t.Context(), forward, grid, nil)).U
			inverse := backward.Problem{Operator: op, Alpha: 0.6, Source: forward.Source, Data: states[0], Grid: grid}
			starts[k] = testmesh.Must(backward.QBVSolver{Gamma: 1e-6}.Solve(t.Context(), inverse)).V
		}
		state := testmesh.Must(fem.L2Error(states[0], states[1])) / states[0].Norm()
		start := testmesh.Must(fem.L2Error(starts[0], starts[1])) / starts[0].Norm()
		t.Log(name, state, start)
		if !(state < 1e-9 && start < 1e-6) {
			t.Errorf("%s: the states differ by %g, and the recovered starts by %g", name, state, start)
		}
	}
}
