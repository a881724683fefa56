package potential_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"gonum.org/v1/gonum/spatial/r3"
)

// bumps is a smooth pair on the unit cube that is none of the paper's, with v < D in places.
func bumps(dim int) problems.Case {
	bump := func(x, centre r3.Vec) float64 {
		d := r3.Sub(x, centre)
		return math.Exp(-30 * (d.X*d.X + d.Y*d.Y*float64(min(dim-1, 1)) + d.Z*d.Z*float64(dim/3)))
	}
	b := func(x r3.Vec) float64 { return 2 + x.X }
	return problems.Case{Dim: dim, Alpha: 0.6, T1: 0.004, T2: 0.1, MaxPotential: 60, Source: fem.Constant(60), Boundary: fem.Func(b),
		Q: fem.Func(func(x r3.Vec) float64 { return 15 + 20*bump(x, r3.Vec{X: 0.6, Y: 0.3, Z: 0.5}) }),
		V: fem.Func(func(x r3.Vec) float64 {
			return b(x) + 3*bump(x, r3.Vec{X: 0.3, Y: 0.35, Z: 0.5})*math.Sin(math.Pi*x.X) - 1.5*bump(x, r3.Vec{X: 0.65, Y: 0.3, Z: 0.5})
		})}
}

// sampled returns the problem on m whose data is a finer solution at its vertices.
func sampled(c problems.Case, m *mesh.Mesh, refine int, delta float64, seed uint64) potential.Problem {
	u1, u2, err := c.Snapshots(ctx, must(m.Refine(refine)))
	space := must(fem.NewSpace(m), err)
	return must(c.Problem(m, must(space.Interpolate(u1)), must(space.Interpolate(u2)), delta, seed))
}

func checkErrors(t *testing.T, c problems.Case, p potential.Problem, s *potential.Settings, limitQ, limitV float64) *potential.Result {
	t.Helper()
	r := must(potential.Reconstruct(ctx, p, s))
	eq, ev, err := c.Errors(r)
	t.Logf("e_q = %.4f, e_v = %.4f in %d iterations", eq, ev, r.Iterations)
	if err != nil || eq > limitQ || ev > limitV || len(r.Warnings) > 0 {
		t.Errorf("want at most %g and %g; error %v, warnings %v", limitQ, limitV, err, r.Warnings)
	}
	return r
}

func TestAutomaticOnAnyMesh(t *testing.T) {
	unstructured := must(mesh.Polygon([]r3.Vec{{}, {X: 1}, {X: 1, Y: 0.8}, {X: 0.3, Y: 1}, {Y: 0.7}}, 0.02))
	for name, m := range map[string]*mesh.Mesh{
		"interval": testmesh.Irregular(1, 300, 1), "unstructured": unstructured, "graded": testmesh.Graded(2, 50, 1.5),
		"non-convex": testmesh.LShape(testmesh.Cube(2, 60)), "cube": testmesh.Cube(3, 11),
	} {
		c := bumps(m.Dim())
		for _, delta := range []float64{1e-3, 0} {
			t.Run(fmt.Sprint(name, "/δ=", delta), func(t *testing.T) {
				if delta == 0 && m.Dim() > 1 {
					skipIfShort(t)
				}
				p := sampled(c, m, 2, delta, 1)
				checkErrors(t, c, p, nil, 0.02, 0.02)
				p.BoundaryPotential, p.MaxPotential = nil, 0
				if r := checkErrors(t, c, p, nil, 0.03, 0.02); !r.BoundaryPotentialInferred || !r.MaxPotentialInferred || r.MaxPotential < 40 {
					t.Errorf("inferred %v and %v, with the bound %g", r.BoundaryPotentialInferred, r.MaxPotentialInferred, r.MaxPotential)
				}
			})
		}
	}
}

func TestAutomaticFromScatteredSamples(t *testing.T) {
	c, space := bumps(2), fem.NewSpace(testmesh.Cube(2, 40))
	u1, u2, err := c.Snapshots(ctx, testmesh.Cube(2, 150))
	p := must(must(c, err).Problem(space.Mesh(), u1, u2, 0, 1))
	for _, e := range []struct {
		count                 int
		noise, limitQ, limitV float64
	}{{150, 3e-3, 0.02, 0.03}, {700, 3e-3, 0.01, 0.02}, {700, 1e-4, 0.004, 0.01}, {3000, 0, 0.003, 0.005}, {30_000, 3e-2, 0.01, 0.02}, {30_000, 1e-4, 0.003, 0.005}} {
		fit := func(u *fem.Function, seed uint64) *fem.Fit {
			s := fem.Samples{Points: testmesh.Scatter(2, e.count, seed), Values: testmesh.Noise(e.count, seed)}
			for i, x := range s.Points {
				s.Values[i] = u.At(x) + e.noise*s.Values[i]
			}
			return must(space.Fit(ctx, s))
		}
		p.G1, p.G2 = fit(u1, 1), fit(u2, 2)
		t.Run(fmt.Sprint(e.count, "/", e.noise), func(t *testing.T) { checkErrors(t, c, p, nil, e.limitQ, e.limitV) })
	}
	// The last samples again, fitted on another mesh than the one that is solved on.
	p.Space = fem.NewSpace(testmesh.Cube(2, 30))
	checkErrors(t, c, p, nil, 0.01, 0.01)
}

// Projecting precise data on a coarse mesh leaves an error that looks like signal.
func TestAutomaticIgnoresTheMeshsOwnError(t *testing.T) {
	c, p, _ := experiment{name: "v1q1", delta: 1e-4, cells: 45, dataCells: 200}.build()
	checkErrors(t, c, p, nil, 0.005, 0.01)
}

func TestEitherHalfCanBeAutomatic(t *testing.T) {
	c, p, s := experiment{delta: 1e-3, dataCells: 160}.build()
	checkErrors(t, c, p, &potential.Settings{Gamma: s.Gamma}, 0.025, 0.07)
	checkErrors(t, c, p, &potential.Settings{Coarse: s.Coarse, Refine: s.Refine}, 0.025, 0.03)
	p.BoundaryPotential = nil
	checkErrors(t, c, p, s, 0.05, 0.07)
}

func TestAutomaticInOtherUnits(t *testing.T) {
	c, m := bumps(2), testmesh.Irregular(2, 30, 1)
	p := sampled(c, m, 2, 1e-3, 1)
	p.BoundaryPotential, p.MaxPotential = nil, 0
	want := must(potential.Reconstruct(ctx, p, nil))
	for _, unit := range [][2]float64{{1e-6, 1e9}, {1e3, 1e-12}} {
		length, value := unit[0], unit[1]
		space, time := fem.NewSpace(testmesh.Scaled(m, length)), math.Pow(length, 2/c.Alpha)
		scaled := func(f fem.Field, factor float64) *fem.Function {
			nodal := must(p.Space.Interpolate(f))
			return must(space.Tabulate(func(v int) float64 { return factor * nodal.Value(v) }))
		}
		got := must(potential.Reconstruct(ctx, potential.Problem{Space: space, Alpha: c.Alpha, T1: time * c.T1, T2: time * c.T2,
			G1: scaled(p.G1, value), G2: scaled(p.G2, value), Boundary: scaled(p.Boundary, value), Source: scaled(p.Source, value/length/length)}, nil))
		dq, dv := must(fem.RelativeError(got.Q, scaled(want.Q, 1/length/length))), must(fem.RelativeError(got.V, scaled(want.V, value)))
		if t.Logf("units %v: q differs by %.1g, and v by %.1g", unit, dq, dv); dq > 1e-5 || dv > 1e-5 {
			t.Fail()
		}
	}
}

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
