package spectral_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

// rod is held at 5 on the left, and heated on the right.
func rod(cells int) *fem.Operator {
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(5)), fem.Flux("right", fem.Constant(2)))
	return must(fem.NewOperator(fem.NewSpace(testmesh.Cube(1, cells)), fem.Coefficients{Walls: walls}))
}

func TestRMSDistanceIgnoresTheDomainsSize(t *testing.T) {
	s := fem.NewSpace(testmesh.Scaled(testmesh.Cube(2, 2), 10))
	u, w := must(s.Interpolate(fem.Constant(1))), must(s.Interpolate(fem.Constant(4)))
	if got := []float64{spectral.Distance(u, w), spectral.RMSDistance(u, w)}; !floats.EqualApprox(got, []float64{30, 3}, 1e-14) {
		t.Errorf("got %v", got)
	}
}

func TestInverseOfTheOperatorFollowsItsWalls(t *testing.T) {
	op := rod(8)
	inverse := func(lambda float64) float64 { return 1 / lambda }
	x := must(spectral.Project(t.Context(), op, fem.Constant(1), nil))
	e := must(spectral.Expand(t.Context(), op, x.Value, krylov.Request{Shifts: []float64{0}, Functions: []func(float64) float64{inverse}, Tolerance: 1e-12}))
	got := must(e.Function(must(op.Solve(t.Context(), nil, nil)), inverse))
	want := must(op.Space().Interpolate(fem.Func(func(x r3.Vec) float64 { return 5 + 3*x.X - x.X*x.X/2 })))
	if d := spectral.Distance(got, want); d > 1e-12 {
		t.Errorf("off by %g", d)
	}
}

func TestTransferFixesOnlyTheDirichletWalls(t *testing.T) {
	op := rod(2)
	fixed := must(spectral.Fixed(op, nil))
	for cells, want := range map[int][]float64{2: {5, 1, 1}, 4: {5, 1 - 8.0/7, 1 + 4.0/7}} {
		one := must(rod(cells).Space().Interpolate(fem.Constant(1)))
		if cells == 2 {
			one = must(op.Space().Interpolate(one))
		}
		if got := must(spectral.TransferTo(t.Context(), op, one, fixed)).Values(); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("from %d cells: got %v, want %v", cells, got, want)
		}
	}
}

func TestForcingFollowsTime(t *testing.T) {
	ramp := func(t float64) fem.Field { return fem.Constant(t) }
	for name, c := range map[string]struct {
		forcing spectral.Forcing
		want    []float64 // at time 4: the load, then the value on the left
	}{
		"constant": {spectral.Forcing{Source: fem.Constant(4)}, []float64{1, 2, 3, 5}},
		"source":   {spectral.Forcing{SourceAt: ramp}, []float64{1, 2, 3, 5}},
		"walls":    {spectral.Forcing{WallsAt: map[string]func(float64) fem.Field{"left": ramp, "right": ramp}}, []float64{0, 0, 4, 4}},
	} {
		c.forcing.Operator = rod(2)
		var got []float64
		for _, time := range []float64{1, 4} {
			load, fixed, err := c.forcing.At(t.Context(), time)
			got = append(must(load, err)[:3:3], fixed[0])
		}
		if !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestInverseShiftIsPositiveForEveryOrder(t *testing.T) {
	op := rod(8)
	for _, alpha := range []float64{0.01, 0.5, 0.9999, 1} {
		if pole := spectral.InverseShift(op, alpha, 0.1, 1e-3); !(pole > 1/math.Pow(0.1, alpha) && pole < math.Inf(1)) {
			t.Errorf("α = %g: pole %g", alpha, pole)
		}
	}
}
