package fem_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func movedBy(points []r3.Vec, origin r3.Vec) (moved []r3.Vec) {
	for _, x := range points {
		moved = append(moved, r3.Add(x, origin))
	}
	return moved
}

func TestFitDoesNotDependOnTheOrigin(t *testing.T) {
	m := testmesh.Irregular(2, 12, 1)
	for name, points := range map[string][]r3.Vec{
		"scattered":      testmesh.Scatter(2, 600, 1),
		"near vertices":  movedBy(verticesOf(m), r3.Vec{X: 0.003}),
		"beyond a side":  movedBy(testmesh.Scatter(2, 600, 2), r3.Vec{X: 0.02}),
		"at the corners": verticesOf(m),
	} {
		data := sample(points, wave, 0.01)
		want := fit(fem.NewSpace(m).Fit(t.Context(), data))
		for _, origin := range []r3.Vec{{X: 5e4}, {X: 5e5, Y: -4e6}} {
			space := fem.NewSpace(testmesh.Map(m, func(x r3.Vec) r3.Vec { return r3.Add(x, origin) }))
			got := fit(space.Fit(t.Context(), fem.Samples{Points: movedBy(points, origin), Values: data.Values}))
			if !floats.EqualApprox(got.Values(), want.Values(), 1e-6) || got.Outside != want.Outside || got.AtVertices != want.AtVertices {
				t.Errorf("%s at %v: %d outside, want %d; the values differ by %g", name, origin, got.Outside, want.Outside,
					floats.Distance(got.Values(), want.Values(), math.Inf(1)))
			}
		}
	}
}

func TestFitAllowsForRoundingAwayFromTheOrigin(t *testing.T) {
	for name, round := range map[string]func(float64) float64{
		"six digits": func(x float64) float64 { return number(strconv.ParseFloat(fmt.Sprintf("%.6g", x), 64)) },
		"float32":    func(x float64) float64 { return float64(float32(x)) },
	} {
		for _, origin := range []float64{10 + 1.0/3, -700 - 2.0/3} {
			move := func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X + origin} }
			space := fem.NewSpace(testmesh.Map(testmesh.Cube(1, 30), move))
			for _, cells := range []int{30, 47} {
				data := sample(verticesOf(testmesh.Map(testmesh.Cube(1, cells), move)), wave, 0)
				for i, x := range data.Points {
					data.Points[i].X = round(x.X)
				}
				if f := fit(space.Fit(t.Context(), data)); f.Outside != 0 || f.AtVertices != (cells == 30) {
					t.Errorf("%s at %g, %d cells: %d outside, at the vertices: %v", name, origin, cells, f.Outside, f.AtVertices)
				}
			}
		}
	}
}

func TestFitWithGaps(t *testing.T) {
	space := fem.NewSpace(testmesh.Cube(2, 40))
	for _, points := range [][]r3.Vec{verticesOf(space.Mesh()), testmesh.Scatter(2, 5000, 1)} {
		masked := func(radius float64) fem.Samples {
			data := sample(points, linear, 0)
			for i, x := range points {
				if math.Hypot(x.X-0.5, x.Y-0.5) < radius {
					data.Values[i] = math.NaN()
				}
			}
			return data
		}
		f := fit(space.FitWithGaps(t.Context(), masked(0.25)))
		if e := number(fem.L2Error(f.Function, linear)); e > 1e-6 || math.Abs(f.Uncovered-math.Pi/16) > 0.04 {
			t.Errorf("error %g, and %g uncovered", e, f.Uncovered)
		}
		if _, err := space.FitWithGaps(t.Context(), masked(0.4)); !errors.Is(err, fem.ErrNotCovered) {
			t.Errorf("with half masked, got %v", err)
		}
	}
}

func TestRepeatedSamplesAreAveraged(t *testing.T) {
	const repeats, noise = 16, 0.01
	space := fem.NewSpace(testmesh.Cube(2, 24))
	for _, points := range [][]r3.Vec{verticesOf(space.Mesh()), testmesh.Scatter(2, 700, 1)} {
		all := sample(slices.Repeat(points, repeats), wave, noise)
		means := fem.Samples{Points: points, Values: make([]float64, len(points))}
		for i, value := range all.Values {
			means.Values[i%len(points)] += value / repeats
		}
		got, want := fit(space.Fit(t.Context(), all)), fit(space.Fit(t.Context(), means))
		if !floats.EqualApprox(got.Values(), want.Values(), 1e-9) || got.Used != len(all.Values) {
			t.Errorf("the fit of %d samples is not that of their means", got.Used)
		}
		if level := number(fem.EstimateNoise(got)); math.Abs(level/noise-1) > 0.15 {
			t.Errorf("the noise of one sample is %g, want %g", level, noise)
		}
		copied := fit(space.Fit(t.Context(), fem.Samples{Points: slices.Repeat(points, 2), Values: slices.Repeat(means.Values, 2)}))
		if a, b := number(fem.EstimateNoise(copied)), number(fem.EstimateNoise(want)); a != b {
			t.Errorf("copying the rows took the noise from %g to %g", b, a)
		}
	}
}

func TestEstimateNoiseSeesThroughWrappers(t *testing.T) {
	space := fem.NewSpace(testmesh.Cube(2, 20))
	nodal := fit(space.Fit(t.Context(), sample(verticesOf(space.Mesh()), wave, 0.01)))
	scattered := fit(space.Fit(t.Context(), sample(testmesh.Scatter(2, 900, 1), wave, 0.01)))
	for name, e := range map[string]struct {
		field, like fem.Field
	}{
		"embedded Function": {struct{ *fem.Function }{nodal.Function}, nodal},
		"Fit by value":      {*scattered, scattered},
		"embedded Fit":      {struct{ *fem.Fit }{nodal}, nodal},
	} {
		got, want := number(fem.EstimateNoise(e.field)), number(fem.EstimateNoise(e.like))
		if math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%s: got %g, want %g", name, got, want)
		}
	}
	for _, empty := range []fem.Field{(*fem.Fit)(nil), fem.Fit{}, (*fem.Function)(nil), struct{ *fem.Function }{}, struct{ *fem.Fit }{}} {
		if _, err := fem.EstimateNoise(empty); err == nil {
			t.Errorf("%T: no error", empty)
		}
	}
}
