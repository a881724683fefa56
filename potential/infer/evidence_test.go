package infer_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestEvidenceOfNumbersAgainstQuadrature(t *testing.T) {
	const sigma = 0.02
	// The second truth lies on α's bound.
	for _, alpha := range []float64{0.7, 1} {
		truth := infer.Model{Alpha: alpha, Diffusion: fem.Constant(0.1), Walls: held("left", 1)}
		p := pose(truth, box(1, 20), withSigma(withNoise(measure(t, truth, box(1, 60), logTimes(0.3, 9, 8), grid(1, 3)), sigma, 3), sigma), []infer.Unknown{
			{Quantity: infer.Alpha, Prior: infer.Prior{Mean: fem.Constant(0.8), SD: 0.3}},
			{Quantity: infer.Diffusion, Prior: infer.Prior{Mean: fem.Constant(0.2), SD: 0.5}},
		})
		p.Noise = &infer.Noise{}
		r, f := fit(t, p, noRivals), must(infer.NewForward(t.Context(), p))

		const nodes, deviations = 14, 4.5
		ofAlpha, ofLogA := distuv.Normal{Mu: 0.8, Sigma: 0.3}, distuv.Normal{Mu: math.Log(0.2), Sigma: 0.5}
		n, logA, width := r.Numbers[0], math.Log(r.Numbers[1].Value), deviations*r.Numbers[1].SD/r.Numbers[1].Value
		integral := quad.Fixed(func(alpha float64) float64 {
			return ofAlpha.Prob(alpha) * quad.Fixed(func(logA float64) float64 {
				return ofLogA.Prob(logA) * math.Exp(-must(f.Misfit(t.Context(), nil, []float64{alpha, math.Exp(logA)})))
			}, logA-width, logA+width, nodes, nil, 0)
		}, n.Value-deviations*n.SD, min(n.Value+deviations*n.SD, 1), nodes, nil, 0)
		want := math.Log(integral/(ofAlpha.CDF(1)-ofAlpha.CDF(0.02))) - float64(len(p.Data))*math.Log(sigma*math.Sqrt(2*math.Pi))
		if math.Abs(r.LogEvidence-want) > 0.06 {
			t.Errorf("α = %g: the log evidence is %.3f, want %.3f", alpha, r.LogEvidence, want)
		}
	}
}

func TestEvidenceOfALinearFieldIsTheGaussianDensity(t *testing.T) {
	const cells = 39
	truth := infer.Model{Alpha: 0.8, Diffusion: fem.Constant(0.05), Initial: bump(0, 1, 0.2, grid(1, 1)[0]), Walls: fem.NewWalls()}
	prior := infer.Prior{Mean: fem.Constant(0), SD: 0.8, Length: 0.1, Exponent: 2.5}
	data := withSigma(withNoise(measure(t, truth, box(1, 200), []float64{0.05, 0.3}, grid(1, 12)), 0.02, 1), 0.02)
	p := pose(truth, box(1, cells), data, []infer.Unknown{{Quantity: infer.Initial, Prior: prior}})
	p.Noise = &infer.Noise{}
	_, spread, rest := linearModel(t, p, maternOnRod(prior, cells, 0))
	var solved mat.VecDense
	must(0, solved.SolveVec(spread, rest))
	logDet, _ := mat.LogDet(spread)
	want := -(mat.Dot(rest, &solved) + logDet + float64(len(data))*math.Log(2*math.Pi)) / 2
	if got := fit(t, p, nil).LogEvidence; math.Abs(got-want) > 0.05 {
		t.Errorf("the log evidence is %.3f, want %.3f", got, want)
	}
}

// One early reading says only that a is small, and its cost is far from a parabola.
func TestAVagueIntervalFollowsTheCost(t *testing.T) {
	truth := infer.Model{Alpha: 1, Diffusion: fem.Constant(0.02), Walls: held("left", 1)}
	data := withSigma(withNoise(measure(t, truth, box(1, 200), evenTimes(1, 20), grid(1, 1)), 0.02, 2), 0.02)
	p := pose(truth, box(1, 50), data, []infer.Unknown{{Quantity: infer.Diffusion, Prior: infer.Prior{Mean: fem.Constant(0.01), SD: 3}}})
	p.Noise = &infer.Noise{}
	a, f := fit(t, p, nil).Numbers[0], must(infer.NewForward(t.Context(), p))
	var costs []float64
	for _, x := range []float64{a.Lower, a.Value, a.Upper} {
		costs = append(costs, 2*must(f.Misfit(t.Context(), nil, []float64{x}))+math.Pow(math.Log(x/0.01)/3, 2))
	}
	if floats.AddConst(-costs[1], costs); math.Abs(costs[0]-3.84) > 0.5 || math.Abs(costs[2]-3.84) > 0.5 || !(a.Lower > 0 && a.Lower < a.Value/5) {
		t.Errorf("%v: twice the cost rises by %.2f", a, costs)
	}
}

// The source varies far less than the first guess of its prior, which must therefore shrink.
func TestTheChosenPriorHasTheGreatestEvidence(t *testing.T) {
	truth := infer.Model{Alpha: 0.8, Diffusion: fem.Constant(0.002), Source: bump(1, 0.02, 0.1, grid(1, 1)[0]), Walls: fem.NewWalls()}
	data := withSigma(withNoise(measure(t, truth, box(1, 200), []float64{0.1, 1}, grid(1, 40)), 0.001, 1), 0.001)
	p := pose(truth, box(1, 60), data, unknowns(infer.Source))
	p.Noise = &infer.Noise{}
	chosen := fit(t, p, nil).Fields[infer.Source].Prior
	var evidences []float64
	for _, factor := range []float64{0.25, 1, 4} {
		p.Unknowns[0].Prior = chosen
		p.Unknowns[0].Prior.SD *= factor
		evidences = append(evidences, fit(t, p, nil).LogEvidence)
	}
	if floats.MaxIdx(evidences) != 1 || chosen.SD > 0.03 {
		t.Errorf("around the prior %+v, the log evidence is %.1f", chosen, evidences)
	}
}
