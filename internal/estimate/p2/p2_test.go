package p2_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/p2"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestImproveFindsAQuadratic(t *testing.T) {
	const a, beta = 0.7, 1.5
	exact := fem.Func(func(x r3.Vec) float64 { return x.X*(1-2*x.X) + x.X*x.Y - x.Y*x.Z })
	// On the side x = 1, where a∂ₙu = a(y − 3).
	flux := fem.Func(func(x r3.Vec) float64 { return a * (x.Y - 3) })
	ambient := fem.Func(func(x r3.Vec) float64 { return exact(x) + flux(x)/beta })
	for name, e := range map[string]struct {
		walls    *fem.Walls
		boundary fem.Field
		gain     float64
	}{
		"open":  {nil, exact, 0.02},
		"named": {fem.NewWalls(fem.Dirichlet(fem.Rest, exact)), nil, 0.02},
		"flux":  {fem.NewWalls(fem.Flux("far", flux), fem.Dirichlet(fem.Rest, nil)), exact, 0.04},
		"Robin": {fem.NewWalls(fem.Robin("far", fem.Constant(beta), ambient), fem.Dirichlet(fem.Rest, exact)), nil, 0.15},
	} {
		for dim := 1; dim <= 3; dim++ {
			m := testmesh.Must(testmesh.Irregular(dim, 5, 1).WithBoundary("far", func(x r3.Vec) bool { return x.X > 0.999 }))
			space := fem.NewSpace(m)
			op := testmesh.Must(fem.NewOperator(space, fem.Coefficients{Diffusion: fem.Constant(a), Walls: e.walls}))
			curvature := testmesh.Must(space.Interpolate(fem.Constant(4 * a)))
			linear := testmesh.Must(op.Solve(t.Context(), curvature, e.boundary))
			quadratic := testmesh.Must(p2.Improve(t.Context(), p2.Problem{Operator: op, State: linear, Curvature: curvature, Boundary: e.boundary}))
			if share := shareLeft(linear, quadratic, exact); share > e.gain {
				t.Errorf("%s, %dD: %.3f of the error is left", name, dim, share)
			}
		}
	}
}

func TestImproveFindsAQuadraticAroundAnAxis(t *testing.T) {
	exact := fem.Func(func(x r3.Vec) float64 { return x.X*x.X - x.Y*x.Y/2 })
	for _, c := range []struct {
		symmetry  fem.Symmetry
		dim       int
		laplacian float64
	}{{fem.Cylindrical, 1, 4}, {fem.Cylindrical, 2, 3}, {fem.Spherical, 1, 6}} {
		m := testmesh.Irregular(c.dim, 5, 1)
		space := testmesh.Must(fem.NewSymmetricSpace(m, c.symmetry))
		op := testmesh.Must(fem.NewOperator(space, fem.Coefficients{}))
		curvature := testmesh.Must(space.Interpolate(fem.Constant(-c.laplacian)))
		linear := testmesh.Must(op.Solve(t.Context(), curvature, exact))
		quadratic := testmesh.Must(p2.Improve(t.Context(), p2.Problem{Operator: op, State: linear, Curvature: curvature, Boundary: exact}))
		if share := shareLeft(linear, quadratic, exact); share > 0.05 {
			t.Errorf("%v, %dD: %.3f of the error is left", c.symmetry, c.dim, share)
		}
	}
}

// shareLeft returns the quadratic function's error over the linear one's.
func shareLeft(linear *fem.Function, quadratic *p2.Function, exact fem.Func) float64 {
	var before, after float64
	for _, x := range testmesh.Scatter(quadratic.Dim, 200, 1) {
		place, _ := quadratic.Locate(x)
		before, after = math.Hypot(before, linear.At(x)-exact(x)), math.Hypot(after, quadratic.At(place)-exact(x))
	}
	return after / before
}
