package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// bar is ordinary diffusion from a hot end, with a loss.
var bar = infer.Model{Alpha: 1, Diffusion: fem.Constant(0.1), Potential: fem.Constant(0.3), Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(10)))}

const barSensors = 10

func barProblem(t *testing.T, alpha float64, seed uint64) infer.Problem {
	truth := bar
	truth.Alpha = alpha
	data := measure(t, truth, box(1, 400), floats.Span(make([]float64, 40), 0.2, 8), grid(1, barSensors))
	return pose(truth, box(1, 100), withNoise(data, 0.02, seed), unknowns(infer.Alpha, infer.Diffusion))
}

func TestOffsetsAreFoundAndWidenTheErrorBars(t *testing.T) {
	p, rng := barProblem(t, 0.8, 1), seeded(9)
	for sensor := range barSensors {
		offset := 0.2 * rng.NormFloat64()
		for i := sensor; i < len(p.Data); i += barSensors {
			p.Data[i].Value += offset
		}
	}
	r := fit(t, p, nil)
	wantNumber(t, r.Numbers[0], "alpha", 0.8, 0.003)
	wantNumber(t, r.Numbers[1], "diffusivity", 0.1, 0.001)
	wantWarnings(t, r)
	if n := r.Noise; n.String() != "sensor offsets" || math.Abs(n.Level*math.Sqrt(1-n.OffsetShare)/0.02-1) > 0.1 {
		t.Errorf("the noise is %#v", n)
	}
	p.Noise = &infer.Noise{}
	wantWarnings(t, fit(t, p, nil), infer.ResidualPattern, infer.DoubtfulAlpha)
}

func TestNoiseThatGrowsWithTheSignal(t *testing.T) {
	p, rng := barProblem(t, 0.8, 1), seeded(4)
	for i := range p.Data {
		p.Data[i].Value *= 1 + 0.03*rng.NormFloat64()
	}
	r := fit(t, p, nil)
	wantNumber(t, r.Numbers[0], "alpha", 0.8, 0.01)
	if n := r.Noise; n.String() != "growing with the signal" || n.Power != 2 || math.Abs(n.Level/n.Knee/0.03-1) > 0.15 || r.Outliers != nil {
		t.Errorf("the noise is %#v, with %d outliers", n, len(r.Outliers))
	}
}

func TestOutliersGapsAndStraysAreCounted(t *testing.T) {
	p := barProblem(t, 0.8, 2)
	p.Data[7].Value, p.Data[123].Value, p.Data[300].Value = 1e6, -3, p.Data[300].Value+0.2
	hidden := p.Data[50].Value
	p.Data[50].Value, p.Data[60].Point = math.NaN(), r3.Vec{X: 1.5}
	r := fit(t, p, nil)
	wantNumber(t, r.Numbers[0], "alpha", 0.8, 0.002)
	wantWarnings(t, r)
	if !slices.Equal(r.Outliers, []int{7, 123, 300}) || r.Missing != 1 || r.Outside != 1 || r.Used != 395 || r.Misfit > 0.022 {
		t.Errorf("outliers %v, %d missing, %d outside, %d used, misfit %g", r.Outliers, r.Missing, r.Outside, r.Used, r.Misfit)
	}
	if math.Abs(r.Predicted[50]-hidden) > 0.08 || !math.IsNaN(r.Predicted[60]) {
		t.Errorf("it predicts %g for the gap of %g, and %g outside", r.Predicted[50], hidden, r.Predicted[60])
	}
	p.Data[7].Value = 0
	if kept := fit(t, p, &infer.Settings{KeepOutliers: true}); kept.Outliers != nil || kept.Misfit < 0.1 {
		t.Errorf("with KeepOutliers there are %d, and the misfit is %g", len(kept.Outliers), kept.Misfit)
	}
	for i := 11; i < len(p.Data); i += 13 {
		p.Data[i].Value = 50
	}
	wantWarnings(t, fit(t, p, nil), infer.ManyOutliers)
}

func TestAGivenSigmaHoldsUnlessTheDataRefuteIt(t *testing.T) {
	p := barProblem(t, 1, 3)
	given := func(sigma float64) *infer.Result {
		withSigma(p.Data, sigma)
		return fit(t, p, nil)
	}
	right, large, small := given(0.02), given(0.06), given(0.005)
	wantWarnings(t, right)
	wantWarnings(t, small, infer.PoorFit)
	if sd := right.Numbers[1].SD; math.Abs(large.Numbers[1].SD/sd-3) > 0.02 || math.Abs(small.Numbers[1].SD/sd-1) > 0.1 {
		t.Errorf("the deviations are %g, %g and %g", sd, large.Numbers[1].SD, small.Numbers[1].SD)
	}
}

// Each fault makes ordinary diffusion look like something else.
func TestAWrongModelIsNoDiscoveryOfSubdiffusion(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for name, spoil := range map[string]func(*infer.Problem){
		"no loss":     func(p *infer.Problem) { p.Model.Potential = nil },
		"warm start":  func(p *infer.Problem) { p.Model.Initial = fem.Constant(-0.5) },
		"coarse mesh": func(p *infer.Problem) { p.Model.Space = box(1, 5) },
		"late clock": func(p *infer.Problem) {
			for i := range p.Data {
				p.Data[i].Time -= 0.1
			}
		},
		"misplaced sensors": func(p *infer.Problem) {
			for i := range p.Data {
				p.Data[i].Point.X += 0.02
			}
		},
	} {
		p := barProblem(t, 1, 4)
		spoil(&p)
		r := fit(t, p, nil)
		if alpha := r.Numbers[0]; alpha.Value+3*alpha.SD < 1 && !slices.Contains(kinds(r), infer.DoubtfulAlpha) || r.Warnings == nil {
			t.Errorf("%s: α = %g ± %g, with the noise %v and the warnings %v", name, alpha.Value, alpha.SD, r.Noise, r.Warnings)
		}
	}
}

func TestACoarseMeshAndANegativeQAreNamed(t *testing.T) {
	p := barProblem(t, 0.8, 1)
	p.Model.Space = box(1, 6)
	if r := fit(t, p, nil); !slices.Contains(kinds(r), infer.Discretization) {
		t.Errorf("a coarse mesh gives %v", r.Warnings)
	}
	for _, form := range []infer.Form{infer.Constant, infer.Field} {
		truth := bar
		truth.Potential, truth.Source = nil, fem.Constant(0.1)
		data := withNoise(measure(t, truth, box(1, 200), logTimes(0.2, 8, 10), grid(1, barSensors)), 0.02, 1)
		truth.Source = nil
		p = pose(truth, box(1, 50), data, []infer.Unknown{{Quantity: infer.Potential, Form: form}})
		p.Noise = &infer.Noise{}
		if r := fit(t, p, nil); !slices.Contains(kinds(r), infer.OnBounds) || r.Model.Potential.At(r3.Vec{X: 0.9}) < 0 {
			t.Errorf("a source that was left out gives %v", r.Warnings)
		}
	}
}

func TestWhatTheDataCannotTellGetsWideBands(t *testing.T) {
	// One sensor at one end, for a short while, knows nothing of the other end.
	data := withNoise(measure(t, rod, box(1, 250), logTimes(0.001, 0.01, 30), []r3.Vec{{X: 0.05}}), 0.01, 1)
	r := fit(t, pose(rod, box(1, 100), data, unknowns(infer.Potential)), nil)
	wantWarnings(t, r, infer.Undetermined)
	if _, held := judge(r.Fields[infer.Potential], rod.Potential); held < 0.95 {
		t.Errorf("the band holds at %.0f%% of the vertices", 100*held)
	}

	// A state that stays level says nothing of α or a.
	level := infer.Model{Alpha: 0.5, Initial: fem.Constant(1), Walls: fem.NewWalls()}
	r = fit(t, pose(level, box(1, 10), withNoise(measure(t, level, box(1, 20), logTimes(1, 9, 9), grid(1, 4)), 0.01, 1), unknowns(infer.Alpha, infer.Diffusion)), nil)
	if wantWarnings(t, r, infer.Undetermined); r.Numbers[0].SD < 0.5 || r.Numbers[1].SD < r.Numbers[1].Value {
		t.Errorf("got %v", r.Numbers)
	}

	p := barProblem(t, 0.8, 1)
	p.Data = p.Data[200:202]
	if r := fit(t, p, nil); !slices.Contains(kinds(r), infer.Undetermined) {
		t.Errorf("two values for two unknowns give %v", r.Warnings)
	}
}

func TestWithNothingUnknownItJudgesTheModel(t *testing.T) {
	p := barProblem(t, 1, 5)
	p.Unknowns, p.Model.Alpha, p.Model.Diffusion = nil, 1, bar.Diffusion
	r := fit(t, p, nil)
	if wantWarnings(t, r); math.Abs(r.Misfit/0.02-1) > 0.1 || r.Numbers != nil || r.Correlation != nil {
		t.Errorf("the right model gives %+v", r)
	}
	p.Model.Diffusion = fem.Constant(1)
	wantWarnings(t, fit(t, p, nil), infer.PoorFit, infer.ResidualPattern)
}

func TestASlightSubdiffusionUnderLargeOffsetsIsDoubted(t *testing.T) {
	p := barProblem(t, 0.97, 1)
	for i := range p.Data {
		p.Data[i].Value += 0.3 * math.Cos(float64(i%barSensors*(i%barSensors)))
	}
	wantWarnings(t, fit(t, p, nil), infer.DoubtfulAlpha)
}

func TestBandsAllowForDoubtInThePrior(t *testing.T) {
	p := rodProblem(t, 0.03, infer.Unknown{Quantity: infer.Potential})
	width := func(f infer.FieldEstimate) float64 { return floats.Distance(f.Upper.Values(), f.Value.Values(), 2) }
	chosen := fit(t, p, nil).Fields[infer.Potential]
	p.Unknowns[0].Prior = chosen.Prior
	if ratio := width(chosen) / width(fit(t, p, nil).Fields[infer.Potential]); ratio < 1.1 || ratio > 1.6 {
		t.Errorf("the band is %g times as wide as with its prior given", ratio)
	}
}

// Where the sensors find q level, the marginal likelihood alone would call it level everywhere.
func TestAnUnseenPartIsNotTakenForLevel(t *testing.T) {
	truth := bar
	truth.Diffusion, truth.Potential = fem.Constant(0.01), fem.Constant(1)
	data := withNoise(measure(t, truth, box(1, 400), logTimes(0.5, 8, 10), grid(1, 40)[:6]), 0.02, 1)
	q := fit(t, pose(truth, box(1, 150), data, unknowns(infer.Potential)), nil).Fields[infer.Potential]
	near, far := r3.Vec{X: 0.05}, r3.Vec{X: 1}
	if seen, unseen := q.Upper.At(near)-q.Lower.At(near), q.Upper.At(far)-q.Lower.At(far); unseen < 0.2 || seen > unseen/5 {
		t.Errorf("the band is %g wide at the sensors, and %g far from them", seen, unseen)
	}
}

func TestBlurIsNoiseAndANarrowFeatureIsNot(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	truth := rod
	clean, rng := measure(t, truth, box(1, 900), []float64{0.05, 2}, grid(1, 300)), seeded(2)
	white := make([]float64, len(clean)+8)
	for i := range white {
		white[i] = 0.003 * rng.NormFloat64()
	}
	for i := range clean {
		for k, x := range white[i:][:9] {
			clean[i].Value += x * math.Exp(-float64((k-4)*(k-4))/4)
		}
	}
	list := unknowns(infer.Potential, infer.Initial)
	r := fit(t, pose(truth, box(1, 300), clean, list), nil)
	if wantField(t, r, infer.Potential, truth.Potential, 0.15); r.Noise.SpaceShare < 0.9 || math.Abs(r.Noise.SpaceLength*300/math.Sqrt(8)-1) > 0.2 {
		t.Errorf("blur is taken for %#v", r.Noise)
	}

	truth.Potential = bump(1, 300, 0.01, r3.Vec{X: 0.6})
	r = fit(t, pose(truth, box(1, 300), withNoise(measure(t, truth, box(1, 900), []float64{0.05, 2}, grid(1, 300)), 0.001, 1), list), nil)
	if wantField(t, r, infer.Potential, truth.Potential, 0.2); r.Noise.SpaceShare > 0 {
		t.Errorf("a narrow feature is taken for %#v", r.Noise)
	}
}
