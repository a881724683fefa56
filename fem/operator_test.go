package fem_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestSolveConvergesWithVariableCoefficients(t *testing.T) {
	for dim, sizes := range map[int][2]int{1: {32, 64}, 2: {16, 32}, 3: {6, 12}} {
		k := []r3.Vec{1: {X: 1}, 2: {X: 1, Y: 2}, 3: {X: 1, Y: 2, Z: -1}}[dim]
		exact := fem.Func(func(x r3.Vec) float64 { return math.Sin(r3.Dot(k, x)) })
		gradient := func(x r3.Vec) r3.Vec { return r3.Scale(math.Cos(r3.Dot(k, x)), k) }
		a, q := fem.Func(func(x r3.Vec) float64 { return 1 + x.X }), fem.Func(func(x r3.Vec) float64 { return 2 + x.X*x.X })
		source := fem.Func(func(x r3.Vec) float64 { return (a(x)*r3.Norm2(k)+q(x))*exact(x) - gradient(x).X })
		var l2, h1 [2]float64
		for i, n := range sizes {
			op := operator(fem.NewOperator(fem.NewSpace(testmesh.Irregular(dim, n, 1)), fem.Coefficients{Potential: q, Diffusion: a}))
			u := must(op.Solve(t.Context(), source, exact))
			l2[i], h1[i] = number(fem.L2Error(u, exact)), number(fem.H1Error(u, exact, gradient))
		}
		if a, b := math.Log2(l2[0]/l2[1]), math.Log2(h1[0]/h1[1]); math.Abs(a-2) > 0.15 || math.Abs(b-1) > 0.1 {
			t.Errorf("%dD: rates %.2f in L² and %.2f in H¹", dim, a, b)
		}
	}
}

func TestSetPotentialMatchesANewOperator(t *testing.T) {
	ctx, s := t.Context(), fem.NewSpace(testmesh.Irregular(2, 12, 1))
	op := operator(fem.NewOperator(s, fem.Coefficients{Potential: fem.Constant(-100)}))
	if _, err := op.Solve(ctx, linear, linear); !errors.Is(err, fem.ErrNotPositiveDefinite) {
		t.Errorf("with q = -100 got %v", err)
	}
	for _, q := range []fem.Field{linear, nil, fem.Constant(-3)} {
		if err := op.SetPotential(q); err != nil {
			t.Fatal(err)
		}
		must(op.Lift(ctx, noiseOn(s.Mesh(), uint64(op.Stats().Solves))))
		fresh := operator(fem.NewOperator(s, fem.Coefficients{Potential: q}))
		for _, source := range []fem.Field{linear, linear, nil} {
			if !slices.Equal(must(op.Solve(ctx, source, linear)).Values(), must(fresh.Solve(ctx, source, linear)).Values()) {
				t.Errorf("q = %T: a reused operator differs from a new one", q)
			}
		}
		if got, want := fresh.Stats(), (fem.Stats{Solves: 2, Factorizations: 1}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if _, err := fem.NewOperator(s, fem.Coefficients{Diffusion: fem.Constant(0)}); err == nil {
		t.Error("no error for a diffusion coefficient of zero")
	}
}

func TestMeshWithoutInteriorVertices(t *testing.T) {
	op := operator(fem.NewOperator(fem.NewSpace(testmesh.Cube(2, 1)), fem.Coefficients{}))
	if e := number(fem.L2Error(must(op.Solve(t.Context(), nil, linear)), linear)); e > 1e-14 {
		t.Errorf("error %g", e)
	}
}

func BenchmarkSetPotential(b *testing.B) {
	for _, n := range []int{125, 1000} {
		b.Run(fmt.Sprintf("cells=%d", n), func(b *testing.B) {
			m := testmesh.Cube(2, n)
			op, q := operator(fem.NewOperator(fem.NewSpace(m), fem.Coefficients{})), [2]fem.Field{noiseOn(m, 1), noiseOn(m, 2)}
			b.ReportAllocs()
			for b.Loop() {
				if q[0], q[1] = q[1], q[0]; op.SetPotential(q[0]) != nil {
					b.Fatal("SetPotential failed")
				}
			}
		})
	}
}

func BenchmarkProject(b *testing.B) {
	for _, c := range [][3]int{{2, 480, 125}, {2, 480, 294}, {3, 24, 17}} {
		b.Run(fmt.Sprintf("dim=%d/from=%d/to=%d", c[0], c[1], c[2]), func(b *testing.B) {
			data, s := noiseOn(testmesh.Cube(c[0], c[1]), 1), fem.NewSpace(testmesh.Cube(c[0], c[2]))
			b.ReportAllocs()
			for b.Loop() {
				must(s.Project(b.Context(), data))
			}
		})
	}
}

// A Poisson problem on the unit square.
func Example() {
	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 64, 64)
	if err != nil {
		panic(err)
	}
	laplacian, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{})
	if err != nil {
		panic(err)
	}
	u, err := laplacian.Solve(context.Background(), fem.Constant(1), fem.Constant(0))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f\n", u.At(r3.Vec{X: 0.5, Y: 0.5}))
	// Output: 0.0737
}
