package backward_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// hill is flat at the walls of the unit square, where it is 300.
var hill = fem.Func(func(x r3.Vec) float64 {
	return 300 + math.Pow(math.Sin(math.Pi*x.X)*math.Sin(math.Pi*x.Y), 2)
})

var samples = map[string]fem.Coefficients{
	"sealed":        {Walls: fem.NewWalls()},
	"nearly sealed": {Walls: fem.NewWalls(), Potential: fem.Constant(1e-9)},
	"absorbing":     {Walls: fem.NewWalls(), Potential: fem.Constant(0.1)},
	"weak bath":     {Walls: fem.NewWalls(fem.Robin(fem.Rest, fem.Constant(1e-4), nil))},
	"mixed":         {Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(300)), fem.Robin("top", fem.Constant(2), fem.Constant(300)))},
}

func on(m *mesh.Mesh, c fem.Coefficients) *fem.Operator {
	return must(fem.NewOperator(fem.NewSpace(m), c))
}

func noisy(u *fem.Function, noise float64) *fem.Function {
	return must(u.Space().NewFunction(floats.AddScaledTo(u.Values(), u.Values(), noise, testmesh.Noise(u.Space().Len(), 1))))
}

func TestBothSolversOnAnyWalls(t *testing.T) {
	for name, c := range samples {
		for _, alpha := range []float64{0.5, 1} {
			if testing.Short() && alpha == 1 && name != "sealed" {
				continue
			}
			grid := cq.Grid{End: math.Pow(0.02, 1/alpha)}
			forward := cq.Problem{Operator: on(testmesh.Cube(2, 41), c), Alpha: alpha, Initial: hill, Source: fem.Constant(2)}
			data := must(cq.Solve(ctx, forward, grid, nil)).U
			p := backward.Problem{Operator: on(testmesh.Cube(2, 24), c), Alpha: alpha, Source: forward.Source, Grid: grid}
			const limit = 0.02 // the hill's own norm is 0.375
			for s, noise := range map[backward.Solver]float64{backward.QBVSolver{Gamma: 0.003}: 0, backward.WienerSolver{}: 1e-3} {
				p.Data = noisy(data, noise)
				e := must(fem.L2Error(must(s.Solve(ctx, p)).V, must(p.Operator.Space().Interpolate(hill))))
				if t.Logf("%s, α = %g, %T: %.4f", name, alpha, s, e); e > limit {
					t.Errorf("%s, α = %g, %T: error %.3g", name, alpha, s, e)
				}
			}
		}
	}
}

func TestSealedSampleGetsItsMassBack(t *testing.T) {
	op := on(testmesh.Cube(2, 12), fem.Coefficients{Walls: fem.NewWalls(fem.Flux("top", fem.Constant(2)))})
	data := noisy(must(op.Space().Interpolate(bump)), 0.01)
	p := backward.Problem{Operator: op, Alpha: 1, Source: fem.Constant(1), Data: data, Grid: cq.Grid{End: 0.01, Steps: 5}}
	for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 0.3}, backward.QBVSolver{Gamma: 0.3, Stepping: true}, backward.WienerSolver{}} {
		if got, want := must(s.Solve(ctx, p)).V.Integral(), data.Integral()-0.03; math.Abs(got-want) > 1e-14 {
			t.Errorf("%+v: mass %.16g, want %.16g", s, got, want)
		}
	}
}

// Misfit is defined by a forward solve, though no solver makes one for it.
func TestMisfitIsThatOfAForwardSolve(t *testing.T) {
	for name, c := range samples {
		op := on(must(mesh.Rectangle(r3.Vec{}, r3.Vec{X: 2, Y: 2}, 12, 12)), c)
		data := must(op.Project(ctx, noisy(must(op.Space().Interpolate(hill)), 0.01), nil))
		p := backward.Problem{Operator: op, Alpha: 0.97, Source: wavy, Data: data, Grid: cq.Grid{End: 0.01, Steps: 8}}
		for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 0.03}, backward.QBVSolver{Gamma: 0.03, Stepping: true}, backward.WienerSolver{}} {
			r := must(s.Solve(ctx, p))
			reached := must(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: p.Alpha, Initial: r.V, Source: p.Source}, p.Grid, nil)).U
			if want := must(fem.L2Error(reached, data)) / 2; math.Abs(r.Misfit/want-1) > 1e-6 {
				t.Errorf("%s, %+v: misfit %g, want %g", name, s, r.Misfit, want)
			}
		}
	}
}

func TestHeatEquationAgainstItsModes(t *testing.T) {
	const cells = 2000
	op := on(testmesh.Cube(1, cells), fem.Coefficients{})
	for _, gamma := range []float64{0.1, 1e-4, 1e-8} {
		data, want := make([]float64, cells+1), make([]float64, cells+1)
		for k := 1.0; k < 200; k++ {
			half := math.Sin(math.Pi * k / (2 * cells))
			lambda := 12 * cells * cells * half * half / (3 - 2*half*half)
			for v := 1; v < cells; v++ {
				mode := math.Sin(math.Pi*k*float64(v)/cells) / k
				data[v] += mode
				want[v] += mode / (gamma + math.Exp(-0.002*lambda))
			}
		}
		p := backward.Problem{Operator: op, Alpha: 1, Data: must(op.Space().NewFunction(data)), Grid: cq.Grid{End: 0.002}}
		before := op.Stats().Solves
		got := must(backward.QBVSolver{Gamma: gamma}.Solve(ctx, p)).V.Values()
		e := floats.Distance(got, want, 2) / floats.Norm(want, 2)
		if t.Logf("γ = %g: error %.1g after %d solves", gamma, e, op.Stats().Solves-before); e > 1e-9 {
			t.Errorf("γ = %g: error %.1g", gamma, e)
		}
	}
}

// U = (1 + t²)(1 + x) + E_α(−λtᵅ)·sin(πx/2), held on the left and heated on the right.
func TestDataThatVariesInTime(t *testing.T) {
	const alpha, end = 0.6, 0.3
	exact := func(t float64) fem.Func {
		decay := must(cq.MittagLeffler(alpha, 1, -math.Pi*math.Pi/4*math.Pow(t, alpha)))
		return func(x r3.Vec) float64 { return (1+t*t)*(1+x.X) + decay*math.Sin(math.Pi*x.X/2) }
	}
	rising := func(t float64) fem.Field { return fem.Constant(1 + t*t) }
	source := func(t float64) fem.Field {
		return fem.Func(func(x r3.Vec) float64 { return 2 * math.Pow(t, 2-alpha) / math.Gamma(3-alpha) * (1 + x.X) })
	}
	op := on(testmesh.Cube(1, 60), fem.Coefficients{Walls: fem.NewWalls(fem.Dirichlet("left", nil), fem.Flux("right", nil))})
	type schedule = map[string]func(float64) fem.Field
	for _, c := range []struct {
		varying   backward.Varying
		steps     int
		tolerance float64
	}{
		{backward.Varying{SourceAt: source, BoundaryAt: rising, WallsAt: schedule{"right": rising}}, 0, 2e-4},
		{backward.Varying{SourceAt: source, WallsAt: schedule{"left": rising, "right": rising}}, 200, 5e-3},
	} {
		data := must(fem.NewSpace(testmesh.Cube(1, 600)).Interpolate(exact(end)))
		p := backward.Problem{Operator: op, Alpha: alpha, Varying: &c.varying, Data: data, Grid: cq.Grid{End: end, Steps: c.steps}}
		for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 1e-5}, backward.WienerSolver{Noise: 1e-5}} {
			v := must(s.Solve(ctx, p)).V
			if e := must(fem.L2Error(v, exact(0))); e > c.tolerance || v.At(r3.Vec{}) != 1 {
				t.Errorf("%d steps, %T: error %.2g, and %g on the wall", c.steps, s, e, v.At(r3.Vec{}))
			}
		}
	}
}

func TestJumpsInTimeNeedStepsOrATolerance(t *testing.T) {
	switched := func(t float64) fem.Field { return fem.Constant(max(math.Copysign(1, t-0.7123), 0)) }
	p := backward.Problem{Operator: on(testmesh.Cube(1, 2), samples["sealed"]), Alpha: 1, Data: fem.Constant(1),
		Grid: cq.Grid{End: 1}, Varying: &backward.Varying{SourceAt: switched}}
	s := backward.QBVSolver{Gamma: 1e-3}
	if _, err := s.Solve(ctx, p); !strings.Contains(fmt.Sprint(err), "raise the Tolerance") {
		t.Errorf("got %v", err)
	}
	p.Tolerance = 1e-3
	if got := must(s.Solve(ctx, p)).V.Integral(); math.Abs(got-0.7123) > 1e-3 {
		t.Errorf("the mass is %g", got)
	}
}

func TestToleranceSavesSolves(t *testing.T) {
	for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 0.01}, backward.QBVSolver{Gamma: 0.01, Stepping: true}, backward.WienerSolver{}} {
		var solves []int
		for _, tolerance := range []float64{1e-3, 0} {
			p := observed(testmesh.Cube(2, 14), bump, 0.5, cq.Grid{End: 0.001, Steps: 4}, 1e-3)
			p.Tolerance = tolerance
			must(s.Solve(ctx, p))
			solves = append(solves, p.Operator.Stats().Solves)
		}
		if solves[0] >= solves[1] {
			t.Errorf("%+v: %v solves", s, solves)
		}
	}
}

func TestBadGammaAndVaryingAreNamed(t *testing.T) {
	p := observed(testmesh.Cube(1, 4), bump, 0.5, cq.Grid{End: 0.1}, 0)
	if _, err := (backward.QBVSolver{Gamma: 1e101}).Solve(ctx, p); !strings.Contains(fmt.Sprint(err), "at most 1e100") {
		t.Errorf("got %v", err)
	}
	p.Varying = &backward.Varying{SourceAt: func(float64) fem.Field { return nil }}
	if _, err := (backward.QBVSolver{Gamma: 1}).Solve(ctx, p); !strings.Contains(fmt.Sprint(err), "both Source and SourceAt") {
		t.Errorf("got %v", err)
	}
}

func TestBothAlgorithmsAgreeOnAnInsulatingCoat(t *testing.T) {
	m := must(testmesh.Cube(2, 12).WithRegion("coat", func(x r3.Vec) bool { return x.X > 0.5 }))
	a := must(fem.NewPiecewise(m, map[string]float64{"coat": 1e-8, fem.Rest: 1}))
	for _, walls := range []*fem.Walls{nil, fem.NewWalls()} {
		op := on(m, fem.Coefficients{Diffusion: a, Walls: walls})
		p := backward.Problem{Operator: op, Alpha: 0.7, Source: wavy, Data: bump, Grid: cq.Grid{End: 0.001, Steps: 3}}
		want := must(backward.QBVSolver{Gamma: 0.01, Stepping: true}.Solve(ctx, p)).V
		if d := must(fem.L2Error(must(backward.QBVSolver{Gamma: 0.01}.Solve(ctx, p)).V, want)); d > 1e-10*want.Norm() {
			t.Errorf("walls %v: off by %g", walls, d)
		}
	}
}

func TestVaryingDataThatIsConstantChangesNothing(t *testing.T) {
	p := observed(testmesh.Cube(2, 6), bump, 0.5, cq.Grid{End: 0.01, Steps: 4}, 0.01)
	s := backward.QBVSolver{Gamma: 0.01}
	want := must(s.Solve(ctx, p)).V
	// A source that is off only at time 0 starts away from the steady state, which BDF1 never sees.
	source := p.Source
	p.Source, p.Varying = nil, &backward.Varying{SourceAt: func(t float64) fem.Field {
		if t == 0 {
			return nil
		}
		return source
	}}
	if d := must(fem.L2Error(must(s.Solve(ctx, p)).V, want)); d > 1e-10 {
		t.Errorf("off by %g", d)
	}
}

func TestDiscrepancyLeavesAMisfitOfTheNoisesSize(t *testing.T) {
	p := observed(testmesh.Cube(1, 300), bump, 0.5, cq.Grid{End: 0.001}, 0.01)
	p.Data = noisy(must(p.Operator.Space().Interpolate(fem.Func(func(x r3.Vec) float64 { return wavy(x) + math.Abs(math.Sin(9*math.Pi*x.X)) }))), 0.01)
	usual, matched := must(backward.WienerSolver{}.Solve(ctx, p)), must(backward.WienerSolver{Discrepancy: true}.Solve(ctx, p))
	// Independent noise at the vertices has √(2/3) of its size as a function.
	if want := 0.01 * math.Sqrt(2.0/3); math.Abs(matched.Misfit/want-1) > 0.3 || matched.Misfit < 1.1*usual.Misfit {
		t.Errorf("misfit %.3g, and %.3g without Discrepancy, want about %.3g", matched.Misfit, usual.Misfit, want)
	}
	if matched.Smoothing.Length <= usual.Smoothing.Length || matched.Smoothing.DegreesOfFreedom >= usual.Smoothing.DegreesOfFreedom {
		t.Errorf("smoothing %+v, and %+v without Discrepancy", matched.Smoothing, usual.Smoothing)
	}
}
