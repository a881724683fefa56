package fem_test

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A ball with a uniform source f is warmest at its centre, by fR²/6. Only its surface is a wall.
func ExampleNewSymmetricSpace() {
	radii, err := mesh.Interval(0, 1, 200)
	check(err)
	ball, err := fem.NewSymmetricSpace(radii, fem.Spherical)
	check(err)
	op, err := fem.NewOperator(ball, fem.Coefficients{})
	check(err)
	u, err := op.Solve(context.Background(), fem.Constant(6), nil)
	check(err)
	fmt.Printf("volume %.4f, centre %.3f\n", ball.Measure(), u.At(r3.Vec{}))
	// Output: volume 4.1888, centre 1.000
}

// A drift pushes the profile into a layer at the outlet, where U ≈ exp(w(x − 1)/a).
func ExampleVector() {
	c := fem.Coefficients{
		Drift: fem.Vector{X: fem.Constant(100)},
		Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(0)), fem.Dirichlet("right", fem.Constant(1))),
	}
	_, err := fem.NewOperator(rod(1, 20), c)
	fmt.Println(errors.Is(err, fem.ErrTooCoarse))

	op, err := fem.NewOperator(rod(1, 2000), c)
	check(err)
	u, err := op.Solve(context.Background(), nil, nil)
	check(err)
	fmt.Printf("%.3f\n", u.At(r3.Vec{X: 0.99}))
	// Output:
	// true
	// 0.368
}

// A pipe's wall between the radii 1 and 2 passes 2π/ln 2 = 9.065 for each unit of length.
func ExampleOperator_Flow() {
	radii, err := mesh.Interval(1, 2, 100)
	check(err)
	pipe, err := fem.NewSymmetricSpace(radii, fem.Cylindrical)
	check(err)
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)), fem.Dirichlet("right", fem.Constant(0)))
	op, err := fem.NewOperator(pipe, fem.Coefficients{Walls: walls})
	check(err)
	u, err := op.Solve(context.Background(), nil, nil)
	check(err)
	for _, wall := range []string{"left", "right"} {
		flow, err := op.Flow(context.Background(), wall, fem.State{U: u})
		check(err)
		fmt.Printf("%s %.3f\n", wall, flow)
	}
	// Output:
	// left 9.065
	// right -9.065
}

func ExampleFunction_Mean() {
	m, err := mesh.Interval(0, 1, 10)
	check(err)
	m, err = m.WithRegion("tip", func(x r3.Vec) bool { return x.X > 0.8 })
	check(err)
	u, err := fem.NewSpace(m).Interpolate(fem.Func(func(x r3.Vec) float64 { return x.X }))
	check(err)
	mean, err := u.Mean("tip")
	check(err)
	fmt.Printf("%.2f\n", mean)
	// Output: 0.90
}

// A solution on a fine mesh can stand in for the exact one. The error halves with the cell size.
func ExampleH1Error() {
	solve := func(cells int) *fem.Function {
		op, err := fem.NewOperator(rod(1, cells), fem.Coefficients{})
		check(err)
		u, err := op.Solve(context.Background(), fem.Func(func(x r3.Vec) float64 { return math.Exp(x.X) }), nil)
		check(err)
		return u
	}
	reference := solve(1001)
	for _, cells := range []int{10, 20} {
		distance, err := fem.H1Error(solve(cells), reference, nil)
		check(err)
		fmt.Printf("%.3f\n", distance)
	}
	// Output:
	// 0.052
	// 0.026
}
