package cq_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"
)

// knownMemory has a closed form for the u of m(∂ₜ)(u − 1) + λu = 0, for λ > 1.
type knownMemory struct {
	name   string
	memory *cq.Memory
	decay  func(lambda, t float64) float64
}

func scaledErfc(x float64) float64 { return must(cq.MittagLeffler(0.5, 1, -x)) }

func distributedOrder(s complex128) complex128 { return (s - 1) / cmplx.Log(s) }

var knownMemories = []knownMemory{
	{"own power", cq.Symbol(func(s complex128) complex128 { return cmplx.Pow(s, 0.3) }), func(lambda, t float64) float64 {
		return must(cq.MittagLeffler(0.3, 1, -lambda*math.Pow(t, 0.3)))
	}},
	// With z = √s, the transform (z + β)/(z·(z² + βz + λ)) has two partial fractions.
	{"two-term", cq.Power(1).Plus(cq.Power(0.5).Times(40)), func(lambda, t float64) float64 {
		a := 20 + math.Sqrt(400-lambda)
		b := lambda / a
		return (a*scaledErfc(b*math.Sqrt(t)) - b*scaledErfc(a*math.Sqrt(t))) / (a - b)
	}},
	// With z = √(s + 1), the transform is 1/((z + 1)·(z + λ − 1)).
	{"tempered", cq.Tempered(0.5, 1), func(lambda, t float64) float64 {
		a := lambda - 1
		return math.Exp(-t) * (a*scaledErfc(a*math.Sqrt(t)) - scaledErfc(math.Sqrt(t))) / (a - 1)
	}},
	// The transform is (s + κ + βκ)/(s² + (κ + βκ + λ)s + λκ).
	{"exchange", cq.Exchange(2, 3), func(lambda, t float64) float64 {
		a := (9 + lambda + math.Sqrt((9+lambda)*(9+lambda)-12*lambda)) / 2
		b := 3 * lambda / a
		return ((9-b)*math.Exp(-b*t) - (9-a)*math.Exp(-a*t)) / (a - b)
	}},
	// The integral along the cut s = −eᵘ, where m = −(1 + eᵘ)/(u + iπ).
	{"distributed", cq.Symbol(distributedOrder), func(lambda, t float64) float64 {
		density := func(u float64) float64 {
			m := complex(-1-math.Exp(u), 0) / complex(u, math.Pi)
			return imag(m/(m+complex(lambda, 0))) * math.Exp(-t*math.Exp(u)) / math.Pi
		}
		const split = -40
		far := quad.Fixed(func(w float64) float64 { return density(split/w) * -split / (w * w) }, 0, 1, 30, nil, 0)
		return far + quad.Fixed(density, split, math.Log(50/t), 1000, nil, 0)
	}},
}

func TestDecayOfEachMemory(t *testing.T) {
	for _, k := range knownMemories {
		for _, end := range []float64{1e-4, 0.1, 1, 30} {
			decay := must(k.memory.Decay(cq.Grid{End: end}))
			for _, lambda := range []float64{3, 20, 300} {
				if d := math.Abs(decay(lambda) - k.decay(lambda, end)); !(d < 1e-13) {
					t.Errorf("%s, t = %g, λ = %g: off by %g", k.name, end, lambda, d)
				}
			}
		}
	}
}

func TestOrdersInTimeOfEachMemory(t *testing.T) {
	skipIfShort(t)
	const lambda = 5
	for _, k := range knownMemories {
		p, exact := cq.SystemProblem{System: scalar(lambda), Memory: k.memory, Initial: []float64{1}}, k.decay(lambda, 1)
		for scheme, want := range map[cq.Scheme]float64{cq.BDF1: 1, cq.BDF2: 2, cq.BDF3: 3, cq.BDF4: 4, cq.L1: 1} {
			order := testmesh.Order([]int{150, 300}, func(steps int) float64 {
				return math.Abs(lastOfSystem(p, cq.Grid{End: 1, Steps: steps}, &cq.Settings{Scheme: scheme}).Values[0] - exact)
			})
			if math.Abs(order-want) > 0.2 {
				t.Errorf("%s: %v has order %.2f", k.name, scheme, order)
			}
		}
		for _, scheme := range []cq.Scheme{cq.BDF5, cq.BDF6} {
			if d := math.Abs(lastOfSystem(p, cq.Grid{End: 1, Steps: 900}, &cq.Settings{Scheme: scheme}).Values[0] - exact); d > 1e-12 {
				t.Errorf("%s: %v is off by %g", k.name, scheme, d)
			}
		}
	}
}

func lastOfSystem(p cq.SystemProblem, grid cq.Grid, s *cq.Settings) cq.Step {
	return must(must(cq.NewSystemStepper(p, grid, s)).Last(ctx))
}

func TestOrderInSpaceOfEachMemory(t *testing.T) {
	for _, k := range knownMemories {
		for _, b := range bodies() {
			b.checkSecondOrder(t, k.name, func(cells int) float64 {
				p := cq.Problem{Operator: b.operator(cells, fem.Coefficients{}), Memory: k.memory, Initial: b.mode}
				return must(fem.L2Error(must(cq.Solve(ctx, p, cq.Grid{End: 0.05}, nil)).U, scaled(k.decay(b.lambda, 0.05), b.mode)))
			})
		}
	}
}

func drawMemory(t *rapid.T) *cq.Memory {
	alpha := rapid.SampledFrom([]float64{0.05, 0.5, 0.95, 1}).Draw(t, "α")
	beta := math.Pow(10, rapid.Float64Range(-3, 3).Draw(t, "log β"))
	kappa := math.Pow(10, rapid.Float64Range(-3, 4).Draw(t, "log κ"))
	return []*cq.Memory{
		cq.Power(1).Plus(cq.Power(alpha).Times(beta)),
		cq.Tempered(alpha, kappa),
		cq.Exchange(beta, kappa),
		cq.Symbol(cq.Tempered(alpha, kappa).Plus(cq.Exchange(beta, kappa)).At),
		cq.Symbol(distributedOrder),
		cq.Symbol(func(s complex128) complex128 { return s / (s + complex(kappa, 0)) }),
	}[rapid.IntRange(0, 5).Draw(t, "kind")]
}

func TestKrylovGivesTheLastStepOfAnyMemory(t *testing.T) {
	skipIfShort(t)
	testmesh.Check(t, func(t *rapid.T) {
		var walls *fem.Walls
		if rapid.Bool().Draw(t, "sealed") {
			walls = fem.NewWalls()
		}
		op := operator(testmesh.Irregular(1, rapid.IntRange(2, 100).Draw(t, "cells"), 1), fem.Coefficients{Walls: walls})
		p := cq.Problem{Operator: op, Memory: drawMemory(t), Initial: fem.Func(jump), Source: fem.Constant(1)}
		grid := cq.Grid{End: math.Pow(10, rapid.Float64Range(-5, 2).Draw(t, "log T")), Steps: rapid.IntRange(1, 250).Draw(t, "steps")}
		checkLastStep(t, p, grid)
	})
}

// checkLastStep compares Solve with the stepper, for a problem with a Memory.
func checkLastStep(t *rapid.T, p cq.Problem, grid cq.Grid) {
	want, got := last(p, grid, nil), must(cq.Solve(ctx, p, grid, nil))
	size := max(1, floats.Norm(want.Values, math.Inf(1)))
	if d := floats.Distance(got.U.Values(), want.Values, math.Inf(1)); d > 1e-10*size {
		t.Fatalf("U is off by %g", d)
	}
	rate := cmplx.Abs(p.Memory.At(complex(0, 1/grid.End)))
	if d := floats.Distance(got.Derivative.Values(), want.Derivative, math.Inf(1)) / rate; d > 1e-9*size {
		t.Fatalf("the derivative is off by %g", d)
	}
}

func TestFastHistoryOfAnyMemory(t *testing.T) {
	skipIfShort(t)
	testmesh.Check(t, func(t *rapid.T) {
		p := cq.SystemProblem{System: scalar(2), Memory: drawMemory(t), Initial: []float64{1}}
		p.LoadAt = func(dst []float64, t float64) { dst[0] = math.Cos(9 * t) }
		scheme, grid := cq.Scheme(rapid.IntRange(1, 6).Draw(t, "order")), cq.Grid{End: 1, Steps: rapid.IntRange(700, 1500).Draw(t, "steps")}
		fast, direct := lastOfSystem(p, grid, &cq.Settings{Scheme: scheme}), lastOfSystem(p, grid, &cq.Settings{Scheme: scheme, DirectHistory: true})
		if d := math.Abs(fast.Values[0] - direct.Values[0]); d > 1e-12 {
			t.Fatalf("off by %g", d)
		}
	})
}

// A power's weights have closed forms, which share nothing with those of a symbol.
func TestOwnSymbolGivesTheStepsOfAPower(t *testing.T) {
	skipIfShort(t)
	for _, alpha := range []float64{0.2, 0.9, 1} {
		for scheme := cq.BDF1; scheme <= cq.L1; scheme++ {
			grid := cq.Grid{End: 3, Steps: 800}
			if scheme == cq.L1 {
				grid.Grading = 3
			}
			p := cq.SystemProblem{System: scalar(2), Alpha: alpha, Initial: []float64{1}}
			want := lastOfSystem(p, grid, &cq.Settings{Scheme: scheme})
			p.Alpha, p.Memory = 0, cq.Symbol(cq.Power(alpha).At)
			if d := math.Abs(lastOfSystem(p, grid, &cq.Settings{Scheme: scheme}).Values[0] - want.Values[0]); d > 1e-13 {
				t.Errorf("α = %g, %v: off by %g", alpha, scheme, d)
			}
		}
	}
}

// By then the decay of exchange is far below the rounding of its formula.
func TestManyTimesOfAnyMemory(t *testing.T) {
	skipIfShort(t)
	times := floats.LogSpan(make([]float64, 40), 1e-6, 1e3)
	for _, k := range knownMemories {
		p := cq.Problem{Operator: operator(testmesh.Cube(1, 200), fem.Coefficients{}), Memory: k.memory, Initial: fem.Func(jump), Source: fem.Constant(1)}
		all := must(cq.SolveTimes(ctx, p, times, nil))
		for i := 0; i < len(times); i += 13 {
			if d := must(fem.L2Error(all[i].U, must(cq.Solve(ctx, p, cq.Grid{End: times[i]}, nil)).U)); d > 1e-11 {
				t.Errorf("%s, time %g: off by %g", k.name, times[i], d)
			}
		}
		steps := must(cq.SolveSystemTimes(ctx, cq.SystemProblem{System: scalar(7), Memory: k.memory, Initial: []float64{1}}, times, nil))
		if d := math.Abs(steps[25].Values[0] - k.decay(7, times[25])); d > 1e-12 {
			t.Errorf("%s: a system is off by %g", k.name, d)
		}
	}
}

// Diffusion into slabs is exchange with a store for each of their modes. Package cmplx's
// Tanh overflows, but only at an s that these times do not need.
func TestSymbolMayOverflowFarAway(t *testing.T) {
	slabs := cq.Symbol(func(s complex128) complex128 { return s + cmplx.Sqrt(s)*cmplx.Tanh(cmplx.Sqrt(s)) })
	const modes = 400
	stores := cq.Power(1).Times(1 + 2/(math.Pi*math.Pi*modes))
	for k := 0.5; k < modes; k++ {
		rate := math.Pow(k*math.Pi, 2)
		stores = stores.Plus(cq.Symbol(func(s complex128) complex128 { return 2 * s / (s + complex(rate, 0)) }))
	}
	p := cq.SystemProblem{System: scalar(3), Memory: slabs, Initial: []float64{1}}
	got := lastOfSystem(p, cq.Grid{End: 1, Steps: 300}, &cq.Settings{Scheme: cq.BDF4}).Values[0]
	if d := math.Abs(got - must(stores.Decay(cq.Grid{End: 1}))(3)); d > 1e-8 {
		t.Errorf("off by %g", d)
	}
	if _, err := slabs.Decay(cq.Grid{End: 1e-4}); err == nil || !strings.Contains(err.Error(), "overflow") {
		t.Errorf("got %v at an early time", err)
	}
}

func TestBadMemoriesAreRefused(t *testing.T) {
	type z = complex128
	for _, c := range []struct {
		memory *cq.Memory
		want   string
	}{
		{new(cq.Memory), "no symbol"},
		{cq.Symbol(nil), "no symbol"},
		{cq.Power(1).Plus(nil), "nil"},
		{cq.Power(1).Plus(cq.Power(1.5)), "1.5"},
		{cq.Power(0.5).Times(-1), "weight is -1"},
		{cq.Power(0.5).Times(0), "other than 0"},
		{cq.Tempered(0.5, math.NaN()), "rate is NaN"},
		{cq.Tempered(0, 1), "Alpha is 0"},
		{cq.Exchange(-2, 1), "capacity is -2"},
		{cq.Symbol(func(z) z { return cmplx.NaN() }), "NaN"},
		{cq.Symbol(func(s z) z { return -s }), "Bernstein"},
		{cq.Symbol(func(s z) z { return cmplx.Pow(s, 1.5) }), "Bernstein"},
		{cq.Symbol(func(s z) z { return s + 1e-4*s*s }), "Bernstein"},
		{cq.Symbol(func(s z) z { return cmplx.Pow(s*s, 0.25) }), "Bernstein"},
		{cq.Symbol(func(s z) z { return cmplx.Sqrt(s) + 1 - cmplx.Exp(-s) }), "Bernstein"},
		{cq.Symbol(func(s z) z { return complex(math.Sqrt(cmplx.Abs(s)), 0) }), "analytic"},
		{cq.Symbol(func(s z) z { return cmplx.Sqrt(s) + s/((s+1)*(s+1)+900) }), "analytic"},
	} {
		p := cq.Problem{Operator: operator(testmesh.Cube(1, 4), fem.Coefficients{}), Memory: c.memory}
		_, stepping := cq.NewCQStepper(p, cq.Grid{End: 1, Steps: 10}, nil)
		_, exact := cq.SolveTimes(ctx, p, []float64{0, 1}, nil)
		_, system := cq.SolveSystemTimes(ctx, cq.SystemProblem{System: scalar(1), Memory: c.memory}, []float64{1}, nil)
		_, decay := c.memory.Decay(cq.Grid{End: 1})
		for _, err := range []error{stepping, exact, system, decay} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an error with %q", err, c.want)
			}
		}
	}
	_, err := cq.NewSystemStepper(cq.SystemProblem{System: scalar(1), Alpha: 0.5, Memory: cq.Power(0.5)}, cq.Grid{End: 1, Steps: 1}, nil)
	if err == nil || !strings.Contains(err.Error(), "both") {
		t.Errorf("got %v for both Alpha and Memory", err)
	}
}
