package cq_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

var ctx = context.Background()

func operator(m *mesh.Mesh, c fem.Coefficients) *fem.Operator {
	return must(fem.NewOperator(fem.NewSpace(m), c))
}

func matrix(n int, entries ...float64) *sparse.CSR {
	dok := sparse.NewDOK(n, len(entries)/n)
	for at, value := range entries {
		if value != 0 {
			dok.Set(at/(len(entries)/n), at%(len(entries)/n), value)
		}
	}
	return dok.ToCSR()
}

func scalar(lambda float64) cq.System { return must(cq.NewSystem(matrix(1, 1), matrix(1, lambda))) }

func last(p cq.Problem, grid cq.Grid, s *cq.Settings) cq.Step {
	return must(must(cq.NewCQStepper(p, grid, s)).Last(ctx))
}

func jump(x r3.Vec) float64 { return math.Copysign(1, x.X-0.43) }

func TestBDFOrdersWithRoughInitialValues(t *testing.T) {
	for _, alpha := range []float64{0.25, 0.75, 1} {
		p := cq.Problem{Operator: operator(testmesh.Cube(1, 60), fem.Coefficients{}), Alpha: alpha, Initial: fem.Func(jump), Source: fem.Constant(3), Boundary: fem.Constant(2)}
		exact := must(cq.Solve(ctx, p, cq.Grid{End: 0.1}, &cq.KrylovSettings{Tolerance: 1e-14})).U.Values()
		for scheme := cq.BDF1; scheme <= cq.BDF6; scheme++ {
			distance := func(steps int) float64 {
				return floats.Distance(last(p, cq.Grid{End: 0.1, Steps: steps}, &cq.Settings{Scheme: scheme}).Values, exact, math.Inf(1))
			}
			if scheme == cq.BDF6 {
				// On stiff modes its parasitic roots fade only as the error meets rounding.
				if d := distance(200); alpha < 1 && d > 1e-12 {
					t.Errorf("α = %g: BDF6 is off by %g", alpha, d)
				}
				continue
			}
			order := testmesh.Order([]int{100, 140, 200}, distance)
			if want := float64(scheme); order < want-0.1 || order > want+0.4 {
				t.Errorf("α = %g: %v has order %.2f", alpha, scheme, order)
			}
		}
	}
}

// With f = Σ cₘtᵐ/m!, the solution is E_α(−λtᵅ) + Σ cₘ t^(α+m) E_{α,α+m+1}(−λtᵅ).
func TestBDFOrdersWithATimeDependentSource(t *testing.T) {
	const lambda, rate = 2, 5.0
	for _, alpha := range []float64{0.3, 0.8, 1} {
		exact := must(cq.MittagLeffler(alpha, 1, -lambda))
		for m := 0.0; m < 60; m++ {
			exact += math.Pow(rate, m) * must(cq.MittagLeffler(alpha, alpha+m+1, -lambda))
		}
		p := cq.SystemProblem{System: scalar(lambda), Alpha: alpha, Initial: []float64{1}, LoadAt: func(dst []float64, t float64) { dst[0] = math.Exp(rate * t) }}
		for scheme := cq.BDF1; scheme <= cq.BDF6; scheme++ {
			order := testmesh.Order([]int{150, 200, 270}, func(steps int) float64 {
				return math.Abs(must(must(cq.NewSystemStepper(p, cq.Grid{End: 1, Steps: steps}, &cq.Settings{Scheme: scheme})).Last(ctx)).Values[0] - exact)
			})
			if math.Abs(order-float64(scheme)) > 0.15 {
				t.Errorf("α = %g: %v has order %.2f", alpha, scheme, order)
			}
		}
	}
}

// Boundary values that move make the interior solution singular at time 0.
func TestBDFOrdersWithMovingBoundaryValues(t *testing.T) {
	p := cq.Problem{Operator: operator(testmesh.Cube(2, 3), fem.Coefficients{Diffusion: fem.Constant(0.05)}), Alpha: 0.6, Initial: fem.Func(jump),
		BoundaryAt: func(t float64) fem.Field {
			return fem.Func(func(x r3.Vec) float64 { return math.Exp(4*t) * (1 + x.X*x.Y) })
		}}
	exact := last(p, cq.Grid{End: 1, Steps: 1500}, &cq.Settings{Scheme: cq.BDF6}).Values
	for scheme := cq.BDF1; scheme <= cq.BDF6; scheme++ {
		order := testmesh.Order([]int{150, 210}, func(steps int) float64 {
			return floats.Distance(last(p, cq.Grid{End: 1, Steps: steps}, &cq.Settings{Scheme: scheme}).Values, exact, 2)
		})
		if math.Abs(order-float64(scheme)) > 0.2 {
			t.Errorf("%v has order %.2f", scheme, order)
		}
	}
}

// L1 and the elements are both exact for U = (1 + t)(1 + x + 2y).
func TestTimeDependentDataGiveALinearSolutionExactly(t *testing.T) {
	const alpha, q = 0.35, 2
	shape := func(scale float64) fem.Field {
		return fem.Func(func(x r3.Vec) float64 { return scale * (1 + x.X + 2*x.Y) })
	}
	rate := func(t float64) float64 { return math.Pow(t, 1-alpha) / math.Gamma(2-alpha) }
	for dim := 1; dim <= 3; dim++ {
		m := testmesh.Irregular(dim, 4, 1)
		p := cq.Problem{Operator: operator(m, fem.Coefficients{Potential: fem.Constant(q)}), Alpha: alpha, Initial: shape(1),
			SourceAt:   func(t float64) fem.Field { return shape(rate(t) + q*(1+t)) },
			BoundaryAt: func(t float64) fem.Field { return shape(1 + t) }}
		count := 0
		for step, err := range must(cq.NewCQStepper(p, cq.Grid{End: 2, Steps: 200, Grading: 1.5}, &cq.Settings{Scheme: cq.L1})).Steps(ctx) {
			if err != nil || step.Index != count {
				t.Fatalf("step %d for %d: %v", step.Index, count, err)
			}
			for v, value := range step.Values {
				if x := m.Vertex(v); !near(value, shape(1+step.Time).At(x), 1e-12) || !near(step.Derivative[v], shape(rate(step.Time)).At(x), 1e-9) {
					t.Fatalf("%dD, step %d, vertex %d: %v with derivative %v", dim, count, v, value, step.Derivative[v])
				}
			}
			count++
		}
		if count != 201 {
			t.Errorf("%d steps", count)
		}
	}
}

func TestL1Orders(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for _, alpha := range []float64{0.3, 0.5, 0.7} {
		p := cq.SystemProblem{System: scalar(1), Alpha: alpha, Initial: []float64{1}}
		exact := must(cq.Decay(alpha, cq.Grid{End: 1}))
		errors := func(grading float64, steps int) (worst, final float64) {
			for step, err := range must(cq.NewSystemStepper(p, cq.Grid{End: 1, Steps: steps, Grading: grading}, &cq.Settings{Scheme: cq.L1})).Steps(ctx) {
				final = math.Abs(must(step, err).Values[0] - exact(math.Pow(step.Time, alpha)))
				worst = max(worst, final)
			}
			return worst, final
		}
		graded := testmesh.Order([]int{2000, 4000}, func(steps int) float64 { worst, _ := errors((2-alpha)/alpha, steps); return worst })
		uniform := testmesh.Order([]int{2000, 4000}, func(steps int) float64 { _, final := errors(1, steps); return final })
		if math.Abs(graded-(2-alpha)) > 0.1 || math.Abs(uniform-1) > 0.1 {
			t.Errorf("α = %g: orders %.2f graded and %.2f uniform", alpha, graded, uniform)
		}
	}
}

func TestOwnMatricesAgainstADenseEigenbasis(t *testing.T) {
	// Neumann conditions, so the stiffness is singular.
	space := fem.NewSpace(testmesh.Irregular(2, 4, 2))
	n, lumped := space.Len(), must(space.Load(ctx, fem.Constant(1)))
	mass, scaled := sparse.NewDOK(n, n), mat.NewSymDense(n, nil)
	for i, size := range lumped {
		mass.Set(i, i, size)
	}
	space.Stiffness().DoNonZero(func(i, j int, value float64) { scaled.SetSym(i, j, value/math.Sqrt(lumped[i]*lumped[j])) })
	var eigen mat.EigenSym
	if !eigen.Factorize(scaled, true) {
		t.Fatal("no eigenbasis")
	}
	initial, want := testmesh.Noise(n, 3), make([]float64, n)
	for k, lambda := range eigen.Values(nil) {
		coefficient := 0.0
		for i, value := range initial {
			coefficient += eigen.RawQ().At(i, k) * math.Sqrt(lumped[i]) * value
		}
		for i := range want {
			want[i] += coefficient * must(cq.MittagLeffler(0.7, 1, -max(lambda, 0))) * eigen.RawQ().At(i, k) / math.Sqrt(lumped[i])
		}
	}
	p := cq.SystemProblem{System: must(cq.NewSystem(mass.ToCSR(), space.Stiffness())), Alpha: 0.7, Initial: initial}
	got := must(must(cq.NewSystemStepper(p, cq.Grid{End: 1, Steps: 1000}, &cq.Settings{Scheme: cq.BDF5})).Last(ctx)).Values
	if distance := floats.Distance(got, want, math.Inf(1)); distance > 1e-12 {
		t.Errorf("off by %g", distance)
	}
}

func TestSteppingStopsAndRestarts(t *testing.T) {
	stepper := must(cq.NewSystemStepper(cq.SystemProblem{System: scalar(1), Alpha: 0.5, Load: []float64{1}}, cq.Grid{End: 1, Steps: 9}, nil))
	first := must(stepper.Last(ctx))
	cancelled, cancel := context.WithCancel(ctx)
	defer cancel()
	var final error
	for step, err := range stepper.Steps(cancelled) {
		if final = err; step.Index == 3 {
			cancel()
		}
	}
	for range stepper.Steps(ctx) {
		break
	}
	if again := must(stepper.Last(ctx)); !errors.Is(final, context.Canceled) || again.Values[0] != first.Values[0] || again.Time != 1 {
		t.Errorf("error %v, then %+v after %+v", final, again, first)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	op, grid, nan := operator(testmesh.Cube(2, 30), fem.Coefficients{}), cq.Grid{End: 1, Steps: 4}, math.NaN()
	moving := func(t float64) fem.Field { return fem.Constant(1 / (t - 0.5)) }
	step := func(p cq.Problem, g cq.Grid, s cq.Settings) error {
		stepper, err := cq.NewCQStepper(p, g, &s)
		if err == nil {
			_, err = stepper.Last(ctx)
		}
		return err
	}
	good := cq.Problem{Operator: op, Alpha: 0.5}
	for cause, err := range map[string]error{
		"Operator is nil":        step(cq.Problem{Alpha: 0.5}, grid, cq.Settings{}),
		"Alpha is 1.5":           step(cq.Problem{Operator: op, Alpha: 1.5}, grid, cq.Settings{}),
		"no Steps":               step(good, cq.Grid{End: 1}, cq.Settings{}),
		"end time is NaN":        step(good, cq.Grid{End: nan, Steps: 1}, cq.Settings{}),
		"Scheme is 9":            step(good, grid, cq.Settings{Scheme: 9}),
		"needs a uniform grid":   step(good, cq.Grid{End: 1, Steps: 4, Grading: 2}, cq.Settings{}),
		"shorter than 1e-200":    step(good, cq.Grid{End: 1, Steps: 100, Grading: 500}, cq.Settings{Scheme: cq.L1}),
		"HistoryTolerance is -1": step(good, grid, cq.Settings{HistoryTolerance: -1}),
		"over the limit of 8":    step(good, cq.Grid{End: 1, Steps: 2e6}, cq.Settings{DirectHistory: true}),
		"time 0.5: source":       step(cq.Problem{Operator: op, Alpha: 0.5, SourceAt: moving}, grid, cq.Settings{}),
		"time 0.5: boundary":     step(cq.Problem{Operator: op, Alpha: 0.5, BoundaryAt: moving}, grid, cq.Settings{}),
		"initial values":         step(cq.Problem{Operator: op, Alpha: 0.5, Initial: fem.Constant(nan)}, grid, cq.Settings{}),
		"needs a CQStepper":      second(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: 0.5, SourceAt: moving}, grid, nil)),
		"time 1 is -1":           second(cq.SolveTimes(ctx, good, []float64{1, -1}, nil)),
		"too many to index":      second(cq.NewGrid(1, 1e-300)),
		"not symmetric":          second(cq.NewSystem(matrix(2, 1, 0, 0, 1), matrix(2, 1, 1, 0, 1))),
		"not positive definite":  second(cq.NewSystem(matrix(2, 1, 2, 2, 1), matrix(2, 1, 0, 0, 1))),
		"is 1×2":                 second(cq.NewSystem(matrix(1, 1), matrix(1, 1, 1))),
		"Initial has 2 entries":  second(cq.NewSystemStepper(cq.SystemProblem{System: scalar(1), Alpha: 1, Initial: []float64{1, 2}}, grid, nil)),
		"3 values":               second(cq.Caputo(0.5, []float64{1, 2, 3}, grid, nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func second[T any](_ T, err error) error { return err }
