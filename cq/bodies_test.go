package cq_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// body is a unit interval, square or cube with a symmetry, and the first eigenpair of its Dirichlet Laplacian.
type body struct {
	name     string
	dim      int
	symmetry fem.Symmetry
	sizes    []int
	lambda   float64
	integral float64 // of the mode
	mode     fem.Func
}

const besselZero = 2.404825557695773

func sine(x float64) float64 { return math.Sin(math.Pi * x) }

// bodies has only those in 1D for a short run.
func bodies() []body {
	const pi2, j2 = math.Pi * math.Pi, besselZero * besselZero
	rod, disc := 2/math.Pi, 2*math.Pi*math.J1(besselZero)/besselZero
	all := []body{
		{"rod", 1, fem.Planar, []int{16, 32}, pi2, rod, func(x r3.Vec) float64 { return sine(x.X) }},
		{"disc", 1, fem.Cylindrical, []int{16, 32}, j2, disc, func(x r3.Vec) float64 { return math.J0(besselZero * x.X) }},
		{"ball", 1, fem.Spherical, []int{16, 32}, pi2, 4 / math.Pi, func(x r3.Vec) float64 { return sine(x.X+1e-100) / (math.Pi * (x.X + 1e-100)) }},
		{"square", 2, fem.Planar, []int{10, 16}, 2 * pi2, rod * rod, func(x r3.Vec) float64 { return sine(x.X) * sine(x.Y) }},
		{"can", 2, fem.Cylindrical, []int{10, 16}, j2 + pi2, disc * rod, func(x r3.Vec) float64 { return math.J0(besselZero*x.X) * sine(x.Y) }},
		{"cube", 3, fem.Planar, []int{8, 12}, 3 * pi2, rod * rod * rod, func(x r3.Vec) float64 { return sine(x.X) * sine(x.Y) * sine(x.Z) }},
	}
	if testing.Short() {
		return all[:3]
	}
	return all
}

func (b body) operator(cells int, c fem.Coefficients) *fem.Operator {
	return must(fem.NewOperator(must(fem.NewSymmetricSpace(testmesh.Cube(b.dim, cells), b.symmetry)), c))
}

func scaled(factor float64, f fem.Func) fem.Func {
	return func(x r3.Vec) float64 { return factor * f(x) }
}

// checkSecondOrder takes the error on a mesh of so many cells a side.
func (b body) checkSecondOrder(t *testing.T, what string, err func(cells int) float64) {
	t.Helper()
	order := testmesh.Order(b.sizes, err)
	if t.Logf("%s, %s: order %.2f", b.name, what, order); !(math.Abs(order-2) < 0.2) {
		t.Errorf("%s, %s: order %.2f", b.name, what, order)
	}
}

func errorOf(op *fem.Operator, values []float64, exact fem.Field) float64 {
	return must(fem.L2Error(must(op.Space().NewFunction(values)), exact))
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes too long for a short run")
	}
}
