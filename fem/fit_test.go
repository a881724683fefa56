package fem_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

var (
	fit  = testmesh.Must[*fem.Fit]
	wave = fem.Func(func(x r3.Vec) float64 { return 2 + math.Sin(4*x.X)*math.Cos(3*x.Y+x.Z) })
)

func sample(points []r3.Vec, f fem.Field, noise float64) fem.Samples {
	values := testmesh.Noise(len(points), 3)
	for i, x := range points {
		values[i] = f.At(x) + noise*values[i]
	}
	return fem.Samples{Points: points, Values: values}
}

func verticesOf(m *mesh.Mesh) (points []r3.Vec) {
	for v := range m.NumVertices() {
		points = append(points, m.Vertex(v))
	}
	return points
}

func TestFitTakesVertexValuesAsTheyAre(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		for _, scale := range []float64{1, 3e-6, 700} {
			m := testmesh.Scaled(testmesh.Irregular(dim, []int{1: 60, 2: 12, 3: 5}[dim], 1), scale)
			s, want := fem.NewSpace(m), noiseOn(m, 1).Values()
			round := func(x float64) float64 { return number(strconv.ParseFloat(fmt.Sprintf("%.6g", x), 64)) }
			data := fem.Samples{Points: []r3.Vec{{X: -scale}}, Values: []float64{7}}
			for _, v := range rand.New(rand.NewPCG(1, 1)).Perm(s.Len()) {
				x := m.Vertex(v)
				data.Points, data.Values = append(data.Points, r3.Vec{X: round(x.X), Y: round(x.Y), Z: round(x.Z)}), append(data.Values, want[v])
			}
			if f := fit(s.Fit(t.Context(), data)); !f.AtVertices || f.Outside != 1 || !slices.Equal(f.Values(), want) {
				t.Errorf("%dD at scale %g: the values changed, or %d are outside", dim, scale, f.Outside)
			}
		}
	}
}

func TestFitInterpolatesMissingValues(t *testing.T) {
	s := fem.NewSpace(testmesh.Irregular(2, 20, 1))
	data := sample(verticesOf(s.Mesh()), linear, 0)
	for i := 0; i < len(data.Values); i += 5 {
		data.Values[i] = math.NaN()
	}
	f := fit(s.Fit(t.Context(), data))
	if e := number(fem.L2Error(f.Function, linear)); f.Missing != 89 || f.Used != 352 || e > 1e-10 {
		t.Errorf("%d missing, %d used, error %g", f.Missing, f.Used, e)
	}
}

func TestFitAveragesNoiseWhetherDenseOrSparse(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const noise = 0.1
	for dim, n := range map[int]int{1: 400, 2: 40, 3: 10} {
		s := fem.NewSpace(testmesh.Irregular(dim, n, 1))
		for name, points := range map[string][]r3.Vec{
			"dense": testmesh.Scatter(dim, 8*s.Len(), 1), "sparse": testmesh.Scatter(dim, s.Len()/3, 2), "grid": verticesOf(testmesh.Cube(dim, n*3/4)),
		} {
			f := fit(s.Fit(t.Context(), sample(points, wave, noise)))
			if e := number(fem.L2Error(f.Function, wave)); e > 0.65*noise || f.AtVertices {
				t.Errorf("%dD, %s: error %.3g for noise %g", dim, name, e, noise)
			}
		}
	}
}

func TestFitRefusals(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(2, 24))
	without := func(points []r3.Vec, gone func(r3.Vec) bool) fem.Samples {
		data := sample(points, wave, 0)
		for i, x := range points {
			if gone(x) {
				data.Values[i] = math.NaN()
			}
		}
		return data
	}
	for name, data := range map[string]fem.Samples{
		"half":      without(testmesh.Scatter(2, 400, 1), func(x r3.Vec) bool { return x.X > 0.5 }),
		"hole":      without(testmesh.Scatter(2, 9000, 1), func(x r3.Vec) bool { return math.Hypot(x.X-0.5, x.Y-0.5) < 0.12 }),
		"vertices":  without(verticesOf(s.Mesh()), func(x r3.Vec) bool { return x.X > 0.7 && x.Y > 0.7 }),
		"all":       without(verticesOf(s.Mesh()), func(r3.Vec) bool { return true }),
		"a line":    sample([]r3.Vec{{X: 0.1, Y: 0.1}, {X: 0.5, Y: 0.5}, {X: 0.9, Y: 0.9}}, wave, 0),
		"elsewhere": sample([]r3.Vec{{X: 10}, {X: 20}}, wave, 0),
	} {
		if _, err := s.Fit(t.Context(), data); !errors.Is(err, fem.ErrNotCovered) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for name, data := range map[string]fem.Samples{
		"empty": {}, "lengths": {Points: make([]r3.Vec, 2), Values: []float64{1}}, "3D": sample(testmesh.Scatter(3, 99, 1), wave, 0),
		"infinite": sample(verticesOf(s.Mesh()), fem.Constant(math.Inf(1)), 0), "position": sample([]r3.Vec{{X: math.NaN()}}, fem.Constant(1), 0),
	} {
		if _, err := s.Fit(t.Context(), data); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestFitBoundary(t *testing.T) {
	s := fem.NewSpace(testmesh.Irregular(2, 9, 1))
	ring := slices.DeleteFunc(verticesOf(testmesh.Cube(2, 40)), func(x r3.Vec) bool { return x.X*x.Y*(1-x.X)*(1-x.Y) != 0 })
	if got := must(s.FitBoundary(t.Context(), sample(ring, linear, 0))); !floats.EqualApprox(got.Values(), must(s.Interpolate(linear)).Values(), 1e-12) {
		t.Error("linear boundary values did not give the linear function")
	}
	if _, err := s.FitBoundary(t.Context(), sample(ring[:41], linear, 0)); !errors.Is(err, fem.ErrNotCovered) {
		t.Errorf("with one side only, got %v", err)
	}
}

func TestEstimateNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	step := fem.Func(func(x r3.Vec) float64 { return wave(x) + math.Floor(x.X+0.47) })
	for dim, n := range map[int]int{1: 2499, 2: 49, 3: 13} {
		s := fem.NewSpace(testmesh.Irregular(dim, n, 1))
		for _, noise := range []float64{1e-1, 1e-3} {
			for name, data := range map[string]fem.Samples{
				"vertices": sample(verticesOf(s.Mesh()), wave, noise), "scattered": sample(testmesh.Scatter(dim, 2500, 1), wave, noise),
				"jump": sample(verticesOf(s.Mesh()), step, noise),
			} {
				if got := number(fem.EstimateNoise(fit(s.Fit(t.Context(), data)))); math.Abs(got/noise-1) > 0.15 {
					t.Errorf("%dD, %s: estimated %.3g for %g", dim, name, got, noise)
				}
			}
		}
	}
}

func BenchmarkFit(b *testing.B) {
	for _, n := range []int{100, 316} {
		b.Run(fmt.Sprintf("cells=%d", n), func(b *testing.B) {
			s, data := fem.NewSpace(testmesh.Cube(2, n)), sample(testmesh.Scatter(2, n*n, 1), wave, 0.01)
			b.ReportAllocs()
			for b.Loop() {
				fit(s.Fit(b.Context(), data))
			}
		})
	}
}
