package main

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	sensors, readings = 64, 12
	// level is that of the noise, about 1% of the signal.
	level = 0.02
)

// experiment is a plate that is heated through one side and cooled through another.
type experiment struct {
	truth  infer.Model
	points []r3.Vec
	times  []float64
	states []*fem.Function
	rng    *rand.Rand
}

func newExperiment(ctx context.Context, space *fem.Space, seed uint64) (e *experiment, err error) {
	e = &experiment{rng: rand.New(rand.NewPCG(seed, 0)), times: floats.LogSpan(make([]float64, readings), 0.02, 3)}
	e.truth = infer.Model{
		Space: space, Alpha: e.between(0.4, 0.95), Diffusion: fem.Constant(e.between(0.15, 0.4)),
		Potential: e.bumps(e.between(0.5, 1.5), 2), Initial: e.bumps(1, 1.5),
		Walls: fem.NewWalls(fem.Flux("left", fem.Constant(1)), fem.Robin("right", fem.Constant(1), fem.Constant(1))),
	}
	for range sensors {
		e.points = append(e.points, r3.Vec{X: e.rng.Float64(), Y: e.rng.Float64()})
	}
	e.states, err = e.truth.Solve(ctx, e.times)
	return e, err
}

func (e *experiment) between(lo, hi float64) float64 { return lo + (hi-lo)*e.rng.Float64() }

// bumps returns three Gaussian bumps of up to the given height, on a base.
func (e *experiment) bumps(base, height float64) fem.Func {
	var centres [3]r3.Vec
	var heights, widths [3]float64
	for k := range centres {
		centres[k] = r3.Vec{X: e.between(0.1, 0.9), Y: e.between(0.1, 0.9)}
		heights[k], widths[k] = e.between(0.3, 1)*height, e.between(0.12, 0.35)
	}
	return func(x r3.Vec) float64 {
		value := base
		for k, centre := range centres {
			value += heights[k] * math.Exp(-r3.Norm2(r3.Sub(x, centre))/(widths[k]*widths[k]))
		}
		return value
	}
}

// noise is a kind of noise: its correlation between two sensors at a distance, and between two readings of one.
type noise struct {
	name    string
	inSpace func(distance float64) float64
	inTime  func(readings float64) float64
	// isNamed reports whether a fit has found this kind.
	isNamed func(infer.Noise) bool
	// peak, if not zero, makes the readings Poisson counts, with this mean where U is largest.
	peak float64
}

func none(apart float64) float64 {
	if apart == 0 {
		return 1
	}
	return 0
}

var noises = []noise{
	{"white", none, none, func(n infer.Noise) bool { return n.String() == "white" }, 0},
	{"0.6 between successive readings", none, func(lag float64) float64 { return math.Pow(0.6, lag) },
		func(n infer.Noise) bool { return n.TimeShare > 0 }, 0},
	{"70% sensor offsets", none, func(lag float64) float64 { return 0.7 + 0.3*none(lag) },
		func(n infer.Noise) bool { return n.OffsetShare > 0 }, 0},
	{"70% correlated over 0.15 in space", func(r float64) float64 { return 0.7*math.Exp(-r/0.15) + 0.3*none(r) }, none,
		func(n infer.Noise) bool { return n.SpaceShare > 0 }, 0},
	{name: "counts, 20 at the peak", isNamed: isCounts, peak: 20},
	{name: "counts, 5 at the peak", isNamed: isCounts, peak: 5},
}

func isCounts(n infer.Noise) bool { return n.Gain > 0 }

// measure returns the readings with fresh noise: L₁·Z·L₂ᵀ, for a white Z and the Cholesky factors of the two correlations.
func (e *experiment) measure(kind noise) (data []infer.Observation) {
	if kind.peak > 0 {
		return e.count(kind.peak)
	}
	inTime := root(readings, func(i, j int) float64 { return kind.inTime(math.Abs(float64(i - j))) })
	inSpace := root(sensors, func(i, j int) float64 { return kind.inSpace(r3.Norm(r3.Sub(e.points[i], e.points[j]))) })
	errors := mat.NewDense(readings, sensors, nil)
	errors.Apply(func(int, int, float64) float64 { return level * e.rng.NormFloat64() }, errors)
	errors.Product(inTime, mat.DenseCopyOf(errors), inSpace.T())
	for i, t := range e.times {
		for j, x := range e.points {
			data = append(data, infer.Observation{Time: t, Point: x, Value: e.states[i].At(x) + errors.At(i, j)})
		}
	}
	return data
}

// count returns what a camera of 16 × 16 pixels sees, in the unit of U.
func (e *experiment) count(peak float64) (data []infer.Observation) {
	const side = 16
	gain := 0.0
	for _, u := range e.states {
		gain = max(gain, floats.Max(u.Values())/peak)
	}
	for i, t := range e.times {
		for pixel := range side * side {
			x := r3.Scale(1.0/side, r3.Vec{X: float64(pixel%side) + 0.5, Y: float64(pixel/side) + 0.5})
			counts := distuv.Poisson{Lambda: e.states[i].At(x) / gain, Src: e.rng}.Rand()
			data = append(data, infer.Observation{Time: t, Point: x, Value: gain * counts})
		}
	}
	return data
}

func root(n int, correlation func(i, j int) float64) *mat.TriDense {
	matrix := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			matrix.SetSym(i, j, correlation(i, j))
		}
	}
	var factor mat.Cholesky
	var lower mat.TriDense
	factor.Factorize(matrix) // each kind has a white part, or is a Markov chain
	factor.LTo(&lower)
	return &lower
}
