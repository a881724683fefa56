package infer_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// sameFit reports whether two have the same α, to a small part of its error bar, the same noise and the same warnings.
func sameFit(got, want *infer.Result) bool {
	a, b := got.Numbers[0], want.Numbers[0]
	return math.Abs(a.Value-b.Value) < 0.05*b.SD && math.Abs(a.SD/b.SD-1) < 0.02 &&
		got.Noise.String() == want.Noise.String() && slices.Equal(kinds(got), kinds(want)) && len(got.Outliers) == len(want.Outliers)
}

func TestAFitDependsOnNoBaselineUnitOriginOrderOrGap(t *testing.T) {
	// The rod leaks, which the model lacks, so that there is something to warn of.
	leaky := bar
	leaky.Potential = fem.Constant(0.01)
	data := withNoise(measure(t, leaky, box(1, 200), evenTimes(8, 15), grid(1, 3)), 0.01, 1)
	problem := func(baseline, size, origin, length float64) infer.Problem {
		model := infer.Model{Space: fem.NewSpace(must(mesh.Interval(origin, origin+length, 30))), Initial: fem.Constant(baseline), Walls: held("left", baseline+10*size)}
		return infer.Problem{Model: model, Unknowns: unknowns(infer.Alpha, infer.Diffusion)}
	}
	var want [2]*infer.Result
	for sigma := range want {
		p := problem(0, 1, 0, 1)
		p.Data = withSigma(slices.Clone(data), 0.01*float64(sigma))
		want[sigma] = fit(t, p, noRivals)
	}
	testmesh.Check(t, func(r *rapid.T) {
		scale := func(name string) float64 { return math.Pow(10, rapid.Float64Range(-7, 7).Draw(r, name)) }
		size, length, duration := scale("size")*float64(1-2*rapid.IntRange(0, 1).Draw(r, "sign")), scale("length"), scale("duration")
		baseline, origin := size*rapid.Float64Range(-1e5, 1e5).Draw(r, "baseline"), length*rapid.Float64Range(-1e3, 1e3).Draw(r, "origin")
		p, sigma := problem(baseline, size, origin, length), rapid.IntRange(0, 1).Draw(r, "sigma")
		for _, o := range data {
			p.Data = append(p.Data, infer.Observation{Time: duration * o.Time, Point: r3.Vec{X: origin + length*o.Point.X}, Value: baseline + size*o.Value})
		}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(data)-1), 0, 9).Draw(r, "gaps") {
			p.Data = append(p.Data, infer.Observation{Time: p.Data[i].Time, Point: r3.Vec{X: origin + 0.9*length}, Value: math.NaN()})
		}
		p.Data = rapid.Permutation(withSigma(p.Data, 0.01*math.Abs(size)*float64(sigma))).Draw(r, "order")
		if got := fit(t, p, noRivals); !sameFit(got, want[sigma]) {
			r.Fatalf("got %v, %v and %v, want %v, %v and %v", got.Numbers, got.Noise, kinds(got), want[sigma].Numbers, want[sigma].Noise, kinds(want[sigma]))
		}
	})
}

func TestAWildValueAndARoughSensorChangeNothing(t *testing.T) {
	p := barProblem(t, 0.8, 1)
	p.Data[17].Value = math.NaN()
	want := fit(t, p, noRivals).Numbers[0]
	p.Data[17].Value = 1e12
	if got := fit(t, p, noRivals).Numbers[0]; math.Abs(got.Value-want.Value) > 0.05*want.SD || math.Abs(got.SD/want.SD-1) > 0.02 {
		t.Errorf("with a wild value %v, and without %v", got, want)
	}

	withSigma(p.Data, 0.02)
	rough := withSigma(withNoise(column(powerOf(0.8), 0.1, 0, 0.5).read(at(0.5), evenTimes(8, 40)), 300, 2), 300)
	p.Data = append(p.Data, rough...)
	if got := fit(t, p, noRivals).Numbers[0]; math.Abs(got.Value-want.Value) > 0.05*want.SD || math.Abs(got.SD/want.SD-1) > 0.1 {
		t.Errorf("with a rough sensor %v, and without %v", got, want)
	}
}

// The steps of every phase count, those that keep q ≥ 0 too.
func TestNoLimitPassesForSuccess(t *testing.T) {
	truth := bar
	truth.Potential = bump(0, 2, 0.05, r3.Vec{X: 0.5})
	p := pose(truth, box(1, 30), withNoise(measure(t, truth, box(1, 120), logTimes(0.2, 8, 5), grid(1, 15)), 0.02, 1), unknowns(infer.Potential))
	needed := fit(t, p, nil).Iterations
	for _, limit := range []int{1, needed / 2, needed - 2, needed - 1} {
		if r, err := infer.Fit(t.Context(), p, &infer.Settings{MaxIterations: limit}); !errors.Is(err, infer.ErrIterationLimit) || r.Iterations != limit {
			t.Errorf("with %d of the %d steps, the error is %v", limit, needed, err)
		}
	}
}
