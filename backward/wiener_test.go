package backward_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

var ridge = fem.Func(func(x r3.Vec) float64 { return 1 + 3*math.Exp(-80*math.Pow(x.X-0.45, 2)) })

const cameraNoise = 1e-3

// photographed returns the problem whose data is a finer solution from ridge, plus spoil of white noise.
func photographed(c fem.Coefficients, alpha float64, spoil func(v int, noise []float64) float64) backward.Problem {
	space, grid := fem.NewSpace(testmesh.Cube(1, 400)), cq.Grid{End: math.Pow(0.01, 1/alpha)}
	fine := must(fem.NewOperator(fem.NewSpace(testmesh.Cube(1, 1200)), c))
	u := must(cq.Solve(ctx, cq.Problem{Operator: fine, Alpha: alpha, Initial: ridge}, grid, nil)).U
	noise := testmesh.Noise(space.Len()+4, 1)
	data := must(space.Tabulate(func(v int) float64 { return u.At(space.Mesh().Vertex(v)) + cameraNoise*spoil(v, noise) }))
	return backward.Problem{Operator: must(fem.NewOperator(space, c)), Alpha: alpha, Data: data, Grid: grid}
}

func whiteNoise(v int, noise []float64) float64 { return noise[v] }

var held = fem.NewWalls(fem.Dirichlet(fem.Rest, fem.Constant(1)))

func TestWienerWithAnyWallsAndNoise(t *testing.T) {
	bath := fem.NewWalls(fem.Robin("right", fem.Constant(3), fem.Constant(1)))
	blurred := func(v int, n []float64) float64 {
		return (n[v] + 4*n[v+1] + 6*n[v+2] + 4*n[v+3] + n[v+4]) / math.Sqrt(70)
	}
	hot := func(v int, n []float64) float64 { return n[v] + 300*float64(v%90/89) }
	for name, p := range map[string]backward.Problem{
		"sealed":     photographed(fem.Coefficients{Walls: fem.NewWalls()}, 0.6, whiteNoise),
		"bath":       photographed(fem.Coefficients{Walls: bath, Diffusion: fem.Constant(0.5)}, 0.6, whiteNoise),
		"heat":       photographed(fem.Coefficients{Walls: held}, 1, whiteNoise),
		"blurred":    photographed(fem.Coefficients{Walls: held}, 0.6, blurred),
		"hot pixels": photographed(fem.Coefficients{Walls: held}, 0.6, hot),
	} {
		r := must(backward.WienerSolver{}.Solve(ctx, p))
		e := must(fem.RelativeError(r.V, ridge))
		if t.Logf("%s: error %.4f, noise %.2g", name, e, r.Noise); e > 0.004+0.03*math.Floor(p.Alpha) || math.Abs(r.Noise/cameraNoise-1) > 0.25 {
			t.Fail()
		}
	}
}

func TestDiscrepancyFollowsTheGivenNoise(t *testing.T) {
	p := photographed(fem.Coefficients{Walls: held}, 0.6, whiteNoise)
	for _, noise := range []float64{0.7 * cameraNoise, 4 * cameraNoise} {
		r := must(backward.WienerSolver{Noise: noise, Discrepancy: true}.Solve(ctx, p))
		// Between the vertices, white noise has √(2/3) of its size.
		if want := noise * math.Sqrt(2.0/3); math.Abs(r.Misfit/want-1) > 0.06 || r.Noise != noise {
			t.Errorf("given %g: the misfit is %g, want %g", noise, r.Misfit, want)
		}
	}
}
