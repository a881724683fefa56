package infer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// box returns the space on the unit interval, square or cube.
func box(dim, cells int) *fem.Space {
	switch one := (r3.Vec{X: 1, Y: 1, Z: 1}); dim {
	case 1:
		return fem.NewSpace(must(mesh.Interval(0, 1, cells)))
	case 2:
		return fem.NewSpace(must(mesh.Rectangle(r3.Vec{}, one, cells, cells)))
	default:
		return fem.NewSpace(must(mesh.Box(r3.Vec{}, one, cells, cells, cells)))
	}
}

func bump(base, height, width float64, centre r3.Vec) fem.Func {
	return func(x r3.Vec) float64 { return base + height*math.Exp(-r3.Norm2(r3.Sub(x, centre))/(width*width)) }
}

// grid returns the centres of the cells of a grid on the unit interval, square or cube.
func grid(dim, side int) (points []r3.Vec) {
	for i := range int(math.Pow(float64(side), float64(dim))) {
		var x [3]float64
		for axis := range dim {
			x[axis], i = (float64(i%side)+0.5)/float64(side), i/side
		}
		points = append(points, r3.Vec{X: x[0], Y: x[1], Z: x[2]})
	}
	return points
}

func logTimes(from, to float64, count int) []float64 {
	return floats.LogSpan(make([]float64, count), from, to)
}

// measure returns exact observations of a model on the given space, time by time. They
// come from rational Krylov, which shares nothing with the fit's approximation in time.
func measure(t testing.TB, m infer.Model, space *fem.Space, times []float64, points []r3.Vec) (data []infer.Observation) {
	op := must(fem.NewOperator(space, fem.Coefficients{Potential: m.Potential, Diffusion: m.Diffusion, Walls: m.Walls}))
	problem := cq.Problem{Operator: op, Alpha: m.Alpha, Initial: m.Initial, Source: m.Source, Boundary: m.Boundary}
	for _, s := range must(cq.SolveTimes(t.Context(), problem, times, &cq.KrylovSettings{Tolerance: 1e-10})) {
		for _, x := range points {
			data = append(data, infer.Observation{Time: s.Time, Point: x, Value: s.U.At(x)})
		}
	}
	return data
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func withNoise(data []infer.Observation, level float64, seed uint64) []infer.Observation {
	data, rng := slices.Clone(data), seeded(seed)
	for i := range data {
		data[i].Value += level * rng.NormFloat64()
	}
	return data
}

func unknowns(quantities ...infer.Quantity) (list []infer.Unknown) {
	for _, q := range quantities {
		list = append(list, infer.Unknown{Quantity: q})
	}
	return list
}

// pose returns the problem of finding the unknowns of a model on a space, with no start.
func pose(m infer.Model, space *fem.Space, data []infer.Observation, list []infer.Unknown) infer.Problem {
	m.Space = space
	for _, u := range list {
		switch u.Quantity {
		case infer.Alpha:
			m.Alpha = 0
		case infer.Diffusion:
			m.Diffusion = nil
		case infer.Potential:
			m.Potential = nil
		case infer.Initial:
			m.Initial = nil
		case infer.Source:
			m.Source = nil
		}
	}
	return infer.Problem{Model: m, Data: data, Unknowns: list}
}

func fit(t testing.TB, p infer.Problem, s *infer.Settings) *infer.Result {
	t.Helper()
	r, err := infer.Fit(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// judge returns a field's relative error at the vertices, and the share of them at which its band holds the truth.
func judge(f infer.FieldEstimate, truth fem.Field) (relative, held float64) {
	want := must(f.Value.Space().Interpolate(truth)).Values()
	for v, x := range want {
		if f.Lower != nil && f.Lower.Value(v) <= x && x <= f.Upper.Value(v) {
			held++
		}
	}
	return floats.Distance(f.Value.Values(), want, 2) / floats.Norm(want, 2), held / float64(len(want))
}

func kinds(r *infer.Result) (list []infer.WarningKind) {
	for _, w := range r.Warnings {
		list = append(list, w.Kind)
	}
	return list
}
