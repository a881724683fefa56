package potential_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"gonum.org/v1/gonum/spatial/r3"
)

// The bands are for the answer without noise, for which the mean of many answers stands.
func TestBandsCoverTheEffectOfNoise(t *testing.T) {
	skipIfShort(t)
	const draws = 16
	c, m := must(problems.New("v2q2", 2)), must(must(problems.New("v2q2", 2)).Mesh(30))
	var results []*potential.Result
	for seed := range uint64(draws) {
		results = append(results, must(potential.Reconstruct(ctx, sampled(c, m, 2, 3e-3, seed), &potential.Settings{Resamples: 10, Seed: seed})))
	}
	for name, band := range map[string]func(*potential.Result) [3]*fem.Function{
		"q": func(r *potential.Result) [3]*fem.Function {
			return [3]*fem.Function{r.Bands.QLower, r.Q, r.Bands.QUpper}
		},
		"v": func(r *potential.Result) [3]*fem.Function {
			return [3]*fem.Function{r.Bands.VLower, r.V, r.Bands.VUpper}
		},
	} {
		interior := results[0].Q.Space().Interior()
		var ofMean, ofTruth float64
		for _, v := range interior {
			mean, truth := 0.0, map[string]fem.Field{"q": c.Q, "v": c.V}[name].At(m.Vertex(v))
			for _, r := range results {
				mean += band(r)[1].Value(v) / draws
			}
			for _, r := range results {
				lower, upper := band(r)[0].Value(v), band(r)[2].Value(v)
				if lower <= mean && mean <= upper {
					ofMean += 1 / float64(draws*len(interior))
				}
				if lower <= truth && truth <= upper {
					ofTruth += 1 / float64(draws*len(interior))
				}
			}
		}
		if t.Logf("%s: the bands hold the mean answer at %.1f%% of the vertices, and the truth at %.1f%%", name, 100*ofMean, 100*ofTruth); ofMean < 0.9 || ofMean > 0.98 {
			t.Fail()
		}
	}
}

func TestWhatAWrongModelDoesToTheWarnings(t *testing.T) {
	skipIfShort(t)
	for _, e := range []struct {
		name             string
		t2, alpha, f, b  float64
		poorFit, shortT2 bool
	}{
		{"right", 1, 0.5, 10, 1, false, false},
		{"α = 0.8", 1, 0.8, 10, 1, false, false}, // another pair explains the data as well
		{"α = 0.4", 1, 0.4, 10, 1, false, false},
		{"α = 0.2", 1, 0.2, 10, 1, true, false},
		{"T2 = 0.12", 0.12, 0.5, 10, 1, false, true},
		{"T2 = 0.01", 0.01, 0.5, 10, 1, false, true},
		{"f = 3", 1, 0.5, 3, 1, true, false},
		{"b 5% high", 1, 0.5, 10, 1.05, true, false},
	} {
		c := must(problems.New("v2q2", 2))
		c.T2 = e.t2
		p := sampled(c, must(c.Mesh(60)), 2, 1e-3, 1)
		p.Alpha, p.Source = e.alpha, fem.Constant(e.f)
		p.Boundary = fem.Func(func(x r3.Vec) float64 { return e.b * c.Boundary.At(x) })
		r := must(potential.Reconstruct(ctx, p, nil))
		eq, ev, err := c.Errors(r)
		t.Logf("%s: e_q = %.3f, e_v = %.3f, misfit over noise %.1f", e.name, eq, ev, r.Misfit2/r.Noise2)
		if err != nil || warns(r, potential.PoorFit) != e.poorFit || warns(r, potential.ShortT2) != e.shortT2 {
			t.Errorf("%s: error %v, warnings %v", e.name, err, r.Warnings)
		}
	}
}

func TestNoiseOfThePapersSnapshotsIsEstimated(t *testing.T) {
	for _, name := range []string{"v1q1", "v2q2", "v3q3"} {
		c := must(problems.New(name, 2))
		exact := sampled(c, must(c.Mesh(49)), 4, 0, 1)
		u := [2]*fem.Function{exact.G1.(*fem.Function), exact.G2.(*fem.Function)}
		for _, delta := range []float64{1e-2, 1e-3, 1e-4} {
			p := must(c.Problem(exact.Space.Mesh(), u[0], u[1], delta, 2))
			for i, g := range []fem.Field{p.G1, p.G2} {
				ratio := must(fem.EstimateNoise(g)) / (delta * slices.Max(u[i].Values()))
				if t.Logf("%s, δ = %g, snapshot %d: %.3f of the true level", name, delta, i+1, ratio); math.Abs(ratio-1) > 0.15 {
					t.Fail()
				}
			}
		}
	}
}
