package fem_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

var (
	must     = testmesh.Must[*fem.Function]
	number   = testmesh.Must[float64]
	vector   = testmesh.Must[[]float64]
	operator = testmesh.Must[*fem.Operator]
	linear   = fem.Func(func(x r3.Vec) float64 { return 1 + 2*x.X - x.Y + x.Z/2 })
)

func noiseOn(m *mesh.Mesh, seed uint64) *fem.Function {
	return must(fem.NewSpace(m).NewFunction(testmesh.Noise(m.NumVertices(), seed)))
}

func TestMatricesAndLoadIntegratePolynomials(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		s := fem.NewSpace(testmesh.Irregular(dim, 3, 1))
		abscissa := fem.Func(func(x r3.Vec) float64 { return x.X })
		x := mat.NewVecDense(s.Len(), must(s.Interpolate(abscissa)).Values())
		weighted := testmesh.Must(s.WeightedMass(abscissa))
		quartic := vector(s.Load(t.Context(), fem.Func(func(x r3.Vec) float64 { return math.Pow(x.X, 4) })))
		got := []float64{mat.Inner(x, s.Stiffness(), x), mat.Inner(x, s.Mass(), x), mat.Inner(x, weighted, x), floats.Dot(quartic, x.RawVector().Data)}
		if want := []float64{1, 1.0 / 3, 1.0 / 4, 1.0 / 6}; !floats.EqualApprox(got, want, 1e-14) || !mat.Equal(weighted, weighted.T()) {
			t.Errorf("%dD: got %v, want %v from symmetric matrices", dim, got, want)
		}
	}
}

// (u, w) can be had from either mesh, and on nested meshes from the finer mass matrix.
func TestLoadAcrossMeshesIsExact(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		draw := func(name string) *fem.Function {
			n, seed := 2*rapid.IntRange(1, []int{1: 30, 2: 7, 3: 2}[dim]).Draw(t, name), rapid.Uint64Range(0, 9).Draw(t, "seed")
			if seed < 3 {
				return noiseOn(testmesh.Cube(dim, n), seed)
			}
			return noiseOn(testmesh.Irregular(dim, n, seed), seed)
		}
		inner := func(u, w *fem.Function) float64 {
			return floats.Dot(u.Values(), vector(u.Space().Load(t.Context(), w)))
		}
		u, w := draw("first"), draw("second")
		refined := must(fem.NewSpace(testmesh.Must(u.Space().Mesh().Refine(2))).Interpolate(u))
		want := inner(u, w)
		if got := []float64{inner(w, u), inner(refined, w)}; !floats.EqualApprox(got, []float64{want, want}, 1e-12) {
			t.Fatalf("the inner product is %v and %v", want, got)
		}
		if got, want := inner(u, refined), math.Pow(u.Norm(), 2); math.Abs(got-want) > 1e-12 {
			t.Fatalf("on nested meshes the squared norm is %g, want %g", got, want)
		}
	})
}

func TestProjectionsKeepLinearFunctions(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	ctx := t.Context()
	for dim := 1; dim <= 3; dim++ {
		for _, sizes := range [][2]int{{2, 6}, {6, 2}} {
			s := fem.NewSpace(testmesh.LShape(testmesh.Cube(dim, sizes[0]+2)))
			data := must(fem.NewSpace(testmesh.Scaled(testmesh.Irregular(dim, sizes[1], 1), 1.1)).Interpolate(linear))
			for _, f := range []fem.Field{linear, data} {
				for i, u := range []*fem.Function{must(s.Project(ctx, f)), must(s.ProjectInterior(ctx, f, f)), must(s.Ritz(ctx, f)),
					must(operator(fem.NewOperator(s, fem.Coefficients{Potential: fem.Constant(2)})).Lift(ctx, f))} {
					if e := number(fem.L2Error(u, linear)); e > 1e-13 {
						t.Errorf("%dD, %T, projection %d: error %g", dim, f, i, e)
					}
				}
				if !floats.EqualApprox(must(s.ProjectBoundary(ctx, f)).Values(), must(s.Trace(linear)).Values(), 1e-13) {
					t.Errorf("%dD, %T: the boundary projection is not the trace", dim, f)
				}
			}
		}
	}
}

func TestProjectionAveragesNoise(t *testing.T) {
	noise := noiseOn(testmesh.Cube(2, 150), 1)
	s := fem.NewSpace(testmesh.Irregular(2, 10, 1))
	// Each of the 121 coefficients in an orthonormal basis has the variance 1/150².
	if got, want := must(s.Project(t.Context(), noise)).Norm(), 11.0/150; math.Abs(got/want-1) > 0.2 {
		t.Errorf("projected noise has norm %g, want about %g", got, want)
	}
}

func disk(sides int, size float64) *fem.Space {
	corners := make([]r3.Vec, sides)
	for i := range corners {
		corners[i].Y, corners[i].X = math.Sincos(2 * math.Pi * float64(i) / float64(sides))
	}
	return fem.NewSpace(testmesh.Must(mesh.Polygon(corners, size)))
}

func TestCoverage(t *testing.T) {
	square := fem.NewSpace(testmesh.Cube(2, 4))
	holed := testmesh.Keep(testmesh.Cube(2, 20), func(x r3.Vec) bool { return math.Hypot(x.X-0.4, x.Y-0.4) > 0.04 })
	for name, m := range map[string]*mesh.Mesh{"smaller": testmesh.Scaled(testmesh.Cube(2, 3), 0.99), "L": testmesh.LShape(testmesh.Cube(2, 8)), "hole": holed} {
		if _, err := square.Project(t.Context(), noiseOn(m, 1)); !errors.Is(err, fem.ErrNotCovered) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	// Two outlines of one disk are the same domain.
	for _, pair := range [][2]*fem.Space{{disk(12, 0.5), disk(50, 0.12)}, {disk(50, 0.12), disk(12, 0.5)}} {
		if e := number(fem.L2Error(must(pair[0].Project(t.Context(), must(pair[1].Interpolate(linear)))), linear)); e > 0.03 {
			t.Errorf("between outlines of a disk the error is %g", e)
		}
	}
}

func TestBadFields(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(2, 2))
	for want, f := range map[string]fem.Field{
		"NaN at (0.5, 0)": fem.Func(func(x r3.Vec) float64 { return math.Sqrt(0.2 - x.X) }),
		"+Inf":            fem.Constant(math.Inf(1)),
		"nil Func":        fem.Func(nil),
		"nil or empty":    (*fem.Function)(nil),
		"on a 1D mesh":    noiseOn(testmesh.Cube(1, 2), 1),
	} {
		if _, err := s.Interpolate(f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		if _, err := s.Project(t.Context(), f); err == nil {
			t.Errorf("%s: Project gave no error", want)
		}
	}
	if _, err := fem.NewOperator(fem.NewSpace(nil), fem.Coefficients{}); err == nil {
		t.Error("no error for a nil mesh")
	}
	if _, err := s.NewFunction(make([]float64, 8)); err == nil {
		t.Error("no error for too few values")
	}
}
