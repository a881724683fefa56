package infer_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

// linearModel returns, for a linear problem with a prior of mean zero, the covariance of the data with
// the unknowns and with themselves, and what the unknowns must explain.
func linearModel(t *testing.T, p infer.Problem, prior *mat.Dense) (cross, spread *mat.Dense, rest *mat.VecDense) {
	f := must(infer.NewForward(t.Context(), p))
	n, zero := len(f.Start()), make([]float64, len(f.Start()))
	jacobian, values := mat.NewDense(len(p.Data), n, nil), must(f.Predict(t.Context(), zero))
	for j := range n {
		unit, column := make([]float64, n), make([]float64, len(p.Data))
		unit[j] = 1
		must(0, f.MulJacobian(t.Context(), column, zero, unit))
		jacobian.SetCol(j, column)
	}
	cross, spread = new(mat.Dense), new(mat.Dense)
	cross.Mul(jacobian, prior)
	spread.Mul(cross, jacobian.T())
	for i, o := range p.Data {
		spread.Set(i, i, spread.At(i, i)+o.Sigma*o.Sigma)
		values[i] = o.Value - values[i]
	}
	return cross, spread, mat.NewVecDense(len(values), values)
}

func densePosterior(t *testing.T, p infer.Problem, prior *mat.Dense) (mean mat.VecDense, covariance mat.Dense) {
	cross, spread, rest := linearModel(t, p, prior)
	var gain mat.Dense
	must(0, gain.Solve(spread, cross))
	mean.MulVec(gain.T(), rest)
	covariance.Mul(gain.T(), cross)
	covariance.Sub(prior, &covariance)
	return mean, covariance
}

// maternOnRod writes out a stationary prior on the unit interval, in a matrix with room for further unknowns.
func maternOnRod(p infer.Prior, cells, room int) *mat.Dense {
	// The covariance is the Fourier transform of the spectrum, up to the shortest wave of the mesh.
	const terms = 400
	transform := func(distance float64) (sum float64) {
		for k := range terms {
			wave := math.Pi * float64(cells) * (float64(k) + 0.5) / terms
			sum += math.Pow(1+math.Pow(wave*p.Length, 2), -p.Exponent) * math.Cos(wave*distance)
		}
		return sum
	}
	prior, variance := mat.NewDense(cells+1+room, cells+1+room, nil), transform(0)
	for lag := range cells + 1 {
		covariance := p.SD * p.SD * transform(float64(lag)/float64(cells)) / variance
		for i := range cells + 1 - lag {
			prior.Set(i, i+lag, covariance)
			prior.Set(i+lag, i, covariance)
		}
	}
	return prior
}

func withSigma(data []infer.Observation, sigma float64) []infer.Observation {
	for i := range data {
		data[i].Sigma = sigma
	}
	return data
}

// With the priors and the noise given, a linear problem's posterior has a closed form.
func TestLinearProblemAgainstTheDensePosterior(t *testing.T) {
	const cells, sd, length, exponent, sourceSD = 39, 0.8, 0.1, 2.5, 0.4
	truth := infer.Model{Alpha: 0.8, Diffusion: fem.Constant(0.05), Initial: bump(0, 1, 0.2, r3.Vec{X: 0.4}), Source: fem.Constant(0.3), Walls: fem.NewWalls()}
	data := withNoise(measure(t, truth, box(1, 200), []float64{0.05, 0.3}, grid(1, 12)[:9]), 0.02, 1)
	p := pose(truth, box(1, cells), withSigma(data, 0.02), []infer.Unknown{
		{Quantity: infer.Initial, Prior: infer.Prior{Mean: fem.Constant(0), SD: sd, Length: length, Exponent: exponent}},
		{Quantity: infer.Source, Form: infer.Constant, Prior: infer.Prior{Mean: fem.Constant(0), SD: sourceSD}},
	})
	p.Noise = &infer.Noise{}

	prior := maternOnRod(p.Unknowns[0].Prior, cells, 1)
	prior.Set(cells+1, cells+1, sourceSD*sourceSD)
	mean, covariance := densePosterior(t, p, prior)

	r := fit(t, p, &infer.Settings{Samples: 600, Seed: 5})
	v := r.Fields[infer.Initial]
	for i := range cells + 1 {
		want := math.Sqrt(covariance.At(i, i))
		var draws []float64
		for _, sample := range r.Samples {
			draws = append(draws, sample.Initial.(*fem.Function).Value(i))
		}
		centre, spread := stat.MeanStdDev(draws, nil)
		if math.Abs(v.Value.Value(i)-mean.AtVec(i)) > 0.02*want || math.Abs((v.Upper.Value(i)-v.Lower.Value(i))/(3.92*want)-1) > 0.01 ||
			math.Abs(spread/want-1) > 0.12 || math.Abs(centre-mean.AtVec(i)) > 0.2*want {
			t.Errorf("vertex %d: %g in [%g, %g], drawn as %g ± %g; want %g ± %g",
				i, v.Value.Value(i), v.Lower.Value(i), v.Upper.Value(i), centre, spread, mean.AtVec(i), want)
		}
	}
	f, want := r.Numbers[0], math.Sqrt(covariance.At(cells+1, cells+1))
	if math.Abs(f.Value-mean.AtVec(cells+1)) > 0.02*want || math.Abs(f.SD/want-1) > 0.01 {
		t.Errorf("f is %g ± %g, want %g ± %g", f.Value, f.SD, mean.AtVec(cells+1), want)
	}
	if got := v.Prior; math.Abs(got.SD-sd)+math.Abs(got.Length-length)+math.Abs(got.Exponent-exponent) > 1e-12 || r.Noise.Level != 1 {
		t.Errorf("the prior became %+v, and the level %g", got, r.Noise.Level)
	}
}

// The numbers' covariance is σ²(JᵀJ)⁻¹, in the caller's units.
func TestNumbersAgainstTheNormalEquations(t *testing.T) {
	truth := infer.Model{
		Alpha: 0.7, Diffusion: fem.Constant(2e-3), Potential: fem.Constant(0.01), Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(5))),
	}
	data := withNoise(measure(t, truth, box(1, 300), logTimes(50, 3000, 20), grid(1, 5)), 0.03, 2)
	p := pose(truth, box(1, 100), data, []infer.Unknown{{Quantity: infer.Diffusion}, {Quantity: infer.Potential, Form: infer.Constant}, {Quantity: infer.Alpha}})
	r := fit(t, p, nil)

	p.Model = r.Model
	f := must(infer.NewForward(t.Context(), p))
	jacobian := mat.NewDense(3, len(data), nil)
	for j := range 3 {
		unit := make([]float64, 3)
		unit[j] = 1
		must(0, f.MulJacobian(t.Context(), jacobian.RawRowView(j), f.Start(), unit))
	}
	var inverse mat.Dense
	inverse.Mul(jacobian, jacobian.T())
	must(0, inverse.Inverse(&inverse))
	level := r.Misfit * math.Sqrt(100.0/97)
	for i, want := range []float64{2e-3, 0.01, 0.7} {
		n := r.Numbers[i]
		if math.Abs(n.Value-want) > 3*n.SD || math.Abs(n.SD/(level*math.Sqrt(inverse.At(i, i)))-1) > 0.01 {
			t.Errorf("%s is %g ± %g, want %g ± %g", n.Name(), n.Value, n.SD, want, level*math.Sqrt(inverse.At(i, i)))
		}
		for j := range 3 {
			if want := inverse.At(i, j) / math.Sqrt(inverse.At(i, i)*inverse.At(j, j)); math.Abs(r.Correlation.At(i, j)-want) > 0.01 {
				t.Errorf("correlation (%d, %d) is %g, want %g", i, j, r.Correlation.At(i, j), want)
			}
		}
	}
	if math.Abs(r.Noise.Level/level-1) > 0.01 || r.Noise.String() != "white" || r.Warnings != nil {
		t.Errorf("the noise is %v of level %g, want %g; warnings: %v", r.Noise, r.Noise.Level, level, r.Warnings)
	}
}

// For each α the problem is linear in v, so v can be integrated out exactly.
func TestAlphaMaximizesItsMarginalLikelihood(t *testing.T) {
	const cells = 39
	truth := infer.Model{Alpha: 0.6, Diffusion: fem.Constant(0.03), Initial: bump(0, 1, 0.1, r3.Vec{X: 0.4}), Walls: fem.NewWalls()}
	data := withSigma(withNoise(measure(t, truth, box(1, 200), []float64{1, 2, 4, 9}, grid(1, 20)), 0.012, 1), 0.012)
	prior := infer.Prior{Mean: fem.Constant(0), SD: 0.3, Length: 0.03, Exponent: 2}
	p := pose(truth, box(1, cells), data, []infer.Unknown{{Quantity: infer.Initial, Prior: prior}, {Quantity: infer.Alpha}})
	p.Noise = &infer.Noise{}
	alpha := fit(t, p, nil).Numbers[0]

	p.Unknowns = p.Unknowns[:1]
	cost := func(deviations float64) float64 {
		p.Model.Alpha = alpha.Value + deviations*alpha.SD
		_, spread, rest := linearModel(t, p, maternOnRod(prior, cells, 0))
		var solved mat.VecDense
		must(0, solved.SolveVec(spread, rest))
		logDet, _ := mat.LogDet(spread)
		return mat.Dot(rest, &solved) + logDet
	}
	below, at, above := cost(-1), cost(0), cost(1)
	if curvature := below - 2*at + above; math.Abs(curvature-2) > 0.4 || math.Abs(above-below)/(2*curvature) > 0.15 {
		t.Errorf("around %v the cost is %g, %g and %g", alpha, below, at, above)
	}
}

// A rough field that is read directly on one half keeps its prior on the other, down to the shortest waves.
func TestBandsOfAFieldWithMoreDetailThanTheCore(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const cells, sigma = 999, 0.1
	p := infer.Problem{
		Model:    infer.Model{Space: box(1, cells), Alpha: 1, Walls: fem.NewWalls()},
		Unknowns: []infer.Unknown{{Quantity: infer.Initial, Prior: infer.Prior{Mean: fem.Constant(0), SD: 1, Length: 0.0005, Exponent: 0.6}}},
		Noise:    &infer.Noise{},
	}
	for v := range cells / 2 {
		p.Data = append(p.Data, infer.Observation{Point: p.Model.Space.Mesh().Vertex(v), Sigma: sigma})
	}
	v := fit(t, p, nil).Fields[infer.Initial]
	deviations := floats.SubTo(make([]float64, cells+1), v.Upper.Values(), v.Value.Values())
	floats.Scale(1/1.96, deviations)
	if read, unread := stat.Mean(deviations[50:450], nil), stat.Mean(deviations[550:950], nil); math.Abs(read/sigma-1) > 0.15 || math.Abs(unread-1) > 0.15 {
		t.Errorf("the deviation is %g where v was read and %g elsewhere, want %g and 1", read, unread, sigma)
	}
}
