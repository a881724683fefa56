package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// layered returns a space whose mesh has the regions "inner", x < 1/2, and "outer".
func layered(dim, cells int) *fem.Space {
	m := must(box(dim, cells).Mesh().WithRegion("inner", func(x r3.Vec) bool { return x.X < 0.5 }))
	return fem.NewSpace(must(m.WithRegion("outer", func(x r3.Vec) bool { return x.X > 0.5 })))
}

// everyWall has each kind of wall, two of them on schedules.
func everyWall(space *fem.Space) infer.Model {
	walls := []fem.Wall{fem.Dirichlet("left", fem.Constant(2)), fem.Flux("right", fem.Constant(0.7))}
	if space.Mesh().Dim() > 1 {
		walls = append(walls, fem.Robin("top", fem.Constant(1.5), fem.Constant(0.4)))
	}
	return infer.Model{
		Space: space, Alpha: 0.6, Diffusion: bump(0.5, 0.3, 0.4, r3.Vec{}), Potential: bump(1, 2, 0.3, r3.Vec{X: 0.6}),
		Initial: fem.Func(func(x r3.Vec) float64 { return 2 - x.X*x.X }), Source: bump(0, 3, 0.5, r3.Vec{X: 0.2}),
		Walls: fem.NewWalls(walls...),
		Schedules: map[string]infer.Schedule{
			"left":  {Times: []float64{0.125, 0.25, 0.5}, Values: []float64{1, 1.5, 0.2}},
			"right": {Times: []float64{0, 0.75}, Values: []float64{0, -2}},
		},
	}
}

func TestDerivativesPassTheTaylorAndAdjointTests(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		for _, form := range []infer.Form{infer.Constant, infer.Regions, infer.Field} {
			rng := seeded(uint64(dim))
			p := infer.Problem{
				Model: everyWall(layered(dim, 8/dim&^1)), Unknowns: unknowns(infer.Potential, infer.Alpha, infer.Source, infer.Diffusion, infer.Initial),
				Noise: &infer.Noise{Level: 0.3, OffsetShare: 0.4, SpaceShare: 0.5, SpaceLength: 0.4, SpaceShape: 1},
			}
			for _, i := range []int{0, 2, 3, 4} {
				p.Unknowns[i].Form = form
			}
			for _, time := range []float64{0.9, 0, 0.2, 0.4} {
				for _, x := range append(grid(dim, 2), r3.Vec{X: 7}) {
					p.Data = append(p.Data, infer.Observation{Time: time, Point: x, Value: rng.Float64()})
				}
			}
			p.Data[1].Value = math.NaN()
			wantExactDerivatives(t, p, 4e-3)
		}
	}
}

// wantExactDerivatives checks the adjoint, and that the remainders fall as the square of a step.
func wantExactDerivatives(t *testing.T, p infer.Problem, step float64) {
	t.Helper()
	rng := seeded(1)
	random := func(n int) (x []float64) {
		for range n {
			x = append(x, rng.NormFloat64())
		}
		return x
	}
	f := must(infer.NewForward(t.Context(), p))
	x := f.Start()
	change, weights := random(len(x)), random(len(p.Data))
	// A rougher history may need a longer chain, which would move a flow in its seventh digit.
	must(f.Predict(t.Context(), floats.AddScaledTo(make([]float64, len(x)), x, step, change)))
	image, pulled, gradient := make([]float64, len(weights)), make([]float64, len(x)), make([]float64, len(x))
	must(0, f.MulJacobian(t.Context(), image, x, change))
	must(0, f.MulJacobianTrans(t.Context(), pulled, x, weights))
	if a, b := floats.Dot(image, weights), floats.Dot(pulled, change); math.Abs(a-b) > 1e-7*math.Abs(a) {
		t.Errorf("%v: ⟨Jx, w⟩ = %g, and ⟨x, Jᵀw⟩ = %g", p.Unknowns, a, b)
	}

	misfit, predicted := must(f.Misfit(t.Context(), gradient, x)), must(f.Predict(t.Context(), x))
	remainders := func(h float64) (ofMisfit, ofPredictions float64) {
		moved := floats.AddScaledTo(make([]float64, len(x)), x, h, change)
		for i, value := range must(f.Predict(t.Context(), moved)) {
			if p.Data[i].Point.X < 1 {
				ofPredictions = max(ofPredictions, math.Abs(value-predicted[i]-h*image[i]))
			}
		}
		return must(f.Misfit(t.Context(), nil, moved)) - misfit - h*floats.Dot(gradient, change), ofPredictions
	}
	a1, b1 := remainders(step)
	a2, b2 := remainders(step / 4)
	if !(math.Abs(a1/a2-16) < 1 && math.Abs(b1/b2-16) < 1) {
		t.Errorf("a quarter of the step divides the remainders by %.3g and %.3g, want 16; the unknowns are %v", a1/a2, b1/b2, p.Unknowns)
	}
}

func TestMisfitOfIndependentNoise(t *testing.T) {
	m := infer.Model{Space: box(1, 4), Alpha: 0.5, Initial: fem.Constant(1), Walls: fem.NewWalls()}
	data := []infer.Observation{{Time: 1, Value: 4, Sigma: 3}, {Time: 2, Value: -1, Sigma: 0.5}}
	f := must(infer.NewForward(t.Context(), infer.Problem{Model: m, Data: data, Noise: &infer.Noise{Level: 2}}))
	if got := must(f.Misfit(t.Context(), nil, nil)); math.Abs(got-(1+16)/8.0) > 1e-8 {
		t.Errorf("got %g, want 17/8", got)
	}
}

func TestSolveAgreesWithRationalKrylov(t *testing.T) {
	space := box(1, 12)
	testmesh.Check(t, func(r *rapid.T) {
		m := everyWall(space)
		m.Alpha, m.Schedules = rapid.Float64Range(0.05, 1).Draw(r, "alpha"), nil
		// cq projects v on the functions with the walls' values, which this v has.
		first := math.Pow(10, rapid.Float64Range(-3, 3).Draw(r, "first"))
		times := []float64{first * rapid.Float64Range(1, 100).Draw(r, "span"), first}
		states, want := must(m.Solve(t.Context(), times)), measure(t, m, space, times, grid(1, 3))
		for i, o := range want {
			if got := states[i/3].At(o.Point); math.Abs(got-o.Value) > 1e-5 || m.Alpha < 0.7 && math.Abs(got-o.Value) > 2e-8 {
				r.Fatalf("got %.10g at t = %g, want %.10g", got, o.Time, o.Value)
			}
		}
	})
}

func TestSchedulesAgreeWithTimeStepping(t *testing.T) {
	m := everyWall(box(2, 4))
	left := func(t float64) float64 {
		return 2 * (1 + 4*min(max(t-0.125, 0), 0.125) - 5.2*min(max(t-0.25, 0), 0.25))
	}
	wallsAt := map[string]func(float64) fem.Field{
		"left":  func(t float64) fem.Field { return fem.Constant(left(t)) },
		"right": func(t float64) fem.Field { return fem.Constant(-1.4 * min(t/0.75, 1)) },
	}
	op := must(fem.NewOperator(m.Space, fem.Coefficients{Potential: m.Potential, Diffusion: m.Diffusion, Walls: m.Walls}))
	problem := cq.Problem{Operator: op, Alpha: m.Alpha, Initial: m.Initial, Source: m.Source, WallsAt: wallsAt}
	last := must(must(cq.NewCQStepper(problem, cq.Grid{End: 1, Steps: 800}, &cq.Settings{Scheme: cq.BDF2})).Last(t.Context()))
	states := must(m.Solve(t.Context(), []float64{1, 0}))
	if distance := floats.Distance(states[0].Values(), last.Values, math.Inf(1)); distance > 1e-5 {
		t.Errorf("they differ by %g", distance)
	}
	if !slices.Equal(states[1].Values(), must(m.Space.Interpolate(m.Initial)).Values()) {
		t.Error("U(0) is not v")
	}
}

func TestPredictionsAreSmoothEnoughForFiniteDifferences(t *testing.T) {
	f := must(infer.NewForward(t.Context(), barProblem(t, 0.8, 1)))
	for _, alpha := range []float64{0.5, 0.99} {
		x, gradient := []float64{alpha, 0.1}, make([]float64, 2)
		must(f.Misfit(t.Context(), gradient, x))
		differences := fd.Gradient(nil, func(x []float64) float64 { return must(f.Misfit(t.Context(), nil, x)) }, x, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(differences, gradient, 1e-5) {
			t.Errorf("the gradient is %g, and the differences %g", gradient, differences)
		}
	}
}

func TestTwoCloseRowsOfAScheduleAreAStep(t *testing.T) {
	want := column(powerOf(0.7), 0.1, 0, 0.2).at(1)
	for _, end := range []float64{1 + 1e-6, 1 + 1e-13, math.Nextafter(1, 2)} {
		m := infer.Model{Space: fem.NewSpace(must(mesh.Interval(0, 3, 300))), Alpha: 0.7, Diffusion: fem.Constant(0.1), Walls: held("left", 1)}
		m.Schedules = map[string]infer.Schedule{"left": {Times: []float64{1, end}, Values: []float64{0, 1}}}
		if got := must(m.Solve(t.Context(), []float64{0.5, 2, 50}))[1].At(r3.Vec{X: 0.2}); math.Abs(got-want) > 1e-4 {
			t.Errorf("a step over %g gives %g, want %g", end-1, got, want)
		}
	}
}
