package cq_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// column has the speed 1, U = 1 at its inlet, and a free outlet.
func column(cells int, peclet float64) *fem.Operator {
	return operator(testmesh.Cube(1, cells), fem.Coefficients{
		Diffusion: fem.Constant(1 / peclet),
		Drift:     fem.Vector{X: fem.Constant(1)},
		Walls:     fem.NewWalls(fem.Dirichlet("left", fem.Constant(1))),
	})
}

// For w = 2∇ψ, the function e^ψ·mode is a mode too, if q = Δψ − |∇ψ|². Here ψ = c·|x|².
func TestDriftHasSecondOrderInSpace(t *testing.T) {
	const c, end = 0.5, 0.05
	for i, b := range bodies() {
		k, laplacian := knownMemories[i%len(knownMemories)], 2*c*float64(b.dim+int(b.symmetry))
		mode := fem.Func(func(x r3.Vec) float64 { return math.Exp(c*r3.Norm2(x)) * b.mode(x) })
		coefficients := fem.Coefficients{
			Drift: fem.Vector{
				X: fem.Func(func(x r3.Vec) float64 { return 4 * c * x.X }),
				Y: fem.Func(func(x r3.Vec) float64 { return 4 * c * x.Y }),
				Z: fem.Func(func(x r3.Vec) float64 { return 4 * c * x.Z }),
			},
			Potential: fem.Func(func(x r3.Vec) float64 { return 1 + laplacian - 4*c*c*r3.Norm2(x) }),
		}
		exact := scaled(k.decay(b.lambda+1, end), mode)
		problem := func(cells int) cq.Problem {
			return cq.Problem{Operator: b.operator(cells, coefficients), Memory: k.memory, Initial: mode}
		}
		b.checkSecondOrder(t, "without stepping", func(cells int) float64 {
			return must(fem.L2Error(must(cq.Solve(ctx, problem(cells), cq.Grid{End: end}, nil)).U, exact))
		})
		b.checkSecondOrder(t, "stepping", func(cells int) float64 {
			p := problem(cells)
			return errorOf(p.Operator, last(p, cq.Grid{End: end, Steps: 40}, &cq.Settings{Scheme: cq.BDF4}).Values, exact)
		})
	}
}

// The closed form is Ogata and Banks's (1961). The front is still far from the outlet.
func TestFrontAtPeclet500(t *testing.T) {
	const peclet, end = 500, 0.6
	exact := fem.Func(func(x r3.Vec) float64 {
		behind, ahead := (x.X-end)/math.Sqrt(4*end/peclet), (x.X+end)/math.Sqrt(4*end/peclet)
		return (math.Erfc(behind) + math.Exp(peclet*x.X)*math.Erfc(ahead)) / 2
	})
	order := testmesh.Order([]int{500, 1000}, func(cells int) float64 {
		return must(fem.L2Error(must(cq.Solve(ctx, cq.Problem{Operator: column(cells, peclet), Alpha: 1}, cq.Grid{End: end}, nil)).U, exact))
	})
	if math.Abs(order-2) > 0.1 {
		t.Errorf("order %.2f", order)
	}
}

func TestOrdersInTimeWithDrift(t *testing.T) {
	skipIfShort(t)
	for _, m := range []*cq.Memory{cq.Power(1), cq.Power(0.96), cq.Exchange(0.5, 2)} {
		p := cq.Problem{Operator: column(250, 500), Memory: m}
		exact := must(cq.Solve(ctx, p, cq.Grid{End: 0.9}, nil)).U.Values()
		for scheme := cq.BDF1; scheme <= cq.BDF4; scheme++ {
			order := testmesh.Order([]int{2000, 3000}, func(steps int) float64 {
				return floats.Distance(last(p, cq.Grid{End: 0.9, Steps: steps}, &cq.Settings{Scheme: scheme}).Values, exact, 2)
			})
			if math.Abs(order-float64(scheme)) > 0.15 {
				t.Errorf("m(2) = %.3g: %v has order %.2f", m.At(2), scheme, order)
			}
		}
	}
}

// swirl turns many times before diffusion has damped it.
func swirl(cells int) *fem.Operator {
	return operator(testmesh.Cube(2, cells), fem.Coefficients{Diffusion: fem.Constant(0.6 / float64(cells)), Walls: fem.NewWalls(), Drift: fem.Vector{
		X: fem.Func(func(x r3.Vec) float64 { return sine(x.X) * sine(0.5-x.Y) }),
		Y: fem.Func(func(x r3.Vec) float64 { return -sine(x.Y) * sine(0.5-x.X) }),
	}})
}

func TestDriftAgainstTheMatrixExponential(t *testing.T) {
	skipIfShort(t)
	sealed := func(w fem.Field) *fem.Operator {
		return operator(testmesh.Cube(1, 250), fem.Coefficients{Diffusion: fem.Constant(0.002), Drift: fem.Vector{X: w}, Walls: fem.NewWalls()})
	}
	for name, op := range map[string]*fem.Operator{
		"through":    sealed(fem.Constant(1)),
		"converging": sealed(fem.Func(func(x r3.Vec) float64 { return 1 - 2*x.X })),
		"diverging":  sealed(fem.Func(func(x r3.Vec) float64 { return 2*x.X - 1 })),
		"swirl":      swirl(15),
	} {
		initial := testmesh.Noise(op.Len(), 1)
		times := []float64{0.3, 1e-6, 0, 1, 0.9, 4, 60}
		solutions := must(cq.SolveTimes(ctx, cq.Problem{Operator: op, Alpha: 1, Initial: must(op.Space().NewFunction(initial))}, times, nil))
		var a, exponential mat.Dense
		if err := a.Solve(op.Space().Mass().ToDense(), op.Matrix().ToDense()); err != nil {
			t.Fatal(err)
		}
		for i, time := range times {
			var want mat.VecDense
			exponential.Scale(-time, &a)
			exponential.Exp(mat.DenseCopyOf(&exponential))
			want.MulVec(&exponential, mat.NewVecDense(len(initial), initial))
			d := floats.Distance(solutions[i].U.Values(), want.RawVector().Data, math.Inf(1))
			if t.Logf("%s, time %g: off by %.1g", name, time, d); d > 1e-10 {
				t.Errorf("%s, time %g: off by %g", name, time, d)
			}
		}
	}
}

func TestKrylovGivesTheLastStepWithDrift(t *testing.T) {
	skipIfShort(t)
	testmesh.Check(t, func(t *rapid.T) {
		cells := rapid.IntRange(1, 300).Draw(t, "cells")
		op := column(cells, rapid.Float64Range(0.01, 2).Draw(t, "2·cell Péclet")*float64(cells))
		if rapid.Bool().Draw(t, "swirl") {
			op = swirl(6 + cells/30)
		}
		p := cq.Problem{Operator: op, Memory: drawMemory(t), Initial: fem.Func(jump), Source: fem.Constant(1)}
		grid := cq.Grid{End: math.Pow(10, rapid.Float64Range(-5, 3).Draw(t, "log T")), Steps: 600 - rapid.IntRange(0, 400).Draw(t, "fewer steps")}
		checkLastStep(t, p, grid)
	})
}

func TestUnstableStepsAreRefused(t *testing.T) {
	p := cq.Problem{Operator: column(250, 500), Alpha: 1}
	exact := must(cq.Solve(ctx, p, cq.Grid{End: 0.9}, nil)).U.Values()
	for scheme := cq.BDF3; scheme <= cq.BDF6; scheme++ {
		_, err := must(cq.NewCQStepper(p, cq.Grid{End: 0.9, Steps: 20}, &cq.Settings{Scheme: scheme})).Last(ctx)
		_, advice, _ := strings.Cut(fmt.Sprint(err), "unstable with this drift: take")
		var steps int
		if _, bad := fmt.Sscan(advice, &steps); bad != nil {
			t.Fatalf("%v: got %v", scheme, err)
		}
		d := floats.Distance(last(p, cq.Grid{End: 0.9, Steps: steps}, &cq.Settings{Scheme: scheme}).Values, exact, math.Inf(1))
		if t.Logf("%v in %d steps is off by %.2g", scheme, steps, d); d > 0.2 {
			t.Errorf("%v in %d steps is off by %g", scheme, steps, d)
		}
	}
}

func TestDriftAtItsLimits(t *testing.T) {
	p := cq.Problem{Operator: column(250, 500), Alpha: 1, Initial: fem.Constant(1)}
	for _, initial := range []fem.Field{fem.Constant(1), nil} {
		p.Initial = initial
		for _, s := range must(cq.SolveTimes(ctx, p, []float64{50, 1e30}, nil)) {
			if d := must(fem.L2Error(s.U, fem.Constant(1))); d > 1e-12 {
				t.Errorf("time %g: off by %g", s.Time, d)
			}
		}
	}
	for _, time := range []float64{1e14, 1e30} {
		_, err := cq.SolveTimes(ctx, cq.Problem{Operator: swirl(6), Alpha: 1, Initial: fem.Func(jump)}, []float64{time}, nil)
		if err == nil || !strings.Contains(err.Error(), "rounding would decide") {
			t.Errorf("got %v for a sealed sample at time %g", err, time)
		}
	}
	if len(must(cq.SolveTimes(ctx, p, nil, nil))) != 0 {
		t.Error("solutions without times")
	}
	if err := p.Operator.SetPotential(fem.Constant(-1)); err != nil {
		t.Fatal(err)
	}
	if _, err := cq.SolveTimes(ctx, p, []float64{1}, nil); err == nil || !strings.Contains(err.Error(), "q falls to -1") {
		t.Errorf("got %v for a negative q", err)
	}
	if _, err := cq.SolveSystemTimes(ctx, cq.SystemProblem{System: p.Operator, Alpha: 1}, []float64{1}, nil); err == nil || !strings.Contains(err.Error(), "not symmetric") {
		t.Errorf("got %v for a system", err)
	}
}
