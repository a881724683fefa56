package operator_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/operator"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

// twoPieces has no fixed vertex, so its free vectors are on all vertices.
func twoPieces(q fem.Field) operator.Operator {
	m := testmesh.Keep(testmesh.Cube(2, 8), func(x r3.Vec) bool { return x.X < 0.25 || x.X > 0.5 })
	return spectral.Inner(must(fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Potential: q, Walls: fem.NewWalls()})))
}

func TestSpectrumOfASealedSampleHasItsMoments(t *testing.T) {
	o := twoPieces(nil)
	x, image := testmesh.Noise(o.Form.Len(), 1), make([]float64, o.Form.Len())
	e := must(o.Expand(t.Context(), func(v int) float64 { return x[v] }, krylov.Request{Shifts: []float64{0, 1e-30}, Steps: 10, Tolerance: 1e-12}))
	nodes, weights := e.Spectrum()
	o.Pencil.MulMass(image, x)
	if got, want := floats.Sum(weights), floats.Dot(x, image); math.Abs(got/want-1) > 1e-12 {
		t.Errorf("the weights sum to %g, want %g", got, want)
	}
	// Both pieces have height 1, so the first eigenvalue after 0 is just above π².
	if last := len(nodes) - 1; nodes[last] != 0 || math.Abs(nodes[last-1]/(math.Pi*math.Pi)-1) > 0.02 {
		t.Errorf("the nodes are %g", nodes)
	}
	if !floats.EqualApprox(e.Apply(func(float64) float64 { return 1 }), x, 1e-12) {
		t.Error("the identity changes x")
	}
}

func TestBalanceMeetsItsEquation(t *testing.T) {
	o := twoPieces(fem.Func(func(x r3.Vec) float64 { return max(x.X-0.5, 0) }))
	n, shift := o.Form.Len(), o.Form.BaseShift()
	load, v := testmesh.Noise(n, 1), testmesh.Noise(n, 2)
	w, rates, err := o.Balance(t.Context(), load, make([]float64, n), v, shift)
	if err != nil || len(rates) != 1 || shift == 0 {
		t.Fatal(rates, shift, err)
	}
	got, pull := make([]float64, n), make([]float64, n)
	o.Pencil.MulStiffness(got, w)
	o.Pencil.MulMass(pull, floats.SubTo(w, w, v))
	floats.AddScaled(got, shift, pull)
	for _, v := range o.Form.Sealed[0].Vertices {
		got[v] += rates[0] * o.Form.Space.Lumped()[v]
	}
	if !floats.EqualApprox(got, load, 1e-12) {
		t.Errorf("off by %g", floats.Distance(got, load, 2))
	}
}

func TestInvertWithOneWeakPiece(t *testing.T) {
	o := twoPieces(fem.Func(func(x r3.Vec) float64 { return 1e-3 + 50*max(x.X-0.5, 0) }))
	x, b := testmesh.Noise(o.Form.Len(), 1), make([]float64, o.Form.Len())
	o.Pencil.MulStiffness(b, x)
	if err := o.Invert(t.Context(), b); err != nil || o.Form.BaseShift() == 0 || !floats.EqualApprox(b, x, 1e-10) {
		t.Errorf("off by %g: %v", floats.Distance(b, x, 2), err)
	}
}

func TestShiftsSpanTheirRange(t *testing.T) {
	for high, want := range map[float64][]float64{1: {7, 1}, 81: {7, 3, 27}, 1e12: {7, 1e2, 1e6, 1e10}} {
		if got := operator.Shifts(7, 1, high); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("up to %g: got %v, want %v", high, got, want)
		}
	}
}
