package backward_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// Under s + 6s/(s + 3), a mode has the transform (s + 9)/(s² + (9 + λ)s + 3λ).
func exchangeDecay(lambda, t float64) float64 {
	a := (9 + lambda + math.Sqrt((9+lambda)*(9+lambda)-12*lambda)) / 2
	b := 3 * lambda / a
	return ((9-b)*math.Exp(-b*t) - (9-a)*math.Exp(-a*t)) / (a - b)
}

// The exact answer for one mode is the mode times F/(γ + F).
func TestQBVWithExchangeHasSecondOrder(t *testing.T) {
	const gamma, end, zero = 0.3, 0.1, 2.404825557695773
	sine := func(x float64) float64 { return math.Sin(math.Pi * x) }
	for name, c := range map[string]struct {
		dim      int
		symmetry fem.Symmetry
		lambda   float64
		mode     fem.Func
	}{
		"rod":    {1, fem.Planar, math.Pi * math.Pi, func(x r3.Vec) float64 { return sine(x.X) }},
		"disc":   {1, fem.Cylindrical, zero * zero, func(x r3.Vec) float64 { return math.J0(zero * x.X) }},
		"ball":   {1, fem.Spherical, math.Pi * math.Pi, func(x r3.Vec) float64 { return sine(x.X+1e-100) / (x.X + 1e-100) }},
		"square": {2, fem.Planar, 2 * math.Pi * math.Pi, func(x r3.Vec) float64 { return sine(x.X) * sine(x.Y) }},
		"cube":   {3, fem.Planar, 3 * math.Pi * math.Pi, func(x r3.Vec) float64 { return sine(x.X) * sine(x.Y) * sine(x.Z) }},
	} {
		if c.dim > 1 && testing.Short() {
			continue
		}
		decay := exchangeDecay(c.lambda, end)
		times := func(factor float64) fem.Func { return func(x r3.Vec) float64 { return factor * c.mode(x) } }
		order := testmesh.Order([]int{14, 20}, func(cells int) float64 {
			op := must(fem.NewOperator(must(fem.NewSymmetricSpace(testmesh.Cube(c.dim, cells), c.symmetry)), fem.Coefficients{}))
			p := backward.Problem{Operator: op, Memory: cq.Exchange(2, 3), Data: times(decay), Grid: cq.Grid{End: end}}
			return must(fem.L2Error(must(backward.QBVSolver{Gamma: gamma}.Solve(ctx, p)).V, times(decay/(gamma+decay))))
		})
		if math.Abs(order-2) > 0.2 {
			t.Errorf("%s: order %.2f", name, order)
		}
	}
}

func TestBothSolversWithAnyMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("takes too long for a short run")
	}
	for name, memory := range map[string]*cq.Memory{
		"two-term":    cq.Power(1).Plus(cq.Power(0.5).Times(3)),
		"tempered":    cq.Tempered(0.8, 50),
		"nearly heat": cq.Tempered(0.9, 1e5).Times(3),
		"exchange":    cq.Exchange(2, 30),
		"distributed": cq.Symbol(func(s complex128) complex128 { return 4 * (s - 1) / cmplx.Log(s) }),
	} {
		for _, walls := range []string{"sealed", "mixed"} {
			grid := cq.Grid{End: 0.02, Steps: 30}
			varying := &backward.Varying{SourceAt: func(t float64) fem.Field { return fem.Constant(100 * t) }}
			forward := cq.Problem{Operator: on(testmesh.Cube(2, 41), samples[walls]), Memory: memory, Initial: hill, SourceAt: varying.SourceAt}
			data := must(forward.Operator.Space().NewFunction(must(must(cq.NewCQStepper(forward, grid, nil)).Last(ctx)).Values))
			p := backward.Problem{Operator: on(testmesh.Cube(2, 24), samples[walls]), Memory: memory, Varying: varying, Grid: grid}
			for s, noise := range map[backward.Solver]float64{backward.QBVSolver{Gamma: 0.003}: 0, backward.WienerSolver{}: 1e-3} {
				p.Data = noisy(data, noise)
				if e := must(fem.L2Error(must(s.Solve(ctx, p)).V, must(p.Operator.Space().Interpolate(hill)))); e > 0.02 {
					t.Errorf("%s, %s, %T: error %.3g", name, walls, s, e)
				}
			}
			krylov := must(backward.QBVSolver{Gamma: 0.03}.Solve(ctx, p)).V
			if d := must(fem.L2Error(krylov, must(backward.QBVSolver{Gamma: 0.03, Stepping: true}.Solve(ctx, p)).V)); d > 1e-9 {
				t.Errorf("%s, %s: the two algorithms differ by %g", name, walls, d)
			}
			p.Grid.Steps, p.Varying = 0, nil
			must(backward.QBVSolver{Gamma: 1e-9}.Solve(ctx, p))
		}
	}
}

func TestDriftAndBadMemoriesAreRefused(t *testing.T) {
	still, drifting := on(testmesh.Cube(1, 9), fem.Coefficients{}), on(testmesh.Cube(1, 9), fem.Coefficients{Drift: fem.Vector{X: fem.Constant(1)}})
	for cause, p := range map[string]backward.Problem{
		"needs a symmetric operator": {Operator: drifting, Alpha: 0.5},
		"both Alpha and Memory":      {Operator: still, Alpha: 0.5, Memory: cq.Power(0.5)},
		"rate is -1":                 {Operator: still, Memory: cq.Exchange(1, -1)},
		"Bernstein":                  {Operator: still, Memory: cq.Symbol(func(s complex128) complex128 { return s * s })},
	} {
		p.Data, p.Grid = hill, cq.Grid{End: 1}
		for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 0.1}, backward.WienerSolver{}} {
			if _, err := s.Solve(ctx, p); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%T: got %v, want an error with %q", s, err, cause)
			}
		}
	}
}
