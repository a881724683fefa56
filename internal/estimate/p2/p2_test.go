package p2_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/p2"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestImproveFindsAQuadratic(t *testing.T) {
	exact := fem.Func(func(x r3.Vec) float64 { return x.X*(1-2*x.X) + x.X*x.Y - x.Y*x.Z })
	for dim := 1; dim <= 3; dim++ {
		space := fem.NewSpace(testmesh.Irregular(dim, 5, 1))
		op, curvature := testmesh.Must(fem.NewOperator(space, fem.Coefficients{})), testmesh.Must(space.Interpolate(fem.Constant(4)))
		linear := testmesh.Must(op.Solve(t.Context(), curvature, exact))
		quadratic := testmesh.Must(p2.Improve(t.Context(), op, linear, curvature, exact, nil))
		var before, after float64
		for _, x := range testmesh.Scatter(dim, 200, 1) {
			place, _ := simplex.Of(space.Mesh()).Locate(x)
			before, after = math.Hypot(before, linear.At(x)-exact(x)), math.Hypot(after, quadratic.At(place)-exact(x))
		}
		if after > 0.02*before {
			t.Errorf("%dD: the error went from %g to %g", dim, before, after)
		}
	}
}
