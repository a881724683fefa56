package infer_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/spatial/r3"
)

// heatedRod is a rod of length 1 with one end held at 10, on a mesh of so many cells.
func heatedRod(cells int) infer.Model {
	m, err := mesh.Interval(0, 1, cells)
	if err != nil {
		log.Fatal(err)
	}
	return infer.Model{Space: fem.NewSpace(m), Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(10)))}
}

// record returns what nine thermometers would read, if α = 0.7, a = 0.1 and q were as given.
func record(q fem.Field) (data []infer.Observation) {
	truth := heatedRod(400)
	truth.Alpha, truth.Diffusion, truth.Potential = 0.7, fem.Constant(0.1), q
	times := []float64{0.25, 0.5, 1, 2, 4, 8, 16, 32}
	states, err := truth.Solve(context.Background(), times)
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for i, u := range states {
		for k := 1; k < 10; k++ {
			x := r3.Vec{X: float64(k) / 10}
			data = append(data, infer.Observation{Time: times[i], Point: x, Value: u.At(x) + 0.02*rng.NormFloat64()})
		}
	}
	return data
}

func ExampleFit() {
	result, err := infer.Fit(context.Background(), infer.Problem{
		Model:    heatedRod(100),
		Data:     record(nil),
		Unknowns: []infer.Unknown{{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, n := range result.Numbers {
		fmt.Printf("%s = %.3f ± %.4f\n", n.Name(), n.Value, n.SD)
	}
	fmt.Printf("noise: %v, %.2f; warnings: %v\n", result.Noise, result.Noise.Level, result.Warnings)
	// Output:
	// alpha = 0.700 ± 0.0007
	// diffusivity = 0.100 ± 0.0002
	// noise: white, 0.02; warnings: []
}

// Samples carry the uncertainty over to anything that depends on the unknowns.
func ExampleFit_field() {
	model := heatedRod(100)
	model.Alpha, model.Diffusion = 0.7, fem.Constant(0.1)
	result, err := infer.Fit(context.Background(), infer.Problem{
		Model:    model,
		Data:     record(fem.Func(func(x r3.Vec) float64 { return 0.2 + math.Exp(-30*(x.X-0.4)*(x.X-0.4)) })),
		Unknowns: []infer.Unknown{{Quantity: infer.Potential}},
	}, &infer.Settings{Samples: 100})
	if err != nil {
		log.Fatal(err)
	}
	q, peak := result.Fields[infer.Potential], r3.Vec{X: 0.4}
	fmt.Printf("q(0.4) lies between %.1f and %.1f\n", q.Lower.At(peak), q.Upper.At(peak))

	above := 0
	for _, sample := range result.Samples {
		if sample.Potential.At(peak) > sample.Potential.At(r3.Vec{X: 0.8}) {
			above++
		}
	}
	fmt.Println("and exceeds q(0.8) in", above, "of 100 samples")
	// Output:
	// q(0.4) lies between 1.0 and 1.3
	// and exceeds q(0.8) in 100 of 100 samples
}

// A schedule drives a wall: here a heater that warms up, and is switched off.
func ExampleModel_Solve() {
	model := heatedRod(100)
	model.Alpha = 1
	model.Walls = fem.NewWalls(fem.Flux("left", fem.Constant(3)))
	model.Schedules = map[string]infer.Schedule{"left": {Times: []float64{0, 1, 2}, Values: []float64{0, 1, 0}}}
	states, err := model.Solve(context.Background(), []float64{1, 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("heat in the rod: %.4f, then %.4f\n", states[0].Integral(), states[1].Integral())
	// Output: heat in the rod: 1.5000, then 3.0000
}

// The misfit and its gradient go straight to gonum's optimizers. This one works in log a.
func ExampleForward_Misfit() {
	ctx, model := context.Background(), heatedRod(100)
	model.Alpha = 0.7
	forward, err := infer.NewForward(ctx, infer.Problem{Model: model, Data: record(nil), Unknowns: []infer.Unknown{{Quantity: infer.Diffusion}}})
	if err != nil {
		log.Fatal(err)
	}
	misfit := func(gradient, logA []float64) float64 {
		a := math.Exp(logA[0])
		value, err := forward.Misfit(ctx, gradient, []float64{a})
		if err != nil {
			log.Fatal(err)
		}
		if gradient != nil {
			gradient[0] *= a
		}
		return value
	}
	best, err := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return misfit(nil, x) },
		Grad: func(gradient, x []float64) { misfit(gradient, x) },
	}, []float64{0}, &optimize.Settings{GradientThreshold: 1e-3}, &optimize.LBFGS{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a = %.3f\n", math.Exp(best.X[0]))
	// Output: a = 0.100
}

// A column of the Jacobian says which reading is most sensitive to an unknown.
func ExampleForward_MulJacobian() {
	ctx, model, data := context.Background(), heatedRod(100), record(nil)
	model.Alpha, model.Diffusion = 0.7, fem.Constant(0.1)
	forward, err := infer.NewForward(ctx, infer.Problem{Model: model, Data: data, Unknowns: []infer.Unknown{{Quantity: infer.Alpha}}})
	if err != nil {
		log.Fatal(err)
	}
	slopes := make([]float64, len(data))
	if err := forward.MulJacobian(ctx, slopes, forward.Start(), []float64{1}); err != nil {
		log.Fatal(err)
	}
	best := data[floats.MaxIdx(slopes)]
	fmt.Printf("α shows most at x = %g and t = %g\n", best.Point.X, best.Time)
	// Output: α shows most at x = 0.9 and t = 16
}

// In these coordinates an optimizer needs neither bounds nor a start of its own.
func ExampleCoordinates() {
	ctx := context.Background()
	forward, err := infer.NewForward(ctx, infer.Problem{
		Model: heatedRod(100), Data: record(nil), Noise: &infer.Noise{Level: 0.02},
		Unknowns: []infer.Unknown{{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}},
	})
	if err != nil {
		log.Fatal(err)
	}
	coordinates, err := forward.Coordinates(ctx)
	if err != nil {
		log.Fatal(err)
	}
	cost := func(gradient, z []float64) float64 {
		misfit, err := coordinates.Misfit(ctx, gradient, z)
		if err != nil {
			log.Fatal(err)
		}
		if gradient != nil {
			floats.Add(gradient, z)
		}
		return misfit + coordinates.PriorCost(z)
	}
	best, err := optimize.Minimize(optimize.Problem{
		Func: func(z []float64) float64 { return cost(nil, z) },
		Grad: func(gradient, z []float64) { cost(gradient, z) },
	}, coordinates.Start(), &optimize.Settings{GradientThreshold: 0.1}, &optimize.LBFGS{})
	if err != nil {
		log.Fatal(err)
	}
	x, err := coordinates.Unknowns(best.X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("α = %.2f, a = %.3f\n", x[0], x[1])
	// Output: α = 0.70, a = 0.100
}

// The rivals have α = 1 and one departure each.
func ExampleRival() {
	result, err := infer.Fit(context.Background(), infer.Problem{
		Model:    heatedRod(100),
		Data:     record(nil),
		Unknowns: []infer.Unknown{{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Split(result.Verdict, ",")[0])
	for _, rival := range result.Rivals {
		if !rival.FreeAlpha {
			fmt.Println("the best rival is", rival.Departure, "and it is behind:", rival.LogEvidence < result.LogEvidence)
			break
		}
	}
	// Output:
	// The data show subdiffusion
	// the best rival is exchange and it is behind: true
}

// What flows through a membrane gives its diffusivity, with no sensor inside.
func ExampleWallFlow() {
	membrane := heatedRod(100)
	membrane.Alpha = 1
	membrane.Walls = fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)), fem.Dirichlet("right", nil))
	var data []infer.Observation
	for i, outflow := range []float64{0.0035, 0.0293, 0.0723, 0.0896, 0.0961} {
		time := []float64{0.5, 1, 2, 3, 4}[i]
		data = append(data, infer.Observation{Time: time, Of: infer.WallFlow("right"), Value: -outflow, Sigma: 1e-4})
	}
	result, err := infer.Fit(context.Background(), infer.Problem{Model: membrane, Data: data, Unknowns: []infer.Unknown{{Quantity: infer.Diffusion}}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a = %.3f\n", result.Numbers[0].Value)
	// Output: a = 0.100
}
