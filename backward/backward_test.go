package backward_test

import (
	"context"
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
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

var ctx = context.Background()

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

var (
	wavy = fem.Func(func(x r3.Vec) float64 { return 2 + math.Sin(3*x.X+x.Y) })
	bump = fem.Func(func(x r3.Vec) float64 { return wavy(x) + 3*math.Exp(-60*(math.Pow(x.X-0.5, 2)+math.Pow(x.Y-0.5, 2))) })
)

// observed returns the problem whose data is the noisy state that v leads to.
func observed(m *mesh.Mesh, v fem.Field, alpha float64, grid cq.Grid, noise float64) backward.Problem {
	op := must(fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Potential: wavy, Diffusion: wavy}))
	p := backward.Problem{Operator: op, Alpha: alpha, Source: fem.Constant(5), Boundary: wavy, Grid: grid}
	u := must(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: alpha, Initial: v, Source: p.Source, Boundary: p.Boundary}, grid, nil)).U
	p.Data = must(op.Space().NewFunction(floats.AddScaledTo(u.Values(), u.Values(), noise, testmesh.Noise(m.NumVertices(), 1))))
	return p
}

// The error is O(γ^(s/2)) for V − D ∈ Hˢ, s ≤ 2.
func TestRateInGamma(t *testing.T) {
	for s, shape := range map[float64]func(float64) float64{
		2:   func(x float64) float64 { return math.Sin(math.Pi * x) },
		1.5: func(x float64) float64 { return min(x, 1-x) },
		0.5: func(x float64) float64 { return math.Floor(1.25 - math.Abs(x-0.5)) },
	} {
		v := fem.Func(func(x r3.Vec) float64 { return shape(x.X) })
		op := must(fem.NewOperator(fem.NewSpace(testmesh.Cube(1, 8000)), fem.Coefficients{}))
		grid := cq.Grid{End: 0.1}
		p := backward.Problem{Operator: op, Alpha: 0.5, Grid: grid, Data: must(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: 0.5, Initial: v}, grid, nil)).U}
		order := testmesh.Order([]int{1e3, 1e4, 1e5}, func(n int) float64 {
			return must(fem.L2Error(must(backward.QBVSolver{Gamma: 1 / float64(n)}.Solve(ctx, p)).V, v))
		})
		if math.Abs(order-s/2) > 0.02 {
			t.Errorf("s = %g: rate %.3f", s, order)
		}
	}
}

// The dense matrix of the solution operator comes from stepping each basis vector.
func TestBothAlgorithmsAgainstADenseSolve(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		m := testmesh.Irregular(dim, []int{1: 25, 2: 6, 3: 4}[dim], 1)
		grid := cq.Grid{End: math.Pow(10, rapid.Float64Range(-4, 1).Draw(t, "log T")), Steps: rapid.IntRange(1, 30).Draw(t, "steps")}
		gamma := math.Pow(10, rapid.Float64Range(-5, 0).Draw(t, "log γ"))
		p := observed(m, bump, rapid.Float64Range(0.05, 0.99).Draw(t, "α"), grid, 0.01)
		op, space := p.Operator, p.Operator.Space()
		lift, data := must(op.Lift(ctx, p.Boundary)), must(space.ProjectInterior(ctx, p.Data, p.Boundary))
		fromLift := must(must(cq.NewCQStepper(cq.Problem{Operator: op, Alpha: p.Alpha, Initial: lift, Source: p.Source, Boundary: p.Boundary}, grid, nil)).Last(ctx))
		matrix, x := mat.NewDense(op.Len(), op.Len(), nil), mat.NewVecDense(op.Len(), nil)
		for i, v := range space.Interior() {
			unit := make([]float64, op.Len())
			unit[i] = 1
			column := must(must(cq.NewSystemStepper(cq.SystemProblem{System: op, Alpha: p.Alpha, Initial: unit}, grid, nil)).Last(ctx)).Values
			column[i] += gamma
			matrix.SetCol(i, column)
			x.SetVec(i, data.Value(v)-fromLift.Values[v])
		}
		must(0, x.SolveVec(matrix, x))
		for _, stepping := range []bool{false, true} {
			got := must(backward.QBVSolver{Gamma: gamma, Stepping: stepping}.Solve(ctx, p)).V
			for i, v := range space.Interior() {
				if d := got.Value(v) - lift.Value(v) - x.AtVec(i); math.Abs(d) > 1e-9*mat.Norm(x, 2) {
					t.Fatalf("stepping %v: vertex %d is off by %g", stepping, v, d)
				}
			}
		}
	})
}

func TestWienerBeatsEveryGamma(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for _, noise := range []float64{1e-2, 3e-4} {
		p := observed(testmesh.Irregular(2, 60, 1), bump, 0.5, cq.Grid{End: 0.001}, noise)
		errorOf := func(s backward.Solver) float64 { return must(fem.RelativeError(must(s.Solve(ctx, p)).V, bump)) }
		best := math.Inf(1)
		for gamma := 1e-5; gamma < 1; gamma *= 3 {
			best = min(best, errorOf(backward.QBVSolver{Gamma: gamma}))
		}
		for _, s := range []backward.WienerSolver{{}, {Noise: noise}, {Discrepancy: true}} {
			r := must(s.Solve(ctx, p))
			if e := errorOf(s); e > 0.8*best || math.Abs(r.Noise/noise-1) > 0.15 || r.Smoothing.Length <= 0 {
				t.Errorf("noise %g, %+v: error %.3g for the best γ's %.3g, result %+v", noise, s, e, best, r)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	good := observed(testmesh.Cube(2, 8), bump, 0.5, cq.Grid{End: 0.1}, 0)
	for cause, spoil := range map[string]func(*backward.Problem){
		"Operator is nil": func(p *backward.Problem) { p.Operator = nil },
		"Data is nil":     func(p *backward.Problem) { p.Data = nil },
		"Alpha is 1.5":    func(p *backward.Problem) { p.Alpha = 1.5 },
		"end time is 0":   func(p *backward.Problem) { p.Grid = cq.Grid{} },
		"field is NaN":    func(p *backward.Problem) { p.Data = fem.Constant(math.NaN()) },
		"does not cover": func(p *backward.Problem) {
			p.Data = observed(testmesh.LShape(testmesh.Cube(2, 8)), bump, 0.5, p.Grid, 0).Data
		},
	} {
		p := good
		spoil(&p)
		for _, s := range []backward.Solver{backward.QBVSolver{Gamma: 0.1}, backward.WienerSolver{}} {
			if _, err := s.Solve(ctx, p); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%T: got %v, want an error with %q", s, err, cause)
			}
		}
	}
	for _, s := range []backward.Solver{backward.QBVSolver{}, backward.QBVSolver{Gamma: 1, Stepping: true}, backward.WienerSolver{Noise: -1}} {
		if _, err := s.Solve(ctx, good); err == nil {
			t.Errorf("%+v: no error", s)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, e := range []struct {
		cells  int
		name   string
		solver backward.Solver
	}{
		{50, "krylov", backward.QBVSolver{Gamma: 1e-3}}, {50, "cg", backward.QBVSolver{Gamma: 1e-3, Stepping: true}}, {50, "wiener", backward.WienerSolver{}},
		{316, "krylov", backward.QBVSolver{Gamma: 1e-3}}, {316, "wiener", backward.WienerSolver{}},
	} {
		b.Run(fmt.Sprintf("cells=%d/method=%s", e.cells, e.name), func(b *testing.B) {
			p := observed(testmesh.Cube(2, e.cells), bump, 0.5, cq.Grid{End: 0.01, Steps: 100}, 1e-3)
			before := p.Operator.Stats().Solves
			b.ReportAllocs()
			for b.Loop() {
				must(e.solver.Solve(ctx, p))
			}
			b.ReportMetric(float64(p.Operator.Stats().Solves-before)/float64(b.N), "solves/op")
		})
	}
}
