package infer_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// rod is heated at one end and cooled at the other.
var rod = infer.Model{
	Alpha: 0.6, Diffusion: fem.Constant(0.1), Potential: bump(0.5, 2, 0.15, r3.Vec{X: 0.6}), Initial: bump(1, 1, 0.15, r3.Vec{X: 0.3}),
	Source: fem.Constant(1), Walls: fem.NewWalls(fem.Flux("left", fem.Constant(0.2)), fem.Robin("right", fem.Constant(1), fem.Constant(1))),
}

func rodProblem(t *testing.T, level float64, list ...infer.Unknown) infer.Problem {
	return pose(rod, box(1, 60), withNoise(measure(t, rod, box(1, 250), logTimes(0.02, 4, 12), grid(1, 25)), level, 3), list)
}

func wantField(t *testing.T, r *infer.Result, q infer.Quantity, truth fem.Field, limit float64) {
	t.Helper()
	if relative, held := judge(r.Fields[q], truth); !(relative <= limit) || held < 0.75 {
		t.Errorf("%s is off by %.3g, want at most %g, and its band holds at %.0f%% of the vertices", q, relative, limit, 100*held)
	}
}

func wantNumber(t *testing.T, n infer.Number, name string, truth, largestSD float64) {
	t.Helper()
	if n.Name() != name || !(math.Abs(n.Value-truth) <= 3*n.SD && n.SD <= largestSD) {
		t.Errorf("%s is %g ± %g, want %s = %g ± at most %g", n.Name(), n.Value, n.SD, name, truth, largestSD)
	}
}

func wantWarnings(t *testing.T, r *infer.Result, want ...infer.WarningKind) {
	t.Helper()
	if !slices.Equal(kinds(r), want) {
		t.Errorf("the warnings are %v, want the kinds %v", r.Warnings, want)
	}
}

func TestTwoFieldsAndTwoNumbers(t *testing.T) {
	r := fit(t, rodProblem(t, 0.003, unknowns(infer.Potential, infer.Alpha, infer.Initial, infer.Diffusion)...), nil)
	wantField(t, r, infer.Potential, rod.Potential, 0.045)
	wantField(t, r, infer.Initial, rod.Initial, 0.025)
	wantNumber(t, r.Numbers[0], "alpha", 0.6, 0.01)
	wantNumber(t, r.Numbers[1], "diffusivity", 0.1, 0.002)
	wantWarnings(t, r)
	s := r.Fields[infer.Potential].Smoothing
	// A rod of length 1 holds 2/Length half waves.
	if s.DegreesOfFreedom < 6 || s.DegreesOfFreedom > 16 || math.Abs(2/s.Length-s.DegreesOfFreedom) > 1 || s.Exponent < 2 {
		t.Errorf("the smoothing is %+v", s)
	}
	if r.Model.Alpha != r.Numbers[0].Value || r.Used != 300 || r.Solves < r.Factorizations || r.Factorizations < r.Iterations {
		t.Errorf("got %+v", r)
	}
}

func TestFieldsOfDiffusivityAndSource(t *testing.T) {
	truth := rod
	truth.Diffusion, truth.Source = bump(0.1, 0.2, 0.25, r3.Vec{X: 0.4}), bump(-1, 4, 0.2, r3.Vec{X: 0.7})
	data := withNoise(measure(t, truth, box(1, 250), logTimes(0.01, 4, 20), grid(1, 30)), 0.001, 1)
	r := fit(t, pose(truth, box(1, 90), data, []infer.Unknown{{Quantity: infer.Diffusion, Form: infer.Field}, {Quantity: infer.Source}}), nil)
	wantField(t, r, infer.Diffusion, truth.Diffusion, 0.03)
	wantField(t, r, infer.Source, truth.Source, 0.03)
}

func TestOneNumberForEachRegion(t *testing.T) {
	fine, truth := layered(1, 300), rod
	truth.Diffusion = must(fem.NewPiecewise(fine.Mesh(), map[string]float64{"inner": 0.02, "outer": 0.5}))
	truth.Potential = must(fem.NewPiecewise(fine.Mesh(), map[string]float64{"inner": 3, "outer": 0}))
	data := withNoise(measure(t, truth, fine, logTimes(0.05, 4, 10), grid(1, 8)), 0.01, 1)

	// The region that holds everything stands for the rest.
	m := must(box(1, 96).Mesh().WithRegion("all", func(r3.Vec) bool { return true }))
	m = must(m.WithRegion("inner", func(x r3.Vec) bool { return x.X < 0.5 }))
	list := []infer.Unknown{{Quantity: infer.Diffusion, Form: infer.Regions}, {Quantity: infer.Potential, Form: infer.Regions}}
	r := fit(t, pose(truth, fem.NewSpace(m), data, list), nil)
	wantNumber(t, r.Numbers[0], "diffusivity:inner", 0.02, 0.001)
	wantNumber(t, r.Numbers[1], "diffusivity:all", 0.5, 0.1)
	wantNumber(t, r.Numbers[2], "q:inner", 3, 0.05)
	wantNumber(t, r.Numbers[3], "q:all", 0, 0.05)
	if got := r.Model.Diffusion.At(r3.Vec{X: 0.501}); got != r.Numbers[1].Value || r.Numbers[3].Value < 0 {
		t.Errorf("the model has a = %g next to the jump, and q is %g", got, r.Numbers[3].Value)
	}
}

func TestOtherPointsAtEachTimeIn3D(t *testing.T) {
	truth := infer.Model{Alpha: 0.5, Diffusion: fem.Constant(0.2), Initial: bump(1, 2, 0.6, r3.Vec{X: 0.3, Y: 0.2}), Walls: fem.NewWalls()}
	times, rng := logTimes(0.05, 2, 6), seeded(1)
	var data []infer.Observation
	for i, o := range measure(t, truth, box(3, 11), times, grid(3, 7)) {
		if i%7 != 0 && rng.Float64() < 0.2 {
			data = append(data, o)
		}
	}
	r := fit(t, pose(truth, box(3, 7), withNoise(data, 0.03, 1), unknowns(infer.Initial)), nil)
	wantField(t, r, infer.Initial, truth.Initial, 0.08)
}

func TestQStaysAboveZeroAndAlphaMayEndAtOne(t *testing.T) {
	truth := rod
	truth.Alpha, truth.Potential = 1, bump(0, 3, 0.1, r3.Vec{X: 0.5})
	onBound := 0
	for seed := range uint64(4) {
		data := withNoise(measure(t, truth, box(1, 250), logTimes(0.1, 4, 8), grid(1, 20)), 0.01, seed)
		r := fit(t, pose(truth, box(1, 50), data, unknowns(infer.Potential, infer.Alpha)), nil)
		wantField(t, r, infer.Potential, truth.Potential, 0.1)
		wantNumber(t, r.Numbers[0], "alpha", 1, 0.01)
		if alpha := r.Numbers[0]; alpha.Upper == 1 {
			wantWarnings(t, r)
		} else {
			wantWarnings(t, r, infer.DoubtfulAlpha)
		}
		if r.Model.Alpha == 1 {
			onBound++
		}
		if q := r.Fields[infer.Potential]; floats.Min(q.Lower.Values()) != 0 || r.Model.Alpha > 1 || r.Misfit > 0.012 {
			t.Errorf("α is %g, the misfit %g, and q %.2g", r.Model.Alpha, r.Misfit, q.Value.Values())
		}
	}
	if onBound == 0 {
		t.Error("α never ends at 1")
	}
}

func TestEdgesKeepAJump(t *testing.T) {
	truth := rod
	truth.Potential = fem.Func(func(x r3.Vec) float64 { return 1 + 2*math.Floor(min(max(2-math.Abs(x.X-0.505)/0.2, 0), 1)) })
	data := withNoise(measure(t, truth, box(1, 400), logTimes(0.05, 4, 8), grid(1, 50)), 0.003, 1)
	p := pose(truth, box(1, 100), data, unknowns(infer.Potential))
	smooth, _ := judge(fit(t, p, nil).Fields[infer.Potential], truth.Potential)
	p.Unknowns[0].Prior.Edges = true
	q := fit(t, p, nil).Fields[infer.Potential]
	if sharp, _ := judge(q, truth.Potential); sharp > 0.7*smooth || q.Lower != nil || q.Upper != nil {
		t.Errorf("the error is %.3g with edges and %.3g without", sharp, smooth)
	}
}

func TestKnownBoundaryValuesHold(t *testing.T) {
	r := fit(t, rodProblem(t, 0.01, infer.Unknown{Quantity: infer.Potential, Prior: infer.Prior{Boundary: rod.Potential}}), nil)
	wantField(t, r, infer.Potential, rod.Potential, 0.065)
	if q := r.Fields[infer.Potential]; math.Abs(q.Value.Value(0)-rod.Potential.At(r3.Vec{})) > 1e-12 || q.Lower.Value(0) != q.Upper.Value(0) {
		t.Errorf("on the boundary q is %g in [%g, %g]", q.Value.Value(0), q.Lower.Value(0), q.Upper.Value(0))
	}
}

func TestAStartSparesSteps(t *testing.T) {
	p := rodProblem(t, 0.003, unknowns(infer.Potential, infer.Alpha, infer.Diffusion)...)
	cold := fit(t, p, nil)
	p.Model = cold.Model
	if warm := fit(t, p, nil); warm.Iterations >= cold.Iterations || math.Abs(warm.Model.Alpha-cold.Model.Alpha) > 0.3*cold.Numbers[0].SD {
		t.Errorf("α is %g after %d steps, and was %g after %d", warm.Model.Alpha, warm.Iterations, cold.Model.Alpha, cold.Iterations)
	}
}

func TestUnitsAndOriginDoNotMatter(t *testing.T) {
	const length, origin, duration, size = 1e-6, 3e-3, 3600, 1e8
	truth := rod
	truth.Source, truth.Walls = nil, fem.NewWalls()
	p := pose(truth, box(1, 40), withNoise(measure(t, truth, box(1, 200), logTimes(0.02, 4, 10), grid(1, 15)), 0.003, 1),
		unknowns(infer.Alpha, infer.Diffusion, infer.Potential, infer.Initial))
	want := fit(t, p, nil)
	p.Model.Space = fem.NewSpace(must(mesh.Interval(origin, origin+length, 40)))
	for i, o := range p.Data {
		p.Data[i] = infer.Observation{Time: o.Time * duration, Point: r3.Vec{X: origin + length*o.Point.X}, Value: size * o.Value}
	}
	got := fit(t, p, nil)
	a := got.Numbers[1].Value * math.Pow(duration, got.Model.Alpha) / (length * length)
	if math.Abs(got.Model.Alpha-want.Model.Alpha) > 0.02*want.Numbers[0].SD || math.Abs(a-want.Numbers[1].Value) > 0.02*want.Numbers[1].SD {
		t.Errorf("α is %g and a %g, want %v", got.Model.Alpha, a, want.Numbers)
	}
}

func TestDataWithoutNoiseFromTheSameModel(t *testing.T) {
	space := box(1, 30)
	r := fit(t, pose(rod, space, measure(t, rod, space, logTimes(0.1, 2, 8), grid(1, 6)), unknowns(infer.Alpha, infer.Diffusion)), nil)
	if math.Abs(r.Model.Alpha-0.6) > 1e-6 || math.Abs(r.Numbers[1].Value-0.1) > 1e-6 || r.Outliers != nil {
		t.Errorf("got %v, with %d outliers", r.Numbers, len(r.Outliers))
	}
}

func TestSameBitsOnAnyCoresAndInAnyOrder(t *testing.T) {
	truth := infer.Model{Alpha: 0.6, Potential: bump(5, 9, 0.3, r3.Vec{X: 0.5}), Initial: bump(1, 1, 0.3, r3.Vec{}), Walls: fem.NewWalls()}
	p := pose(truth, box(2, 8), withNoise(measure(t, truth, box(2, 20), logTimes(0.001, 0.1, 4), grid(2, 5)), 0.01, 1),
		unknowns(infer.Potential, infer.Initial, infer.Alpha))
	run := func(cores int, seed uint64) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		r := fit(t, p, &infer.Settings{Samples: 1, Seed: seed})
		return slices.Concat(r.Fields[infer.Potential].Upper.Values(), r.Samples[0].Initial.(*fem.Function).Values())
	}
	given := slices.Clone(p.Data)
	want := run(1, 1)
	if !reflect.DeepEqual(given, p.Data) {
		t.Error("the data was changed")
	}
	if slices.Reverse(p.Data); !slices.Equal(run(4, 1), want) || slices.Equal(run(1, 2), want) {
		t.Error("the result depends on the cores or the order, or not on the seed")
	}
}

func TestProgressLimitAndCancel(t *testing.T) {
	p := rodProblem(t, 0.01, unknowns(infer.Potential, infer.Alpha)...)
	var steps []infer.Progress
	r := fit(t, p, &infer.Settings{Callback: func(p infer.Progress) error { steps = append(steps, p); return nil }})
	if last := steps[len(steps)-1]; last.Iteration != r.Iterations || last.Misfit != r.Misfit || last.Model.Alpha != r.Model.Alpha || last.Step > 2 || !slices.ContainsFunc(steps, func(p infer.Progress) bool { return p.Step > 2 }) {
		t.Errorf("the steps were %v", steps)
	}
	if r, err := infer.Fit(t.Context(), p, &infer.Settings{MaxIterations: 2}); !errors.Is(err, infer.ErrIterationLimit) || r.Iterations != 2 {
		t.Errorf("got %v", err)
	}
	stop := errors.New("enough")
	if _, err := infer.Fit(t.Context(), p, &infer.Settings{Callback: func(infer.Progress) error { return stop }}); !errors.Is(err, stop) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := infer.Fit(ctx, p, &infer.Settings{Callback: func(infer.Progress) error { cancel(); return nil }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestALargeQNeedsNoMoreSteps(t *testing.T) {
	truth := rod
	truth.Potential, truth.Source = fem.Constant(400), fem.Constant(400)
	data := withNoise(measure(t, truth, box(1, 400), logTimes(0.02, 4, 6), grid(1, 5)), 0.01, 1)
	r := fit(t, pose(truth, box(1, 200), data, []infer.Unknown{{Quantity: infer.Potential, Form: infer.Constant}}), nil)
	if wantNumber(t, r.Numbers[0], "q", 400, 1); r.Iterations > 6 {
		t.Errorf("it took %d steps", r.Iterations)
	}
}

func TestVIsPinnedOnTheDirichletWallsAlone(t *testing.T) {
	p := barProblem(t, 0.8, 1)
	p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: infer.Initial, Prior: infer.Prior{Boundary: fem.Constant(0.25)}})
	if v := fit(t, p, nil).Fields[infer.Initial]; math.Abs(v.Upper.Value(0)-0.25) > 1e-12 || math.Abs(v.Value.Value(100)) > 0.1 {
		t.Errorf("v is %g at the held end and %g at the sealed one", v.Upper.Value(0), v.Value.Value(100))
	}
}

func TestSensorsOnACurvedWallAndAtTimeZero(t *testing.T) {
	onCircle := func(turn float64) r3.Vec {
		return r3.Vec{X: math.Cos(2 * math.Pi * turn), Y: math.Sin(2 * math.Pi * turn)}
	}
	var corners []r3.Vec
	for k := range 24 {
		corners = append(corners, onCircle(float64(k)/24))
	}
	v := fem.Func(func(x r3.Vec) float64 { return x.X * x.X })
	r := fit(t, infer.Problem{
		Model: infer.Model{Space: fem.NewSpace(must(mesh.Polygon(corners, 0.3))), Alpha: 1, Initial: v, Walls: fem.NewWalls()},
		Data:  []infer.Observation{{Time: 1, Point: onCircle(1.0 / 48)}, {Point: r3.Vec{X: 0.5}}, {Time: 1, Point: r3.Vec{X: 1.1}}},
	}, nil)
	if r.Outside != 1 || math.IsNaN(r.Predicted[0]) || r.Predicted[1] != 0.25 {
		t.Errorf("%d are outside, and the predictions %g", r.Outside, r.Predicted)
	}
}
