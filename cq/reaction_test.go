package cq_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func ofU(r func(u float64) float64) func(r3.Vec, float64, float64) float64 {
	return func(_ r3.Vec, _, u float64) float64 { return r(u) }
}

// stirred is a sealed rod that stays uniform, so that its U obeys ∂ᵅU = r(U).
func stirred(alpha, initial float64, r func(u float64) float64) cq.Problem {
	op := operator(testmesh.Cube(1, 2), fem.Coefficients{Walls: fem.NewWalls()})
	return cq.Problem{Operator: op, Alpha: alpha, Initial: fem.Constant(initial), Reaction: ofU(r)}
}

// L1 is exact in time for U = (1 + t)·mode, on any times.
func TestReactionAndVaryingCoefficientsHaveSecondOrderInSpace(t *testing.T) {
	const alpha = 0.4
	grid := must(cq.GridOf([]float64{0.1, 0.5, 0.55, 1}))
	a, q := func(t float64) float64 { return 1 + t*t }, func(x r3.Vec, t float64) float64 { return 5 * t * x.X }
	for _, b := range bodies() {
		b.checkSecondOrder(t, "reaction", func(cells int) float64 {
			p := cq.Problem{Operator: b.operator(cells, fem.Coefficients{}), Alpha: alpha, Initial: b.mode}
			p.DiffusionAt = func(t float64) fem.Field { return fem.Constant(a(t)) }
			p.PotentialAt = func(t float64) fem.Field { return fem.Func(func(x r3.Vec) float64 { return q(x, t) }) }
			p.Reaction = func(x r3.Vec, t, u float64) float64 {
				exact := (1 + t) * b.mode(x)
				source := math.Pow(t, 1-alpha)/math.Gamma(2-alpha)*b.mode(x) + (a(t)*b.lambda+q(x, t))*exact
				return source + 3*(math.Pow(exact, 3)-u*u*u)
			}
			return errorOf(p.Operator, last(p, grid, &cq.Settings{Scheme: cq.L1}).Values, scaled(2, b.mode))
		})
	}
}

func TestOrdersInTimeWithAReaction(t *testing.T) {
	logistic := stirred(1, 0.1, func(u float64) float64 { return 3 * u * (1 - u) })
	// U = 1 + tᵅ is as singular as solutions are, and r has no part in that.
	singular := func(alpha float64) cq.Problem {
		p := stirred(alpha, 1, nil)
		p.Reaction = func(_ r3.Vec, t, u float64) float64 {
			return math.Gamma(1+alpha) + 0.5*math.Pow(u-1, 2)*(1-math.Pow((u-1)/math.Pow(t, alpha), 2))
		}
		return p
	}
	for _, c := range []struct {
		p                     cq.Problem
		scheme                cq.Scheme
		grading, exact, order float64
	}{
		{logistic, cq.BDF1, 0, 1 / (1 + 9*math.Exp(-3)), 1},
		{logistic, cq.BDF2, 0, 1 / (1 + 9*math.Exp(-3)), 2},
		{logistic, cq.BDF3, 0, 1 / (1 + 9*math.Exp(-3)), 3},
		{singular(0.7), cq.BDF1, 0, 2, 1},
		{singular(0.7), cq.BDF2, 0, 2, 2},
		{singular(0.7), cq.BDF4, 0, 2, 1 + 2*0.7},
		{singular(0.3), cq.BDF4, 0, 2, 1 + 2*0.3},
		{singular(0.5), cq.L1, 3, 2, 1.5},
	} {
		order := testmesh.Order([]int{400, 800}, func(steps int) float64 {
			return math.Abs(last(c.p, cq.Grid{End: 1, Steps: steps, Grading: c.grading}, &cq.Settings{Scheme: c.scheme}).Values[0] - c.exact)
		})
		if t.Logf("α = %g, %v: order %.2f", c.p.Alpha, c.scheme, order); math.Abs(order-c.order) > 0.15 {
			t.Errorf("α = %g, %v: order %.2f, want %g", c.p.Alpha, c.scheme, order, c.order)
		}
	}
}

func TestLinearReactionIsAPotential(t *testing.T) {
	skipIfShort(t)
	testmesh.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		m, q := testmesh.Irregular(dim, []int{1: 20, 2: 5, 3: 3}[dim], 1), rapid.Float64Range(-0.5, 1e3).Draw(t, "q")
		c := fem.Coefficients{Drift: fem.Vector{X: fem.Constant(rapid.SampledFrom([]float64{0, 1}).Draw(t, "w"))}}
		p := cq.Problem{Operator: operator(m, c), Memory: drawMemory(t), Initial: fem.Func(jump), Source: fem.Constant(2)}
		p.BoundaryAt = func(t float64) fem.Field { return fem.Constant(math.Cos(9 * t)) }
		p.Reaction = ofU(func(u float64) float64 { return -q * u })
		grid, s := cq.Grid{End: 0.3, Steps: 12}, &cq.Settings{Scheme: cq.Scheme(rapid.IntRange(1, 7).Draw(t, "scheme"))}
		got := last(p, grid, s)
		c.Potential = fem.Constant(q)
		p.Operator, p.Reaction = operator(m, c), nil
		if d := floats.Distance(got.Values, last(p, grid, s).Values, math.Inf(1)); d > 1e-12 {
			t.Fatalf("off by %g", d)
		}
	})
}

// U′ = U² from 1 blows up at time 1, and so does U′ = eᵁ from 0. U′ = U³ from √½ also has
// a negative root at each step, which Newton's method must not take.
func TestBlowUpGivesItsTime(t *testing.T) {
	for name, p := range map[string]cq.Problem{
		"square":      stirred(1, 1, func(u float64) float64 { return u * u }),
		"cube":        stirred(1, math.Sqrt(0.5), func(u float64) float64 { return u * u * u }),
		"exponential": stirred(1, 0, math.Exp),
	} {
		for _, drift := range []float64{0, 1} {
			p.Operator = operator(testmesh.Cube(1, 2), fem.Coefficients{Walls: fem.NewWalls(), Drift: fem.Vector{X: fem.Constant(drift)}})
			_, err := must(cq.NewCQStepper(p, cq.Grid{End: 2, Steps: 1000}, &cq.Settings{Scheme: cq.BDF2})).Last(ctx)
			var step int
			var time float64
			if _, bad := fmt.Sscanf(fmt.Sprint(err), "cq: step %d, at time %g:", &step, &time); bad != nil || !errors.Is(err, cq.ErrBlowUp) || math.Abs(time-1) > 0.01 {
				t.Errorf("%s, drift %g: got %v", name, drift, err)
			}
		}
	}
}

// Each is one step of BDF1 with τ = 1, whose root a plain Newton iteration misses or cannot settle on.
func TestHardReactions(t *testing.T) {
	for name, c := range map[string]struct {
		initial float64
		r       func(u float64) float64
	}{
		"saturating":  {1, func(u float64) float64 { return -50 * u / (1e-3 + math.Abs(u)) }},
		"square root": {1, func(u float64) float64 { return -30 * math.Sqrt(u) }},
		"arctangent":  {5, func(u float64) float64 { return -1e3 * math.Atan(u) }},
		"stiff cube":  {100, func(u float64) float64 { return -1e6 * u * u * u }},
		"exponential": {100, func(u float64) float64 { return -math.Exp(u) }},
		"overshoot":   {0, func(u float64) float64 { return 1e4 - math.Exp(u) }},
		"tiny start":  {1e-20, func(u float64) float64 { return 1 - 1e3*u }},
	} {
		step, err := must(cq.NewCQStepper(stirred(1, c.initial, c.r), cq.Grid{End: 1, Steps: 1}, nil)).Last(ctx)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		residual := func(u float64) float64 { return u - c.initial - c.r(u) }
		if u := step.Values[1]; residual(u*(1-1e-7))*residual(u*(1+1e-7)) > 0 {
			t.Errorf("%s: %g is no root", name, u)
		}
	}
}

// 1 − eᵁ has only rounding left to give once U is tiny.
func TestReactionMayFadeAway(t *testing.T) {
	p := stirred(1, 1, func(u float64) float64 { return 1 - math.Exp(u) })
	if u := last(p, cq.Grid{End: 100, Steps: 300}, nil).Values[0]; math.Abs(u) > 1e-14 {
		t.Errorf("U is %g", u)
	}
}

// With a = q = 1 + t and α = 1, a mode decays as exp(−(λ + 1)·(t + t²/2)).
func TestOrdersInTimeWithVaryingCoefficients(t *testing.T) {
	// The one unknown has the eigenvalue 12.
	op := operator(testmesh.Cube(1, 2), fem.Coefficients{Potential: fem.Constant(7), Diffusion: fem.Constant(3)})
	before := op.Matrix().RawMatrix().Data
	rising := func(t float64) fem.Field { return fem.Constant(1 + t) }
	p := cq.Problem{Operator: op, Alpha: 1, Initial: must(op.Space().NewFunction([]float64{0, 1, 0})), PotentialAt: rising, DiffusionAt: rising}
	for scheme := cq.BDF1; scheme <= cq.BDF3; scheme++ {
		order := testmesh.Order([]int{100, 200}, func(steps int) float64 {
			return math.Abs(last(p, cq.Grid{End: 0.4, Steps: steps}, &cq.Settings{Scheme: scheme}).Values[1] - math.Exp(-13*0.48))
		})
		if math.Abs(order-float64(scheme)) > 0.15 {
			t.Errorf("%v has order %.2f", scheme, order)
		}
	}
	if !slices.Equal(op.Matrix().RawMatrix().Data, before) {
		t.Error("the operator did not get its own coefficients back")
	}
}

func TestEachCallbackIsCalledOnceAStep(t *testing.T) {
	var calls []string
	record := func(name string) func(t float64) fem.Field {
		return func(t float64) fem.Field {
			calls = append(calls, fmt.Sprint(name, t))
			return fem.Constant(1)
		}
	}
	p := cq.Problem{Operator: operator(testmesh.Cube(1, 3), fem.Coefficients{}), Alpha: 0.5, Reaction: ofU(math.Sin),
		DiffusionAt: record("a"), PotentialAt: record("q"), SourceAt: record("f"), BoundaryAt: record("b")}
	for step := range must(cq.NewCQStepper(p, cq.Grid{End: 2, Steps: 2}, &cq.Settings{Scheme: cq.BDF3})).Steps(ctx) {
		calls = append(calls, fmt.Sprint("step", step.Index))
	}
	if got := strings.Join(calls, " "); got != "b0 step0 a1 q1 f1 b1 step1 a2 q2 f2 b2 step2" {
		t.Errorf("the calls were %s", got)
	}
}

func TestBadReactionsAndCoefficientsAreNamed(t *testing.T) {
	grid := cq.Grid{End: 1, Steps: 4}
	step := func(p cq.Problem) error { return second(must(cq.NewCQStepper(p, grid, nil)).Last(ctx)) }
	falling := func(t float64) fem.Field { return fem.Constant(math.Sqrt(0.6 - t)) }
	op := operator(testmesh.Cube(1, 3), fem.Coefficients{})
	for cause, err := range map[string]error{
		"time 0.25: the Reaction is NaN": step(stirred(0.5, -1, math.Sqrt)),
		"time 0.5: the Reaction is NaN":  step(stirred(1, 0.5, func(u float64) float64 { return -1 - math.Sqrt(u) })),
		"jumps in U":                     step(stirred(1, 0.1, func(u float64) float64 { return -math.Copysign(1, u-0.05) / 4 })),
		"time 0.75: potential":           step(cq.Problem{Operator: op, Alpha: 1, PotentialAt: falling}),
		"time 0.75: diffusion":           step(cq.Problem{Operator: op, Alpha: 1, DiffusionAt: falling}),
		"Reaction is set":                second(cq.Solve(ctx, stirred(1, 1, math.Sin), grid, nil)),
		"DiffusionAt or":                 second(cq.SolveTimes(ctx, cq.Problem{Operator: op, Alpha: 1, DiffusionAt: falling}, []float64{1}, nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

// U″ = 48√U with U(1) = 1 has a dead core: U = (2x − 1)⁴ from x = ½ on, and 0 before.
func TestDeadCore(t *testing.T) {
	skipIfShort(t)
	exact := fem.Func(func(x r3.Vec) float64 { return math.Pow(max(2*x.X-1, 0), 4) })
	order := testmesh.Order([]int{50, 100, 200}, func(cells int) float64 {
		op := operator(testmesh.Cube(1, cells), fem.Coefficients{Walls: fem.NewWalls(fem.Dirichlet("right", fem.Constant(1)))})
		p := cq.Problem{Operator: op, Alpha: 1, Initial: fem.Constant(1), Reaction: ofU(func(u float64) float64 { return -48 * math.Sqrt(max(u, 0)) })}
		return errorOf(op, last(p, cq.Grid{End: 10, Steps: 500}, nil).Values, exact)
	})
	if math.Abs(order-2) > 0.1 {
		t.Errorf("order %.2f", order)
	}
}
