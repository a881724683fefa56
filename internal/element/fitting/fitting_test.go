package fitting_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func TestLinearFunctionsAreFittedExactly(t *testing.T) {
	ctx := t.Context()
	testmesh.Check(t, func(t *rapid.T) {
		dim, seed := rapid.IntRange(1, 3).Draw(t, "dim"), rapid.Uint64Range(1, 99).Draw(t, "seed")
		space := p1.New(simplex.Of(testmesh.Irregular(dim, 3, seed)))
		linear := func(x r3.Vec) float64 { return 1 + 2*x.X - x.Y + 3*x.Z }
		points := testmesh.Scatter(dim, rapid.IntRange(40, 90).Draw(t, "count"), seed)
		var values []float64
		for _, x := range points {
			values = append(values, linear(x))
		}
		f := testmesh.Must(fitting.New(ctx, space, points, values, 0))
		for v, x := range space.Points {
			if math.Abs(f.Values[v]-linear(x)) > 1e-7 {
				t.Fatalf("at %v: got %g, want %g", x, f.Values[v], linear(x))
			}
		}
	})
}

func TestRepeatsCountInTheMisfit(t *testing.T) {
	space := p1.New(simplex.Of(testmesh.Cube(1, 1)))
	f := testmesh.Must(fitting.New(t.Context(), space, []r3.Vec{{}, {X: 1}, {}, {}, {}}, []float64{1, 7, 2, 3, 6}, 0))
	if !slices.Equal(f.Values, []float64{3, 7}) || f.Count(0) != 4 || f.Averaging() != 0.75 {
		t.Fatalf("values %v, %g samples in the first, averaging %g", f.Values, f.Count(0), f.Averaging())
	}
	if got, want := f.Misfit([]float64{2, 5}), math.Sqrt((1+4+0+1+16)/5.0); math.Abs(got-want) > 1e-15 {
		t.Errorf("misfit %g, want %g", got, want)
	}
}

func TestReplaceOutliersTellsOutliersFromAModelsError(t *testing.T) {
	const n = 2000
	r := fitting.Readings{Points: testmesh.Scatter(2, n, 1), Measured: testmesh.Noise(n, 2)}
	predicted := make([]float64, n)
	if outliers, _ := r.ReplaceOutliers(predicted, 1); outliers != nil {
		t.Errorf("Gaussian noise has the outliers %v", outliers)
	}
	for i, x := range r.Points {
		if x.X < 0.2 {
			predicted[i] = 100 * (0.2 - x.X)
		}
	}
	if outliers, _ := r.ReplaceOutliers(predicted, 1); outliers != nil {
		t.Errorf("a smooth error has the outliers %v", outliers)
	}
	wrong := []int{5, 900, 1500}
	for _, i := range wrong {
		r.Measured[i] -= 60
	}
	if outliers, replaced := r.ReplaceOutliers(predicted, 1); !slices.Equal(outliers, wrong) || floats.Norm(replaced, math.Inf(1)) > 4.5 {
		t.Errorf("outliers %v, want %v", outliers, wrong)
	}
}

func TestCeiling(t *testing.T) {
	noise := testmesh.Noise(3000, 1)
	through := func(sensor func(float64) float64) *fitting.Readings {
		r := new(fitting.Readings)
		for _, x := range noise {
			r.Measured = append(r.Measured, sensor(x))
		}
		return r
	}
	clipped := through(func(x float64) float64 { return max(min(x, 2), -1) })
	above := floats.Count(func(x float64) bool { return x >= 2 }, noise)
	if value, count := clipped.Ceiling(1); value != 2 || count != above {
		t.Errorf("%d readings at %g, want %d at 2", count, value, above)
	}
	if value, _ := clipped.Ceiling(-1); value != -1 {
		t.Errorf("the floor is %g, want -1", value)
	}
	for name, sensor := range map[string]func(float64) float64{
		"exact": math.Atan, "coarse": func(x float64) float64 { return math.Round(5 * math.Sin(9*x)) }, "dead": func(float64) float64 { return 1 },
	} {
		if value, count := through(sensor).Ceiling(1); count != 0 {
			t.Errorf("%s: %d readings saturate at %g", name, count, value)
		}
	}
}
