package fem_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// body is a symmetry in a dimension, with the radii from inner to inner + 1.
type body struct {
	symmetry fem.Symmetry
	dim      int
	inner    float64
}

var symmetricBodies = []body{
	{fem.Cylindrical, 1, 0}, {fem.Cylindrical, 2, 0}, {fem.Spherical, 1, 0},
	{fem.Cylindrical, 1, 0.5}, {fem.Cylindrical, 2, 0.5}, {fem.Spherical, 1, 0.5},
}

func (b body) String() string { return fmt.Sprintf("%v, %dD, from %g", b.symmetry, b.dim, b.inner) }

func (b body) space(cells int, seed uint64) *fem.Space {
	return b.spaceOn(testmesh.Irregular(b.dim, cells, seed))
}

// spaceOn moves a mesh of the unit cube to the body, and names its walls in x "inner" and "outer".
func (b body) spaceOn(cube *mesh.Mesh) *fem.Space {
	m := testmesh.Map(cube, func(x r3.Vec) r3.Vec { return r3.Add(x, r3.Vec{X: b.inner}) })
	m = testmesh.Must(m.WithBoundary("inner", func(x r3.Vec) bool { return x.X < b.inner+1e-9 }))
	m = testmesh.Must(m.WithBoundary("outer", func(x r3.Vec) bool { return x.X > b.inner+1-1e-9 }))
	return testmesh.Must(fem.NewSymmetricSpace(m, b.symmetry))
}

// power is that of x in the weight.
func (b body) power() float64 { return float64(b.symmetry) }

// area is that of the surface at the radius x.
func (b body) area(x float64) float64 { return max(2*b.power()*math.Pi, 1) * math.Pow(x, b.power()) }

// integral is that of xᵏ over the body.
func (b body) integral(k float64) float64 {
	primitive := func(x float64) float64 { return b.area(x) * math.Pow(x, k+1) / (b.power() + k + 1) }
	return primitive(b.inner+1) - primitive(b.inner)
}

var radius = fem.Func(func(x r3.Vec) float64 { return x.X })

func wantClose(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.15g, want %.15g", name, got, want)
	}
}

func TestSymmetricIntegralsAreExact(t *testing.T) {
	for _, b := range symmetricBodies {
		s := b.space(4, 1)
		u := must(s.Interpolate(radius))
		x := mat.NewVecDense(s.Len(), u.Values())
		form := func(m *sparse.CSR) float64 { return mat.Inner(x, m, x) }
		load := func(f fem.Field) float64 { return floats.Dot(vector(s.Load(t.Context(), f)), u.Values()) }
		three := testmesh.Must(fem.NewPiecewise(s.Mesh(), map[string]float64{fem.Rest: 3}))
		diffusion := operator(fem.NewOperator(s, fem.Coefficients{Diffusion: radius})).Matrix()
		for name, pair := range map[string][2]float64{
			"measure":           {s.Measure(), b.integral(0)},
			"integral":          {u.Integral(), b.integral(1)},
			"norm":              {u.Norm() * u.Norm(), b.integral(2)},
			"error":             {math.Pow(number(fem.L2Error(u, fem.Constant(0))), 2), b.integral(2)},
			"mass":              {form(s.Mass()), b.integral(2)},
			"stiffness":         {form(s.Stiffness()), b.integral(0)},
			"diffusion":         {form(diffusion), b.integral(1)},
			"potential":         {form(testmesh.Must(s.WeightedMass(radius))), b.integral(3)},
			"piecewise q":       {form(testmesh.Must(s.WeightedMass(three))), 3 * b.integral(2)},
			"load":              {load(radius), b.integral(2)},
			"piecewise load":    {load(three), 3 * b.integral(1)},
			"load from a finer": {load(must(b.space(7, 2).Interpolate(radius))), b.integral(2)},
			"from a coarser":    {load(must(b.space(1, 2).Interpolate(radius))), b.integral(2)},
		} {
			wantClose(t, fmt.Sprint(b, ": ", name), pair[0], pair[1], 1e-12)
		}
	}
}

func TestSymmetricProjectionsKeepALinearFunction(t *testing.T) {
	for _, b := range symmetricBodies {
		s := b.space(5, 1)
		wantNear(t, fmt.Sprint(b, ": L²"), must(s.Project(t.Context(), linear)), linear, 1e-12)
		wantNear(t, fmt.Sprint(b, ": interior"), must(s.ProjectInterior(t.Context(), linear, linear)), linear, 1e-12)
		wantNear(t, fmt.Sprint(b, ": Ritz"), must(s.Ritz(t.Context(), linear)), linear, 1e-12)
		wantNear(t, fmt.Sprint(b, ": boundary"), must(s.ProjectBoundary(t.Context(), linear)), must(s.Trace(linear)), 1e-12)
	}
}

// The load of a rough function on a refinement is the refinement's own, summed.
func TestSymmetricLoadOfRoughData(t *testing.T) {
	for _, b := range symmetricBodies {
		coarse := b.space(3, 1)
		fine := testmesh.Must(fem.NewSymmetricSpace(testmesh.Must(coarse.Mesh().Refine(3)), b.symmetry))
		data, test := noiseOn(fine.Mesh(), 1), noiseOn(coarse.Mesh(), 2)
		got := floats.Dot(vector(coarse.Load(t.Context(), data)), test.Values())
		want := floats.Dot(vector(fine.Load(t.Context(), data)), must(fine.Interpolate(test)).Values())
		wantClose(t, b.String(), got, want, 1e-11)
	}
}

// bump is exp(−x²)·cos y, and the source that makes it the steady state for a = 2 and q = 1 + x.
func (b body) bump() (exact, source fem.Func) {
	exact = func(x r3.Vec) float64 { return math.Exp(-x.X*x.X) * math.Cos(x.Y) }
	return exact, func(x r3.Vec) float64 {
		laplacian := 4*x.X*x.X - 2*(1+b.power()) - float64(min(b.dim-1, 1))
		return (1 + x.X - 2*laplacian) * exact(x)
	}
}

func TestSymmetricSteadyStateHasOrderTwo(t *testing.T) {
	for _, b := range symmetricBodies {
		exact, source := b.bump()
		flux := fem.Func(func(x r3.Vec) float64 { return -4 * x.X * exact(x) })
		ambient := fem.Func(func(x r3.Vec) float64 { return exact(x) + flux(x)/3 })
		inner := fem.Dirichlet(fem.Rest, nil)
		for name, walls := range map[string]*fem.Walls{
			"default": nil,
			"flux":    fem.NewWalls(fem.Flux("outer", flux), inner),
			"Robin":   fem.NewWalls(fem.Robin("outer", fem.Constant(3), ambient), inner),
		} {
			// A wrong value on the axis must not be taken up.
			boundary := fem.Func(func(x r3.Vec) float64 {
				if x.X == 0 && (b.dim == 1 || x.Y > 0 && x.Y < 1) {
					return 100
				}
				return exact(x)
			})
			order := testmesh.Order([]int{8, 16, 32}, func(n int) float64 {
				s := b.space(n, 1)
				q := fem.Func(func(x r3.Vec) float64 { return 1 + x.X })
				op := operator(fem.NewOperator(s, fem.Coefficients{Potential: q, Diffusion: fem.Constant(2), Walls: walls}))
				return distanceOnRefinement(must(op.Solve(t.Context(), source, boundary)), exact)
			})
			if t.Log(b, name, order); math.Abs(order-2) > 0.2 {
				t.Errorf("%v, %s: the order is %.2f", b, name, order)
			}
		}
	}
}

// distanceOnRefinement is a quick stand-in for the L² error.
func distanceOnRefinement(u *fem.Function, exact fem.Field) float64 {
	fine := testmesh.Must(fem.NewSymmetricSpace(testmesh.Must(u.Space().Mesh().Refine(2)), u.Space().Symmetry()))
	return number(fem.L2Error(must(fine.Interpolate(u)), must(fine.Interpolate(exact))))
}

func sinc(x r3.Vec) float64 {
	if x.X == 0 {
		return 1
	}
	return math.Sin(math.Pi*x.X) / (math.Pi * x.X)
}

// The lowest modes are J₀(jx) in a cylinder, and sin(πx)/(πx) in a ball.
func TestHeatDecaysInACylinderAndABall(t *testing.T) {
	const besselZero, time = 2.404825557695773, 0.1
	for _, c := range []struct {
		body
		rate float64
		mode fem.Func
	}{
		{symmetricBodies[0], besselZero * besselZero, func(x r3.Vec) float64 { return math.J0(besselZero * x.X) }},
		{symmetricBodies[1], besselZero*besselZero + math.Pi*math.Pi,
			func(x r3.Vec) float64 { return math.J0(besselZero*x.X) * math.Sin(math.Pi*x.Y) }},
		{symmetricBodies[2], math.Pi * math.Pi, sinc},
	} {
		order := testmesh.Order([]int{8, 16, 32}, func(n int) float64 {
			op := operator(fem.NewOperator(c.space(n, 1), fem.Coefficients{}))
			u := must(op.Apply(t.Context(), func(lambda float64) float64 { return math.Exp(-time * lambda) }, c.mode, nil))
			return distanceOnRefinement(u, fem.Func(func(x r3.Vec) float64 { return math.Exp(-time*c.rate) * c.mode(x) }))
		})
		if t.Log(c.body, order); math.Abs(order-2) > 0.2 {
			t.Errorf("%v: the order is %.2f", c.body, order)
		}
	}
}

func TestSymmetryRefusesWhatItCannotMean(t *testing.T) {
	refusal := func(m *mesh.Mesh, symmetry fem.Symmetry) error {
		_, err := fem.NewSymmetricSpace(m, symmetry)
		return err
	}
	wantCause(t, refusal(nil, fem.Spherical), "nil")
	wantCause(t, refusal(testmesh.Cube(1, 2), 7), "want Planar")
	wantCause(t, refusal(testmesh.Cube(2, 2), fem.Spherical), "needs a 1D mesh")
	wantCause(t, refusal(testmesh.Cube(3, 2), fem.Cylindrical), "needs a 1D or 2D mesh")
	wantCause(t, refusal(testmesh.Must(mesh.Interval(-1, 1, 4)), fem.Cylindrical), "x is the radius")

	s := symmetricBodies[1].space(3, 1)
	one := fem.Constant(1)
	for _, wall := range []fem.Wall{fem.Dirichlet("inner", one), fem.Flux("inner", one), fem.Robin("inner", one, one)} {
		_, err := fem.NewOperator(s, fem.Coefficients{Walls: fem.NewWalls(wall)})
		wantCause(t, err, "lies on the axis")
	}
	operator(fem.NewOperator(s, fem.Coefficients{Walls: fem.NewWalls(fem.Flux("inner", nil))}))
}

func TestAxisSurvivesRounding(t *testing.T) {
	for _, offset := range []float64{-4e-8, 4e-8} {
		s := body{fem.Cylindrical, 2, offset}.space(4, 1)
		if free := len(s.Interior()); free != 12 {
			t.Errorf("with the axis at %g, %d vertices are inside, want 12", offset, free)
		}
	}
}
