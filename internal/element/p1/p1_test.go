package p1_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

func product(m csr.Matrix, x []float64) []float64 {
	y := make([]float64, m.Len())
	m.MulVec(y, x)
	return y
}

func TestMatricesIntegratePolynomials(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		s := p1.New(simplex.Of(testmesh.Irregular(dim, 3, 1)))
		var x []float64
		for _, point := range s.Points {
			x = append(x, point.X)
		}
		threes := slices.Repeat([]float64{3}, s.NumCells())
		energy := func(m csr.Matrix) float64 { return floats.Dot(x, product(m, x)) }
		got := []float64{
			energy(s.Stiffness()), energy(s.WeightedStiffness(threes)), energy(s.Mass()), energy(s.CellWeightedMass(nil, threes)),
			energy(s.WeightedMass(nil, x)), floats.Dot(s.Lumped(), x), s.Distance(x, nil),
		}
		if want := []float64{1, 3, 1.0 / 3, 1, 0.25, 0.5, math.Sqrt(1.0 / 3)}; !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%dD: got %v, want %v", dim, got, want)
		}
		cells := testmesh.Noise(s.NumCells(), 1)
		integral := floats.Sum(s.CellWeightedMass(nil, cells).Values)
		if got := floats.Dot(s.Lumped(), s.VertexMeans(cells)); math.Abs(got-integral) > 1e-14 {
			t.Errorf("%dD: the vertex means integrate to %g, want %g", dim, got, integral)
		}
	}
}

func TestUnknownsSplitAProduct(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		s := p1.New(simplex.Of(testmesh.Irregular(rapid.IntRange(1, 3).Draw(t, "dim"), 2, 1)))
		n := len(s.Points)
		fixed := rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "fixed")
		u, x := s.Unknowns(fixed), testmesh.Noise(n, 1)
		prescribed, free := slices.Clone(x), []float64{}
		for i, v := range u.Free {
			if fixed[v] || u.IsFixed(int(v)) || int(u.Number[v]) != i {
				t.Fatalf("vertex %d is misnumbered", v)
			}
			prescribed[v], free = 0, append(free, x[v])
		}
		if u.Len()+len(u.Fixed) != n || !slices.Equal(u.Extend(prescribed, free), x) || !u.SameFixed(x, prescribed) {
			t.Fatal("the parts do not make up the vector")
		}
		s.Unknowns(nil)
		if u != s.Unknowns(slices.Clone(fixed)) || s.Unknowns(s.OnBoundary) != s.Interior() {
			t.Fatal("equal sets do not share a map")
		}
		residual := u.Residual(product(s.Stiffness(), x), s.Stiffness(), x)
		if !floats.EqualApprox(residual, product(u.Restrict(nil, s.Stiffness()), free), 1e-13) {
			t.Fatal("the residual is not the free block's product")
		}
		if got := must(u.Represent(t.Context(), product(s.Mass(), x), prescribed)); !floats.EqualApprox(got, x, 1e-13) {
			t.Fatal("the moments give another function")
		}
	})
}

func TestFloatingPieces(t *testing.T) {
	// Three rods: (0, 1/8) is held, (1/4, 1/2) has a bath, and (3/4, 1) is sealed.
	m := testmesh.Keep(testmesh.Cube(1, 8), func(x r3.Vec) bool { return x.X < 0.125 || int(4*x.X)%2 == 1 })
	m = must(m.WithBoundary("held", func(x r3.Vec) bool { return x.X == 0 }))
	m = must(m.WithBoundary("bath", func(x r3.Vec) bool { return x.X == 0.5 }))
	walls := fem.NewWalls(fem.Dirichlet("held", nil), fem.Robin("bath", fem.Constant(2), nil))
	op := must(fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Diffusion: fem.Constant(3), Walls: walls}))
	form := p1.FormOf(op)
	if len(form.Floating) != 2 || len(form.Sealed) != 1 || form.CheckInvertible() == nil {
		t.Fatalf("floating %v, sealed %v", form.Floating, form.Sealed)
	}
	bath, sealed := form.Floating[0], form.Sealed[0]
	got := []float64{bath.Measure, bath.Exchange, bath.Gap, form.BaseShift(), form.Mean(sealed, func(v int) float64 { return m.Vertex(v).X })}
	if want := []float64{0.25, 8, 48, 48, 0.875}; !floats.EqualApprox(got, want, 1e-14) || bath.Adrift() || !sealed.Adrift() {
		t.Errorf("got %v, want %v", got, want)
	}
	for q, want := range map[fem.Constant]float64{0.1: 48, 1: 0, -0.1: 0} {
		must(0, op.SetPotential(q))
		if got := form.BaseShift(); math.Abs(got-want) > 1e-13 || form.Sealed != nil {
			t.Errorf("q = %g: base shift %g, want %g", q, got, want)
		}
	}
}
