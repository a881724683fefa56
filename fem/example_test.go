package fem_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// rod returns the space on (0, length), in equal cells.
func rod(length float64, cells int) *fem.Space {
	m, err := mesh.Interval(0, length, cells)
	check(err)
	return fem.NewSpace(m)
}

// A Poisson problem with mixed walls: one held, one heated, one in a bath, and the bottom sealed.
func Example_mixedWalls() {
	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 64, 64)
	check(err)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Walls: fem.NewWalls(
		fem.Dirichlet("left", fem.Constant(20)),
		fem.Flux("top", fem.Constant(5)),
		fem.Robin("right", fem.Constant(2), fem.Constant(10)),
	)})
	check(err)
	u, err := op.Solve(context.Background(), fem.Constant(1), nil)
	check(err)
	fmt.Printf("%.2f\n", u.At(r3.Vec{X: 0.5, Y: 0.5}))
	// Output: 17.72
}

// What flows in on the left raises the rod above its cold end, by g·length/a.
func ExampleFlux() {
	walls := fem.NewWalls(fem.Flux("left", fem.Constant(3)), fem.Dirichlet("right", fem.Constant(0)))
	op, err := fem.NewOperator(rod(2, 10), fem.Coefficients{Diffusion: fem.Constant(0.5), Walls: walls})
	check(err)
	u, err := op.Solve(context.Background(), nil, nil)
	check(err)
	fmt.Printf("%.4f\n", u.At(r3.Vec{}))
	// Output: 12.0000
}

// The rod and the film at its end have equal resistances, so they share the drop.
func ExampleRobin() {
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(100)), fem.Robin("right", fem.Constant(1), fem.Constant(20)))
	op, err := fem.NewOperator(rod(1, 10), fem.Coefficients{Walls: walls})
	check(err)
	u, err := op.Solve(context.Background(), nil, nil)
	check(err)
	fmt.Printf("%.4f\n", u.At(r3.Vec{X: 1}))
	// Output: 60.0000
}

// A wall without values takes them from each call, so one factorization serves all.
func ExampleDirichlet() {
	op, err := fem.NewOperator(rod(1, 10), fem.Coefficients{Walls: fem.NewWalls(
		fem.Dirichlet("left", fem.Constant(1)),
		fem.Dirichlet(fem.Rest, nil),
	)})
	check(err)
	for _, b := range []fem.Constant{3, 5} {
		u, err := op.Solve(context.Background(), nil, b)
		check(err)
		fmt.Printf("%.4f after %d factorization\n", u.At(r3.Vec{X: 0.5}), op.Stats().Factorizations)
	}
	// Output:
	// 2.0000 after 1 factorization
	// 3.0000 after 1 factorization
}

// A coat with a ninth of the core's diffusivity takes nine tenths of the drop.
func ExampleNewPiecewise() {
	m, err := rod(1, 10).Mesh().WithRegion("coat", func(x r3.Vec) bool { return x.X > 0.5 })
	check(err)
	a, err := fem.NewPiecewise(m, map[string]float64{"coat": 1, fem.Rest: 9})
	check(err)
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Diffusion: a})
	check(err)
	u, err := op.Solve(context.Background(), nil, fem.Func(func(x r3.Vec) float64 { return x.X }))
	check(err)
	fmt.Printf("%.4f\n", u.At(r3.Vec{X: 0.5}))
	// Output: 0.1000
}

// The fractional Poisson problem (−Δ)^½ u = sin x + sin 4x has the solution sin x + ¼ sin 4x.
func ExampleOperator_Apply() {
	laplacian, err := fem.NewOperator(rod(math.Pi, 1000), fem.Coefficients{})
	check(err)
	f := fem.Func(func(x r3.Vec) float64 { return math.Sin(x.X) + math.Sin(4*x.X) })
	u, err := laplacian.Apply(context.Background(), func(lambda float64) float64 { return 1 / math.Sqrt(lambda) }, f, nil)
	check(err)
	fmt.Printf("%.4f, exact %.4f\n", u.At(r3.Vec{X: 1}), math.Sin(1)+math.Sin(4)/4)
	// Output: 0.6523, exact 0.6523
}

// A low-pass filter removes a ripple. With sealed walls it keeps the mass.
func ExampleOperator_Apply_filter() {
	laplacian, err := fem.NewOperator(rod(math.Pi, 1000), fem.Coefficients{Walls: fem.NewWalls()})
	check(err)
	data := fem.Func(func(x r3.Vec) float64 { return 2 + math.Cos(x.X) + math.Cos(60*x.X) })
	lowPass := func(lambda float64) float64 { return 1 / (1 + math.Pow(lambda/100, 3)) }
	smooth, err := laplacian.Apply(context.Background(), lowPass, data, nil)
	check(err)
	fmt.Printf("%.3f at 0, with the mean %.3f\n", smooth.At(r3.Vec{}), smooth.Integral()/math.Pi)
	// Output: 3.000 at 0, with the mean 2.000
}

// Gonum's dense LU factorization takes the place of the library's solvers.
func ExampleOperator_SetSolver() {
	op, err := fem.NewOperator(rod(1, 10), fem.Coefficients{})
	check(err)
	check(op.SetSolver(func(_ context.Context, a *sparse.CSR) (func(ctx context.Context, dst, rhs []float64) error, error) {
		n, _ := a.Dims()
		fmt.Println("factoring a matrix of order", n)
		var lu mat.LU
		lu.Factorize(a.ToDense())
		return func(_ context.Context, dst, rhs []float64) error {
			return lu.SolveVecTo(mat.NewVecDense(n, dst), false, mat.NewVecDense(n, rhs))
		}, nil
	}))
	u, err := op.Solve(context.Background(), fem.Constant(1), nil)
	check(err)
	fmt.Printf("%.4f\n", u.At(r3.Vec{X: 0.5}))
	// Output:
	// factoring a matrix of order 9
	// 0.1250
}

// The middle of a rod whose ends are held at 1 falls to 1/cosh √q.
func ExampleOperator_SetPotential() {
	op, err := fem.NewOperator(rod(2, 1000), fem.Coefficients{})
	check(err)
	for _, q := range []float64{1, 4} {
		check(op.SetPotential(fem.Constant(q)))
		u, err := op.Solve(context.Background(), nil, fem.Constant(1))
		check(err)
		fmt.Printf("%.4f, exact %.4f\n", u.At(r3.Vec{X: 1}), 1/math.Cosh(math.Sqrt(q)))
	}
	// Output:
	// 0.6481, exact 0.6481
	// 0.2658, exact 0.2658
}

// Halving the cells divides the error by four.
func ExampleL2Error() {
	sine := fem.Func(func(x r3.Vec) float64 { return math.Sin(x.X) })
	for _, cells := range []int{10, 20} {
		u, err := rod(math.Pi, cells).Interpolate(sine)
		check(err)
		e, err := fem.L2Error(u, sine)
		check(err)
		fmt.Printf("%.4f\n", e)
	}
	// Output:
	// 0.0113
	// 0.0028
}

// Projection keeps the mass of a spike that falls between the vertices of a coarser mesh.
func ExampleSpace_Project() {
	spike, err := rod(4, 4).NewFunction([]float64{0, 1, 0, 0, 0})
	check(err)
	coarse := rod(4, 2)
	projected, err := coarse.Project(context.Background(), spike)
	check(err)
	interpolated, err := coarse.Interpolate(spike)
	check(err)
	fmt.Printf("%.3f, and not %.3f\n", projected.Integral(), interpolated.Integral())
	// Output: 1.000, and not 0.000
}

func ExampleSpace_Tabulate() {
	space := rod(1, 2)
	u, err := space.NewFunction([]float64{1, 2, 3})
	check(err)
	square, err := space.Tabulate(func(v int) float64 { return u.Value(v) * u.Value(v) })
	check(err)
	fmt.Println(square.Values())
	// Output: [1 4 9]
}

func ExampleUnwrap() {
	u, err := rod(1, 2).NewFunction([]float64{1, 2, 3})
	check(err)
	for _, f := range []fem.Field{u, fem.Constant(1)} {
		inner, _, err := fem.Unwrap(f)
		check(err)
		fmt.Println(inner.Values())
	}
	// Output:
	// [1 2 3]
	// []
}
