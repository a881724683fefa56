package potential_test

import (
	"fmt"
	"math"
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
	t.Logf("e_q = %.4f, e_v = %.4f in %d iterations; fallback %q", eq, ev, r.Iterations, r.Descent)
	if err != nil || eq > limitQ || ev > limitV || len(r.Warnings) > 0 || r.Descent != "" {
		t.Errorf("want at most %g and %g; error %v, warnings %v", limitQ, limitV, err, r.Warnings)
	}
	return r
}

func TestAutomaticOnAnyMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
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
	if testing.Short() {
		t.Skip("it is slow")
	}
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
	if testing.Short() {
		t.Skip("it is slow")
	}
	c, p, _ := experiment{name: "v1q1", delta: 1e-4, cells: 45, dataCells: 200}.build()
	checkErrors(t, c, p, nil, 0.005, 0.01)
}

func TestEitherHalfCanBeAutomatic(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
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

func TestAutomaticTellsACurveFromAPolygon(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	disc := func(sides int, size float64) *mesh.Mesh {
		corners := make([]r3.Vec, sides)
		for i := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(sides))
			corners[i] = r3.Vec{X: 0.5 + 0.5*cos, Y: 0.4 + 0.5*sin}
		}
		return must(mesh.Polygon(corners, size))
	}
	c, m := bumps(2), disc(80, 0.04)
	c.Source = fem.Constant(200)
	for _, truth := range []*mesh.Mesh{disc(400, 0.008), must(m.Refine(5))} {
		u1, u2, err := c.Snapshots(ctx, truth)
		checkErrors(t, c, must(must(c, err).Problem(m, u1, u2, 1e-4, 1)), nil, 0.01, 0.01)
	}
}

// The misfits are those of the last q but one, so the last step must be too small to show in them.
func TestPreciseDataWithJumpsStaysWithTheFilters(t *testing.T) {
	skipIfShort(t)
	c := must(problems.New("v3q3", 2))
	p := sampled(c, must(c.Mesh(60)), 3, 1e-4, 1)
	p.BoundaryPotential, p.MaxPotential = nil, 0
	if r := must(potential.Reconstruct(ctx, p, nil)); r.Descent != "" || r.Misfit2 > 2*r.Noise2 {
		t.Errorf("fallback %q, with the misfit %g for noise of %g", r.Descent, r.Misfit2, r.Noise2)
	}
}
