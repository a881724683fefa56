package infer_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestCoordinatesHaveExactGradientsAndDrawFromThePrior(t *testing.T) {
	p := pose(rod, box(1, 7), withSigma(measure(t, rod, box(1, 30), []float64{0.1, 1}, grid(1, 3)), 0.1), []infer.Unknown{
		{Quantity: infer.Alpha},
		{Quantity: infer.Diffusion, Prior: infer.Prior{Mean: fem.Constant(0.1), SD: 0.5}},
		{Quantity: infer.Initial, Prior: infer.Prior{Mean: fem.Constant(3), SD: 0.2, Length: 0.1, Exponent: 2}},
	})
	f := must(infer.NewForward(t.Context(), p))
	c, rng := must(f.Coordinates(t.Context())), seeded(1)
	z := c.Draw(rng)
	gradient := make([]float64, len(z))
	must(c.Misfit(t.Context(), gradient, z))
	differences := fd.Gradient(nil, func(z []float64) float64 { return must(c.Misfit(t.Context(), nil, z)) }, z, &fd.Settings{Formula: fd.Central})
	if floats.Distance(gradient, differences, 2) > 1e-5*floats.Norm(gradient, 2) {
		t.Errorf("the gradient is %g, and the differences %g", gradient, differences)
	}

	lower, upper := f.Bounds()
	var logs, corners, costs []float64
	for range 2000 {
		z := c.Draw(rng)
		x := must(c.Unknowns(z))
		for i := range x {
			if x[i] < lower[i] || x[i] > upper[i] {
				t.Fatalf("entry %d is %g, beyond [%g, %g]", i, x[i], lower[i], upper[i])
			}
		}
		logs, corners, costs = append(logs, math.Log(x[1]/0.1)), append(corners, x[2]), append(costs, c.PriorCost(z))
	}
	got := []float64{stat.StdDev(logs, nil) / 0.5, stat.StdDev(corners, nil) / 0.2, stat.Mean(corners, nil) / 3, 2 * stat.Mean(costs, nil) / float64(len(z))}
	if !floats.EqualApprox(got, []float64{1, 1, 1, 1}, 0.05) {
		t.Errorf("the draws' statistics are %.3f times the prior's", got)
	}
}
