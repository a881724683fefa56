package infer_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// transformed is a reading in the Laplace domain.
type transformed func(s complex128) complex128

// at inverts it on Talbot's contour.
func (f transformed) at(t float64) float64 {
	const nodes = 20
	radius := 2 * nodes / (5 * t)
	sum := real(f(complex(radius, 0))) * math.Exp(radius*t) / 2
	for k := 1; k < nodes; k++ {
		angle := math.Pi * float64(k) / nodes
		cot := 1 / math.Tan(angle)
		s := complex(radius*angle*cot, radius*angle)
		sum += real(cmplx.Exp(s*complex(t, 0)) * f(s) * complex(1, angle+(angle*cot-1)*cot))
	}
	return sum * radius / nodes
}

// read returns observations like the given one, at each time.
func (f transformed) read(like infer.Observation, times []float64) (data []infer.Observation) {
	for _, like.Time = range times {
		like.Value = f.at(like.Time)
		data = append(data, like)
	}
	return data
}

func at(x float64) infer.Observation { return infer.Observation{Point: r3.Vec{X: x}} }

func evenTimes(end float64, count int) []float64 {
	return floats.Span(make([]float64, count), end/float64(count), end)
}

// column is U at x in a long one, behind an inlet at 1.
func column(m transformed, a, w, x complex128) transformed {
	return func(s complex128) complex128 { return cmplx.Exp(x*(w-cmplx.Sqrt(w*w+4*a*m(s)))/(2*a)) / s }
}

func powerOf(alpha complex128) transformed {
	return func(s complex128) complex128 { return cmplx.Pow(s, alpha) }
}

var noRivals = &infer.Settings{SkipRivals: true}

func held(wall string, value float64) *fem.Walls {
	return fem.NewWalls(fem.Dirichlet(wall, fem.Constant(value)))
}

func TestEachMemoryIsFoundInAColumnWithoutAStart(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for memory, c := range map[infer.Memory]struct {
		symbol transformed
		truth  map[infer.Quantity]float64
	}{
		infer.Power:    {powerOf(0.8), map[infer.Quantity]float64{infer.Alpha: 0.8}},
		infer.TwoTerm:  {func(s complex128) complex128 { return s + 0.7*cmplx.Pow(s, 0.4) }, map[infer.Quantity]float64{infer.Alpha: 0.4, infer.Capacity: 0.7}},
		infer.Tempered: {func(s complex128) complex128 { return cmplx.Pow(s+0.1, 0.85) - cmplx.Pow(0.1, 0.85) }, map[infer.Quantity]float64{infer.Alpha: 0.85, infer.Rate: 0.1}},
		infer.Exchange: {func(s complex128) complex128 { return s + 1.5*0.4*s/(s+0.4) }, map[infer.Quantity]float64{infer.Capacity: 1.5, infer.Rate: 0.4}},
	} {
		// The flow runs to the left.
		p := infer.Problem{Model: infer.Model{Space: fem.NewSpace(must(mesh.Interval(-3, 0, 240))), Memory: memory, Walls: held("right", 1)}}
		c.truth[infer.Diffusion], c.truth[infer.DriftX] = 0.08, -0.6
		for _, q := range []infer.Quantity{infer.Alpha, infer.Capacity, infer.Rate, infer.Diffusion, infer.DriftX} {
			if c.truth[q] != 0 {
				p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: q})
			}
		}
		times := logTimes(0.2, 30, 25)
		p.Data = withNoise(slices.Concat(column(c.symbol, 0.08, 0.6, 0.4).read(at(-0.4), times), column(c.symbol, 0.08, 0.6, 1).read(at(-1), times)), 0.002, 1)
		for _, n := range fit(t, p, noRivals).Numbers {
			wantNumber(t, n, string(n.Quantity), c.truth[n.Quantity], 0.3*math.Abs(c.truth[n.Quantity]))
		}
	}
}

func TestReleaseFromASphereByItsMeanItsIntegralAndItsFlow(t *testing.T) {
	const alpha, a, volume = 0.7, 0.05, 4 * math.Pi / 3
	released := func(s complex128) complex128 {
		k := cmplx.Sqrt(cmplx.Pow(s, alpha) / a)
		decay := cmplx.Exp(-2 * k)
		return 3 * (k*(1+decay)/(1-decay) - 1) / (k * k * s)
	}
	mean := transformed(func(s complex128) complex128 { return 1/s - released(s) })
	flow := transformed(func(s complex128) complex128 { return -volume * cmplx.Pow(s, alpha) * released(s) })
	integral := transformed(func(s complex128) complex128 { return 1e3 * volume * mean(s) })
	times, weighed := logTimes(0.1, 20, 30), &infer.Integral{Weight: fem.Constant(1e3)}
	r := fit(t, infer.Problem{
		Model: infer.Model{Space: must(fem.NewSymmetricSpace(must(mesh.Interval(0, 1, 150)), fem.Spherical)), Initial: fem.Constant(1), Walls: held("right", 0)},
		Data: slices.Concat(withNoise(mean.read(infer.Observation{Of: infer.RegionMean(fem.Rest)}, times), 0.002, 1),
			withNoise(flow.read(infer.Observation{Of: infer.WallFlow("right")}, times), 0.02, 2), withNoise(integral.read(infer.Observation{Of: weighed}, times), 40, 3)),
		Unknowns: unknowns(infer.Alpha, infer.Diffusion),
	}, noRivals)
	wantNumber(t, r.Numbers[0], "alpha", alpha, 0.003)
	wantNumber(t, r.Numbers[1], "diffusivity", a, 0.0003)
	if level := r.Noise.Level * r.Noise.ProbeLevels[weighed]; r.Warnings != nil || math.Abs(level/40-1) > 0.3 {
		t.Errorf("the integral has the noise %g, and the warnings are %v", level, r.Warnings)
	}
}

func TestAWallsBetaItsAmbientAndALateClock(t *testing.T) {
	const alpha, a, beta, ambient, delay = 0.7, 0.1, 0.3, -4, 0.25
	var data []infer.Observation
	for _, x := range []float64{0.2, 0.9} {
		data = append(data, transformed(func(s complex128) complex128 {
			k := cmplx.Sqrt(cmplx.Pow(s, alpha) / a)
			return (1 + (ambient-1)*beta*cmplx.Cosh(k*complex(x, 0))/(a*k*cmplx.Sinh(k)+beta*cmplx.Cosh(k))) / s
		}).read(at(x), logTimes(0.4, 40, 30))...)
	}
	for i := range data {
		data[i].Time -= delay
	}
	r := fit(t, infer.Problem{
		Model: infer.Model{Space: box(1, 80), Initial: fem.Constant(1), Walls: fem.NewWalls(fem.Robin("right", fem.Constant(1), nil))},
		Data:  withNoise(data, 0.005, 1),
		Unknowns: append(unknowns(infer.Alpha, infer.Diffusion, infer.Delay),
			infer.Unknown{Quantity: infer.WallBeta, On: "right"}, infer.Unknown{Quantity: infer.WallValue, On: "right"}),
	}, noRivals)
	wantNumber(t, r.Numbers[0], "alpha", alpha, 0.01)
	wantNumber(t, r.Numbers[1], "diffusivity", a, 0.002)
	wantNumber(t, r.Numbers[2], "delay", delay, 0.03)
	wantNumber(t, r.Numbers[3], "beta:right", beta, 0.01)
	wantNumber(t, r.Numbers[4], "wall:right", ambient, 0.03)
}

// A well pumps from a small disk, in metres and days.
func TestASourceOnOneRegionNeedsNoStart(t *testing.T) {
	well := func(cells int) *fem.Space {
		m := must(must(mesh.GradedInterval(0, 2e4, cells, 2e4)).WithRegion("aquifer", func(r3.Vec) bool { return true }))
		edge := m.Vertex(1).X
		return must(fem.NewSymmetricSpace(must(m.WithRegion("well", func(x r3.Vec) bool { return x.X < edge })), fem.Cylindrical))
	}
	// Far from it, the drawdown is Theis's: Q/(4πa)·E₁(r²/4at).
	const a, rate = 6.7e4, 8e4
	var data []infer.Observation
	for _, r := range []float64{30, 120} {
		for _, time := range logTimes(0.01, 2, 20) {
			u := r * r / (4 * a * time)
			e1, term := -0.5772156649015329-math.Log(u), -1.0
			for k := 1.0; k < 40; k++ {
				term *= -u / k
				e1 += term / k
			}
			data = append(data, infer.Observation{Time: time, Point: r3.Vec{X: r}, Value: rate / (4 * math.Pi * a) * e1})
		}
	}
	space := well(200)
	r := fit(t, infer.Problem{
		Model: infer.Model{Space: space, Walls: fem.NewWalls()}, Data: withNoise(data, 0.004, 1),
		Unknowns: append(unknowns(infer.Alpha, infer.Diffusion), infer.Unknown{Quantity: infer.Source, On: "well"}),
	}, noRivals)
	wantNumber(t, r.Numbers[0], "alpha", 1, 0.02)
	wantNumber(t, r.Numbers[1], "diffusivity", a, 0.05*a)
	f := rate / (math.Pi * math.Pow(space.Mesh().Vertex(1).X, 2))
	wantNumber(t, r.Numbers[2], "f:well", f, 0.05*f)
}

// heated is U at x = 0.3 in a long rod with α = 0.7 and a = 0.1, for the flux t·exp(−t) into its end.
var heated = transformed(func(s complex128) complex128 {
	k := cmplx.Sqrt(cmplx.Pow(s, 0.7) / 0.1)
	return cmplx.Exp(-0.3*k) / (0.1 * k * (s + 1) * (s + 1))
})

func TestAWallsHistoryLiesInItsBand(t *testing.T) {
	r := fit(t, infer.Problem{
		Model:    infer.Model{Space: fem.NewSpace(must(mesh.Interval(0, 5, 200))), Alpha: 0.7, Diffusion: fem.Constant(0.1), Walls: fem.NewWalls(fem.Flux("left", nil))},
		Data:     withNoise(heated.read(at(0.3), evenTimes(6, 60)), 0.002, 1),
		Unknowns: []infer.Unknown{{Quantity: infer.WallValue, On: "left", Form: infer.History}},
	}, nil)
	h, inside := r.Histories["wall:left"], 0
	for i, time := range h.Times {
		if g := time * math.Exp(-time); h.Lower[i] <= g && g <= h.Upper[i] {
			inside++
		}
		if g := time * math.Exp(-time); time > 0.3 && time < 5 && math.Abs(h.Values[i]-g) > 0.015 {
			t.Errorf("the flux at %g is %g, want %g", time, h.Values[i], g)
		}
	}
	if 10*inside < 8*len(h.Times) || !slices.Equal(r.Model.Schedules["left"].Values, h.Values) {
		t.Errorf("the band holds at %d of %d times", inside, len(h.Times))
	}
}

func TestUnknownsThatCannotBeToldApartAreNamed(t *testing.T) {
	// A sealed body's mean shows only the sum of what enters it.
	data := transformed(func(s complex128) complex128 { return 2 / (s * s) }).read(infer.Observation{Of: infer.RegionMean(fem.Rest)}, evenTimes(3, 30))
	for want, list := range map[string][]infer.Unknown{
		"cannot tell f and wall:left apart": {{Quantity: infer.Source, Form: infer.Constant}, {Quantity: infer.WallValue, On: "left"}},
		"only the product of f":             {{Quantity: infer.Source, Form: infer.Constant}, {Quantity: infer.Source, Form: infer.History}},
	} {
		model := infer.Model{Space: box(1, 10), Alpha: 1, Walls: fem.NewWalls(fem.Flux("left", nil))}
		r := fit(t, infer.Problem{Model: model, Data: withNoise(data, 0.01, 1), Unknowns: list}, nil)
		if f := r.Numbers[0]; len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0].Message, want) || f.SD < math.Abs(f.Value) || r.Misfit > 0.012 {
			t.Errorf("got %v with %v, want %q", r.Numbers, r.Warnings, want)
		}
	}
}

func TestEveryFurtherUnknownPassesTheTaylorAndAdjointTests(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		for _, memory := range []infer.Memory{infer.TwoTerm, infer.Tempered, infer.Exchange} {
			space := layered(dim, 8/dim)
			if memory == infer.Tempered {
				space = must(fem.NewSymmetricSpace(space.Mesh(), fem.Cylindrical))
			}
			m := everyWall(space)
			m.Walls = fem.NewWalls(fem.Dirichlet("right", fem.Constant(2)))
			m.Schedules, m.Source = map[string]infer.Schedule{"right": m.Schedules["left"]}, fem.Constant(0.5)
			m.SourceSchedule = infer.Schedule{Times: []float64{0, 0.3, 1}, Values: []float64{1, 2, 0}}
			m.Memory, m.Delay, m.Drift.X = memory, 0.031, fem.Constant(0.4)
			p := infer.Problem{Unknowns: append(unknowns(infer.DriftX, infer.Delay, infer.Diffusion), infer.Unknown{Quantity: infer.Source, On: "inner"},
				infer.Unknown{Quantity: infer.Source, Form: infer.History}, infer.Unknown{Quantity: infer.WallValue, On: "right"})}
			probes := []infer.Probe{nil, infer.RegionMean("outer"), infer.WallFlow("right"), &infer.Integral{Weight: bump(0, 1, 0.5, r3.Vec{})}}
			if dim == 2 {
				m.Walls = fem.NewWalls(fem.Dirichlet("right", fem.Constant(2)), fem.Robin("top", fem.Constant(1.5), fem.Constant(0.4)))
				p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: infer.DriftY}, infer.Unknown{Quantity: infer.WallBeta, On: "top"},
					infer.Unknown{Quantity: infer.WallValue, On: "top", Form: infer.History})
				probes, m.Schedules["top"] = append(probes, infer.WallFlow("top")), m.SourceSchedule
			}
			if m.Alpha = 0; memory != infer.Exchange {
				m.Alpha, p.Unknowns = 0.6, append(p.Unknowns, infer.Unknown{Quantity: infer.Alpha})
			}
			if memory != infer.Tempered {
				m.Capacity, p.Unknowns = 0.8, append(p.Unknowns, infer.Unknown{Quantity: infer.Capacity})
			}
			if memory != infer.TwoTerm {
				m.Rate, p.Unknowns = 1.3, append(p.Unknowns, infer.Unknown{Quantity: infer.Rate})
			}
			for i, time := range []float64{0.9, 0.2, 0.4} {
				for _, probe := range probes {
					p.Data = append(p.Data, infer.Observation{Time: time, Of: probe, Value: float64(i)})
				}
			}
			// A history bends at the times of the data, where the predictions are not smooth in the delay.
			p.Model = m
			all := p.Unknowns
			p.Unknowns = slices.DeleteFunc(slices.Clone(all), func(u infer.Unknown) bool { return u.Form == infer.History })
			wantExactDerivatives(t, p, 1e-3)
			p.Unknowns = slices.DeleteFunc(all, func(u infer.Unknown) bool { return u.Quantity == infer.Delay })
			wantExactDerivatives(t, p, 1e-3)
		}
	}
}
