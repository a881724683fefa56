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

func TestBandsHoldTheTruth(t *testing.T) {
	skipIfShort(t)
	// No Gaussian prior expects a jump.
	for name, least := range map[string]float64{"v1q1": 0.93, "v2q2": 0.88, "v3q3": 0.75} {
		t.Run(name, func(t *testing.T) { checkBands(t, must(problems.New(name, 2)), least) })
	}
}

func checkBands(t *testing.T, c problems.Case, least float64) {
	const draws = 2
	m := must(c.Mesh(30))
	var held, width [2]float64
	for seed := range uint64(draws) {
		r := must(potential.Reconstruct(ctx, sampled(c, m, 2, 3e-3, seed), &potential.Settings{Resamples: 30, Seed: seed}))
		interior := r.Q.Space().Interior()
		for i, band := range [2][2]*fem.Function{{r.Bands.QLower, r.Bands.QUpper}, {r.Bands.VLower, r.Bands.VUpper}} {
			truth := [2]fem.Field{c.Q, c.V}[i]
			for _, v := range interior {
				if x := truth.At(m.Vertex(v)); band[0].Value(v) <= x && x <= band[1].Value(v) {
					held[i] += 1 / float64(draws*len(interior))
				}
			}
			width[i] += must(fem.L2Error(band[0], band[1])) / 2 / must(fem.L2Error([2]*fem.Function{r.Q, r.V}[i], truth)) / draws
		}
	}
	t.Logf("the bands hold q and v at %.2f of the vertices, and are %.1f times their errors to each side", held, width)
	if min(held[0], held[1]) < least || max(width[0], width[1]) > 6 {
		t.Fail()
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
		t.Logf("%s: e_q = %.3f, e_v = %.3f, misfit over noise %.1f, warnings %v, fallback %q", e.name, eq, ev, r.Misfit2/r.Noise2, kinds(r), r.Descent)
		if err != nil || warns(r, potential.PoorFit) != e.poorFit || warns(r, potential.ShortT2) != e.shortT2 {
			t.Errorf("%s: error %v, warnings %v", e.name, err, r.Warnings)
		}
	}
}

func TestNoiseOfThePapersSnapshotsIsEstimated(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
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
