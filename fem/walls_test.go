package fem_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func withWalls(m *mesh.Mesh, q fem.Field, walls ...fem.Wall) *fem.Operator {
	return operator(fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Potential: q, Walls: fem.NewWalls(walls...)}))
}

func wantNear(t interface{ Errorf(string, ...any) }, name string, u *fem.Function, want fem.Field, tolerance float64) {
	for v, value := range must(u.Space().Interpolate(want)).Values() {
		if !(math.Abs(u.Value(v)-value) <= tolerance) {
			t.Errorf("%s: vertex %d has %g, want %g", name, v, u.Value(v), value)
			return
		}
	}
}

func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}

func TestAnyWallsKeepALinearSolution(t *testing.T) {
	names := []string{"left", "right", "bottom", "top", "front", "back"}
	slopes := []float64{-2, 2, 1, -1, -0.5, 0.5} // of linear, along the outward normals
	testmesh.Check(t, func(t *rapid.T) {
		const a, q = 3, 2
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		beta := fem.Func(func(x r3.Vec) float64 { return 1 + x.X + x.Y*x.Y })
		var walls []fem.Wall
		var boundary fem.Field
		for i, name := range names[:2*dim] {
			kind := rapid.IntRange(0, 3).Draw(t, name)
			if i == 2*dim-1 && rapid.Bool().Draw(t, "rest") {
				name = fem.Rest
			}
			ambient := fem.Func(func(x r3.Vec) float64 { return linear(x) + a*slopes[i]/beta(x) })
			walls = append(walls, []fem.Wall{
				fem.Dirichlet(name, nil), fem.Dirichlet(name, linear), fem.Flux(name, fem.Constant(a*slopes[i])), fem.Robin(name, beta, ambient),
			}[kind])
			if kind == 0 {
				boundary = linear
			}
		}
		slices.Reverse(walls)
		c := fem.Coefficients{Potential: fem.Constant(q), Diffusion: fem.Constant(a), Walls: fem.NewWalls(walls...)}
		op := operator(fem.NewOperator(fem.NewSpace(testmesh.Cube(dim, 3)), c))
		source := fem.Func(func(x r3.Vec) float64 { return q * linear(x) })
		wantNear(t, "steady state", must(op.Solve(t.Context(), source, boundary)), linear, 1e-12)
	})
}

func TestUnnamedWallsAreSealed(t *testing.T) {
	m := testmesh.Cube(2, 4)
	op := withWalls(m, nil, fem.Dirichlet("left", fem.Constant(5)))
	wantNear(t, "one wall", must(op.Solve(t.Context(), nil, nil)), fem.Constant(5), 1e-13)
	if unknowns := op.Unknowns(); len(unknowns) != 20 || op.Len() != 20 || slices.Contains(unknowns, 0) {
		t.Errorf("the unknowns are %v", unknowns)
	}
	_, err := op.Solve(t.Context(), nil, fem.Constant(1))
	wantCause(t, err, "no wall takes them")

	sealed := withWalls(m, nil)
	if _, err = sealed.Solve(t.Context(), nil, nil); !errors.Is(err, fem.ErrNotPositiveDefinite) {
		t.Errorf("got %v", err)
	}
	wantCause(t, err, "no unique steady state")
	testmesh.Must(0, sealed.SetPotential(fem.Constant(2)))
	wantNear(t, "with a potential", must(sealed.Solve(t.Context(), fem.Constant(6), nil)), fem.Constant(3), 1e-13)
}

// Nothing but a small q or β sets the level, so that S is singular to within rounding.
func TestSteadyStateOfANearlySealedSample(t *testing.T) {
	m := testmesh.Cube(1, 1000)
	for _, small := range []float64{1e-3, 1e-8, 1e-14} {
		bath := withWalls(m, nil, fem.Robin("left", fem.Constant(small), fem.Constant(300)))
		wantNear(t, "bath", must(bath.Solve(t.Context(), nil, nil)), fem.Constant(300), 1e-9)
		parabola := fem.Func(func(x r3.Vec) float64 { return 300 + 1/small + x.X - x.X*x.X/2 })
		wantNear(t, "heated", must(bath.Solve(t.Context(), fem.Constant(1), nil)), parabola, 1e-9+1e-12/small)
		wantNear(t, "sink", must(withWalls(m, fem.Constant(small)).Solve(t.Context(), fem.Constant(small), nil)), fem.Constant(1), 1e-11)
	}
}

func TestDirichletWallsMeetAtTheirMean(t *testing.T) {
	op := withWalls(testmesh.Cube(2, 2), nil, fem.Dirichlet("left", fem.Constant(1)), fem.Dirichlet("top", fem.Constant(4)))
	if got := must(op.Solve(t.Context(), nil, nil)).At(r3.Vec{Y: 1}); got != 2.5 {
		t.Errorf("the corner has %g", got)
	}
}

func TestLiftLeavesOutPotentialAndFlux(t *testing.T) {
	m, bath := testmesh.Cube(2, 4), fem.Robin("right", fem.Constant(1), fem.Constant(5))
	heater := fem.Flux("top", fem.Constant(9))
	for name, c := range map[string]struct {
		walls []fem.Wall
		want  fem.Field
	}{
		"held and bath": {[]fem.Wall{fem.Dirichlet("left", fem.Constant(1)), bath, heater}, fem.Func(func(x r3.Vec) float64 { return 1 + 2*x.X })},
		"held":          {[]fem.Wall{fem.Dirichlet("left", fem.Constant(1)), heater}, fem.Constant(1)},
		"bath":          {[]fem.Wall{bath, heater}, fem.Constant(5)},
		"faint bath":    {[]fem.Wall{fem.Robin("left", fem.Constant(1e-9), fem.Constant(5))}, nil},
		"neither":       {[]fem.Wall{heater}, nil},
	} {
		op := withWalls(m, fem.Constant(7), c.walls...)
		before := must(op.Solve(t.Context(), nil, nil))
		wantNear(t, name, must(op.Lift(t.Context(), nil)), c.want, 1e-13)
		must(op.Solve(t.Context(), linear, nil))
		wantNear(t, name+", after the lifting", must(op.Solve(t.Context(), nil, nil)), before, 0)
	}
}

func TestBadWallsAreNamed(t *testing.T) {
	m := testmesh.Must(testmesh.Cube(2, 4).WithBoundary("corner", func(x r3.Vec) bool { return x.X+x.Y < 0.3 }))
	for cause, walls := range map[string][]fem.Wall{
		`"bottom"`:                             {fem.Flux("lid", nil)},
		`wall "top" has two conditions`:        {fem.Flux("top", nil), fem.Dirichlet("top", nil)},
		`walls "left" and "corner" overlap`:    {fem.Flux("left", nil), fem.Dirichlet("corner", nil)},
		`β of wall "top": fem: the field is -`: {fem.Robin("top", fem.Constant(-1), nil)},
		`wall "top": fem: the field is NaN`:    {fem.Flux("top", fem.Constant(math.NaN()))},
		`wall "top": fem: the field is +Inf`:   {fem.Dirichlet("top", fem.Constant(math.Inf(1)))},
		`nil or empty Function`:                {fem.Robin("top", nil, (*fem.Function)(nil))},
		`a wall is empty`:                      {{}},
	} {
		_, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Walls: fem.NewWalls(walls...)})
		wantCause(t, err, cause)
	}
}

func halves(dim, cells int) *mesh.Mesh {
	return testmesh.Must(testmesh.Cube(dim, cells).WithRegion("coat", func(x r3.Vec) bool { return x.X > 0.5 }))
}

func TestPiecewiseKeepsItsJump(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		m := halves(dim, 2)
		step := testmesh.Must(fem.NewPiecewise(m, map[string]float64{"coat": 4, fem.Rest: 1}))
		for _, s := range []*fem.Space{fem.NewSpace(m), fem.NewSpace(testmesh.Cube(dim, 4))} {
			x := mat.NewVecDense(s.Len(), must(s.Tabulate(func(v int) float64 { return s.Mesh().Vertex(v).X })).Values())
			sink := operator(fem.NewOperator(s, fem.Coefficients{Potential: step}))
			layered := operator(fem.NewOperator(s, fem.Coefficients{Diffusion: step}))
			for name, pair := range map[string][2]float64{
				"∫qx²":         {mat.Inner(x, testmesh.Must(s.WeightedMass(step)), x), 29.0 / 24},
				"∫1 + qx²":     {mat.Inner(x, sink.Matrix(), x), 1 + 29.0/24},
				"∫a":           {mat.Inner(x, layered.Matrix(), x), 2.5},
				"∫fx":          {mat.Dot(x, mat.NewVecDense(s.Len(), vector(s.Load(t.Context(), step)))), 13.0 / 8},
				"∫q, as shown": {sink.Potential().Integral(), 2.5},
			} {
				if math.Abs(pair[0]-pair[1]) > 1e-13 {
					t.Errorf("%dD, %d vertices: %s is %.15g, want %.15g", dim, s.Len(), name, pair[0], pair[1])
				}
			}
		}
		if got := step.At(r3.Vec{X: 0.51}); got != 4 || !math.IsNaN(step.At(r3.Vec{X: 2})) {
			t.Errorf("%dD: the value in the coat is %g", dim, got)
		}
	}
}

func TestBadPiecewiseIsNamed(t *testing.T) {
	m := testmesh.Must(halves(1, 4).WithRegion("tip", func(x r3.Vec) bool { return x.X > 0.75 }))
	for cause, values := range map[string]map[string]float64{
		`"coat"`:                           {"core": 1},
		`has no value`:                     {"coat": 1},
		`regions "coat" and "tip" overlap`: {"coat": 1, "tip": 2, fem.Rest: 0},
		`region "*" is NaN`:                {fem.Rest: math.NaN()},
	} {
		_, err := fem.NewPiecewise(m, values)
		wantCause(t, err, cause)
	}
	a := testmesh.Must(fem.NewPiecewise(m, map[string]float64{"coat": 0, "tip": 0, fem.Rest: 1}))
	_, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Diffusion: a})
	wantCause(t, err, "is 0 at x = 0.625, want positive")
	_, err = fem.NewSpace(testmesh.Cube(2, 2)).Load(t.Context(), a)
	wantCause(t, err, "1D mesh")
}

// The flux is a hat of mass 1/8, between two points of the rule on the wall's one facet.
func TestFluxOnAFinerMeshIsResolved(t *testing.T) {
	fine := fem.NewSpace(testmesh.Cube(2, 8))
	hat := must(fine.Interpolate(fem.Func(func(x r3.Vec) float64 { return max(1-8*math.Abs(x.X-0.25), 0) })))
	op := withWalls(testmesh.Cube(2, 1), fem.Constant(1), fem.Flux("top", hat))
	if got := must(op.Solve(t.Context(), nil, nil)).Integral(); math.Abs(got-0.125) > 1e-14 {
		t.Errorf("the sample absorbs %g", got)
	}
}

func TestPiecewisePotentialDiffersFromItsVertexMeans(t *testing.T) {
	m := halves(1, 2)
	op := withWalls(m, testmesh.Must(fem.NewPiecewise(m, map[string]float64{"coat": 4, fem.Rest: 1})))
	sharp := op.Matrix()
	testmesh.Must(0, op.SetPotential(op.Potential()))
	if mat.EqualApprox(sharp, op.Matrix(), 1e-3) {
		t.Error("the operator kept its jump")
	}
}
