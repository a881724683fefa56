package wiener

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

var ctx = context.Background()

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

const cells = 1500

// line is a draw from a known prior on (0, 1), where the eigenfunctions are sines.
type line struct {
	op            *fem.Operator
	unknown, data []float64 // the data is A⁻¹ of the unknown
}

var truePrior = prior.Matern{Amplitude: 1, Scale: 400, Exponent: 2}

func newLine(seed uint64) line {
	space := fem.NewSpace(testmesh.Cube(1, cells))
	l := line{must(fem.NewOperator(space, fem.Coefficients{})), make([]float64, cells+1), make([]float64, cells+1)}
	for i, xi := range testmesh.Noise(200, seed) {
		k := math.Pi * float64(i+1)
		for v := range l.data {
			term := xi * math.Sqrt(2*truePrior.Variance(k*k)) * math.Sin(k*float64(v)/cells)
			l.unknown[v] += term
			l.data[v] += term / (k * k)
		}
	}
	return l
}

// fit returns the filter for the data plus noise, and the L² error of its answer.
func (l line) fit(noise []float64, given float64, discrepancy bool) (*Observation, *Filter, float64) {
	space := l.op.Space()
	data := must(space.NewFunction(floats.AddTo(make([]float64, cells+1), l.data, noise)))
	o := must(Observe(ctx, l.op, must(Sample(space, data)), nil, given))
	f := must(must(NewAnalyzer(ctx, l.op, o)).FitOne(ctx, o, o.Values.Value, InverseGain, discrepancy))
	e := must(spectral.Expand(ctx, l.op, o.Values.Value, f.RequestAgain(1e-4, f.Recover)))
	return o, f, spectral.Distance(must(e.Function(nil, f.Recover)), must(space.NewFunction(l.unknown)))
}

const sigma = 1e-5

func white(seed uint64) []float64 {
	noise := testmesh.Noise(cells+1, seed)
	floats.Scale(sigma, noise)
	return noise
}

// bestError is that of the filter which knows the prior and the noise's spectrum.
func bestError(noise func(k float64) float64) float64 {
	var squares float64
	for k := math.Pi; k < 200*math.Pi; k += math.Pi {
		squares += 1 / (1/truePrior.Variance(k*k) + 1/(math.Pow(k, 4)*noise(k)))
	}
	return math.Sqrt(squares)
}

func TestFitFindsThePriorAndKnowsItsError(t *testing.T) {
	const draws = 4
	var exponent, floor, actual, expected float64
	for seed := range uint64(draws) {
		_, f, e := newLine(seed).fit(white(seed+100), 0, false)
		if f.Correlated() {
			t.Errorf("seed %d: white noise was taken for correlated", seed)
		}
		exponent, floor = exponent+f.Prior.Exponent/draws, floor+f.Floor/draws
		actual, expected = actual+e/draws, expected+math.Sqrt(f.Sum(f.Uncertainty))/draws
		if !near(f.Pass(f.Cutoff), 0.5, 1e-6) || !near(f.Report().Length, 2*math.Pi/math.Sqrt(f.Cutoff), 1e-12) {
			t.Errorf("at the cutoff %g passes, and the report is %+v", f.Pass(f.Cutoff), f.Report())
		}
		// Sines up to the cutoff pass.
		if got := f.Report().DegreesOfFreedom; !near(got, math.Sqrt(f.Cutoff)/math.Pi, 0.2) {
			t.Errorf("%g degrees of freedom, with the cutoff %g", got, f.Cutoff)
		}
	}
	best := bestError(func(float64) float64 { return sigma * sigma / cells })
	if !near(exponent, 2, 0.4) || !near(floor, sigma*sigma/cells, 0.1) || !near(actual, best, 0.2) || !near(expected, actual, 0.3) {
		t.Errorf("exponent %g, floor %g; error %g, expected %g, best %g", exponent, floor, actual, expected, best)
	}
}

func TestFitAllowsForBlurredNoise(t *testing.T) {
	const width = 1.5 // in cells
	source, noise := testmesh.Noise(cells+13, 5), make([]float64, cells+1)
	for v := range noise {
		for j := -6; j <= 6; j++ {
			noise[v] += sigma * source[v+j+6] * math.Exp(-float64(j*j)/(2*width*width)) / math.Sqrt(width*math.Sqrt(math.Pi))
		}
	}
	o, f, e := newLine(1).fit(noise, 0, false)
	best := bestError(func(k float64) float64 {
		return sigma * sigma / cells * 2 * width * math.Sqrt(math.Pi) * math.Exp(-math.Pow(k*width/cells, 2))
	})
	if level := o.FittedNoise(f, 1); !f.Correlated() || e > 1.4*best || !near(level, sigma, 0.25) || o.Noise > sigma/5 {
		t.Errorf("error %g, best %g; noise %g locally and %g as fitted", e, best, o.Noise, level)
	}
}

func TestDiscrepancyMeetsTheGivenNoise(t *testing.T) {
	l := newLine(1)
	for _, given := range []float64{0.9 * sigma, 3 * sigma} {
		o, f, _ := l.fit(white(2), given, true)
		e := must(spectral.Expand(ctx, l.op, o.Values.Value, f.Request(1e-8, f.Pass)))
		// The L² norm of linear interpolants of white noise is √(2/3) of the samples'.
		if got := spectral.Distance(must(e.Function(nil, f.Pass)), o.Values); !near(got, given*math.Sqrt(2.0/3), 0.03) {
			t.Errorf("given %g: the filter removes %g", given, got)
		}
	}
}

func TestFilterIsTheGaussianPosterior(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		positive := func(name string) float64 { return math.Exp(rapid.Float64Range(-5, 5).Draw(t, name)) }
		gain, extra, lambda := positive("gain"), positive("extra"), positive("λ")
		f := Filter{
			Model: Model{Gain: func(float64) float64 { return gain }, Extra: func(float64) float64 { return extra }},
			Prior: prior.Matern{Amplitude: positive("amplitude"), Scale: 2, Exponent: 1}, Floor: positive("floor"),
			Blurred: prior.Matern{Amplitude: 3, Scale: 1, Exponent: 2},
		}
		// Precisions add.
		noise := f.Floor + extra + 3/math.Pow(1+lambda, 2)
		variance := 1 / ((1+lambda/2)/f.Prior.Amplitude + gain*gain/noise)
		if !near(f.Uncertainty(lambda), variance, 1e-12) || !near(f.Recover(lambda), variance*gain/noise, 1e-12) {
			t.Fatalf("got %g and %g", f.Uncertainty(lambda), f.Recover(lambda))
		}
	})
}

func TestFitRobustlyReplacesOutliers(t *testing.T) {
	l := newLine(1)
	values := floats.AddTo(white(3), l.data, white(3))
	for _, v := range []int{100, 700, 701, 1200} {
		values[v] += 300 * sigma
	}
	exact := must(l.op.Space().NewFunction(l.data))
	var worst []float64
	err := FitRobustly(ctx, l.op, must(l.op.Space().NewFunction(values)), nil, 0, func(o *Observation) (*fem.Function, error) {
		worst = append(worst, floats.Distance(o.Measured, l.data, math.Inf(1))/sigma)
		return exact, nil
	})
	if err != nil || len(worst) != 2 || worst[0] < 290 || worst[1] > 5 {
		t.Errorf("the largest errors are %.3g times the noise; %v", worst, err)
	}
}

func TestConsistentRemovesTheMeshsErrorFromCopies(t *testing.T) {
	exact := fem.Func(func(x r3.Vec) float64 { return x.X*(1-2*x.X) + x.X*x.Y })
	space := fem.NewSpace(testmesh.Irregular(2, 10, 1))
	op, source := must(fem.NewOperator(space, fem.Coefficients{})), must(space.Interpolate(fem.Constant(4)))
	steady := SteadyState{Operator: op, State: must(op.Solve(ctx, source, exact)), Source: source, Boundary: exact}
	scattered := fem.Samples{Points: testmesh.Scatter(2, 400, 1)}
	for _, x := range scattered.Points {
		scattered.Values = append(scattered.Values, exact(x))
	}
	for name, data := range map[string]fem.Field{
		"vertices": exact, "finer": must(fem.NewSpace(testmesh.Cube(2, 70)).Interpolate(exact)), "scattered": must(space.Fit(ctx, scattered)),
	} {
		o := must(Observe(ctx, op, must(Sample(space, data)), steady.State, 0))
		before := *o
		consistent := must(Consistent(ctx, steady, o))[0]
		if left, was := spectral.Distance(consistent.Values, steady.State), spectral.Distance(o.Values, steady.State); left > 0.25*was || *o != before {
			t.Errorf("%s: the defect went from %g to %g", name, was, left)
		}
	}
}

func TestRepeatsLowerTheVariance(t *testing.T) {
	space := fem.NewSpace(testmesh.Cube(1, 100))
	op, points := must(fem.NewOperator(space, fem.Coefficients{})), make([]r3.Vec, 101)
	for v := range points {
		points[v] = space.Mesh().Vertex(v)
	}
	fit := must(space.Fit(ctx, fem.Samples{Points: slices.Repeat(points, 4), Values: testmesh.Noise(404, 1)}))
	if o := must(Observe(ctx, op, must(Sample(space, fit)), nil, 2)); !near(o.Variance(), 0.01, 0.01) {
		t.Errorf("variance %g, want 2²/4 times the spacing", o.Variance())
	}
}

func TestExtrapolateKeepsALevelField(t *testing.T) {
	space := fem.NewSpace(testmesh.Cube(2, 20))
	op := must(fem.NewOperator(space, fem.Coefficients{}))
	u := must(space.Interpolate(fem.Func(func(x r3.Vec) float64 { return 3 + math.Round(x.X) })))
	onWalls := must((&Filter{Cutoff: 400}).Extrapolate(ctx, op, u))
	for x, want := range map[r3.Vec]float64{{}: 3, {Y: 0.5}: 3, {X: 1, Y: 0.5}: 4, {X: 0.5, Y: 0.5}: 0} {
		if got := onWalls.At(x); math.Abs(got-want) > 0.01 {
			t.Errorf("at %v: got %g, want %g", x, got, want)
		}
	}
}
