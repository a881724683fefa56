package infer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// dice draws a rod with any units, walls, unknowns and noise.
type dice struct {
	*rand.Rand
	length, time, size float64 // the units
	truth              infer.Model
	unknowns           []infer.Unknown
}

func (d *dice) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }
func (d *dice) logBetween(lo, hi float64) float64 {
	return math.Exp(d.between(math.Log(lo), math.Log(hi)))
}
func (d *dice) point() r3.Vec { return r3.Vec{X: d.length * d.Float64()} }

// coefficient is an unknown field with the given chance in six, an unknown number with one, and otherwise known.
func (d *dice) coefficient(q infer.Quantity, base, height float64, chances int) fem.Field {
	switch throw := d.IntN(6); {
	case throw == 5:
		d.unknowns = append(d.unknowns, infer.Unknown{Quantity: q, Form: infer.Constant})
		return fem.Constant(base)
	case throw < chances:
		d.unknowns = append(d.unknowns, infer.Unknown{Quantity: q})
	}
	return bump(base, height, d.length*d.between(0.12, 0.3), d.point())
}

func (d *dice) model() {
	if d.truth.Alpha = d.between(0.25, 1); d.IntN(4) == 0 {
		d.truth.Alpha = 1
	}
	rate := math.Pow(d.time, -d.truth.Alpha)
	a := d.logBetween(0.01, 2) * d.length * d.length * rate
	for _, q := range []infer.Quantity{infer.Alpha, infer.Diffusion} {
		if d.IntN(3) > 0 {
			d.unknowns = append(d.unknowns, infer.Unknown{Quantity: q})
		}
	}
	q := d.logBetween(0.05, 10) * rate
	d.truth.Diffusion = fem.Constant(a)
	d.truth.Potential = d.coefficient(infer.Potential, q, q*d.logBetween(0.5, 8), 2)
	d.truth.Initial = d.coefficient(infer.Initial, d.size*d.between(0, 2), d.size*d.between(0.5, 3), 2)
	d.truth.Source = d.coefficient(infer.Source, d.size*q*d.Float64(), d.size*rate*d.between(0, 3), 1)
	var walls []fem.Wall
	for _, name := range []string{"left", "right"} {
		switch d.IntN(4) {
		case 0:
			walls = append(walls, fem.Dirichlet(name, fem.Constant(d.size*d.between(0, 3))))
		case 1:
			walls = append(walls, fem.Flux(name, fem.Constant(a*d.size/d.length*d.between(0, 2))))
		case 2:
			walls = append(walls, fem.Robin(name, fem.Constant(a/d.length*d.logBetween(0.3, 5)), fem.Constant(d.size*d.between(0, 2))))
		}
	}
	d.truth.Walls = fem.NewWalls(walls...)
}

// spoil adds offsets, a drift or outliers to some data sets.
func (d *dice) spoil(data []infer.Observation, sensors int, level float64) {
	switch kind := d.IntN(5); kind {
	case 0, 1:
		for sensor := range sensors {
			offset := 2 * level * d.NormFloat64()
			for i := sensor; i < len(data); i += sensors {
				if kind == 1 {
					offset = 0.7*offset + 1.4*level*d.NormFloat64()
				}
				data[i].Value += offset
			}
		}
	case 2:
		for i := range data {
			if d.IntN(60) == 0 {
				data[i].Value += d.size * d.between(-3, 3)
			}
		}
	}
}

func randomProblem(t *testing.T, seed uint64) (infer.Problem, infer.Model) {
	d := &dice{Rand: seeded(seed)}
	d.length, d.time, d.size = d.logBetween(1e-3, 1e3), d.logBetween(1e-3, 1e4), d.logBetween(1e-3, 1e4)
	d.model()
	times := logTimes(d.time/d.logBetween(3, 30), d.time*d.logBetween(2, 10), 4+d.IntN(20))
	if d.IntN(3) == 0 {
		times = floats.Span(make([]float64, 10+d.IntN(30)), d.time/8, 3*d.time)
	}
	sensors := make([]r3.Vec, int(d.logBetween(5, 40)))
	for i := range sensors {
		sensors[i] = d.point()
	}
	rod := func(cells int) *fem.Space { return fem.NewSpace(must(mesh.Interval(0, d.length, cells))) }
	level := d.size * d.logBetween(0.002, 0.05)
	data := withNoise(measure(t, d.truth, rod(600), times, sensors), level, seed)
	d.spoil(data, len(sensors), level)
	return pose(d.truth, rod(150), data, d.unknowns), d.truth
}

// isRight reports whether each number is within four deviations, and each band holds at over a third of the vertices.
func isRight(r *infer.Result, truth infer.Model) bool {
	fields := map[infer.Quantity]fem.Field{
		infer.Alpha: fem.Constant(truth.Alpha), infer.Diffusion: truth.Diffusion,
		infer.Potential: truth.Potential, infer.Initial: truth.Initial, infer.Source: truth.Source,
	}
	for _, n := range r.Numbers {
		if !(math.Abs(n.Value-fields[n.Quantity].At(r3.Vec{})) <= 4*n.SD) {
			return false
		}
	}
	for q, f := range r.Fields {
		if _, held := judge(f, fields[q]); held < 1.0/3 {
			return false
		}
	}
	return true
}

func TestRandomProblemsAreSeldomWrongWithoutAWarning(t *testing.T) {
	count := uint64(250)
	if testing.Short() {
		count = 3
	}
	var unconverged, wrong, warned, silent int
	for seed := range count {
		p, truth := randomProblem(t, seed+1)
		r, err := infer.Fit(t.Context(), p, noRivals)
		switch {
		case r == nil:
			t.Errorf("seed %d: %v", seed+1, err)
		case err != nil:
			unconverged++
		case slices.ContainsFunc(kinds(r), infer.WarningKind.CastsDoubt):
			if warned++; !isRight(r, truth) {
				wrong++
			}
		case !isRight(r, truth):
			silent++
			t.Logf("seed %d: wrong without a warning: %v", seed+1, r.Numbers)
		}
	}
	t.Logf("of %d problems, %d do not converge, and %d warn, of which %d are wrong", count, unconverged, warned, wrong)
	if silent > int(count)/250 || unconverged+wrong > int(count)/16 {
		t.Error("too many")
	}
}

// On these the first descent ends far from the truth, with a pattern in the residuals.
func TestAFalseMinimumIsLeft(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for _, seed := range []uint64{85, 182} {
		p, truth := randomProblem(t, seed)
		if r := fit(t, p, nil); !isRight(r, truth) || slices.ContainsFunc(kinds(r), infer.WarningKind.CastsDoubt) {
			t.Errorf("seed %d: %v, with the warnings %v", seed, r.Numbers, r.Warnings)
		}
	}
}
