package fem_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// swirl is a drift that varies, with as many components as the mesh has.
func swirl(dim int) fem.Vector {
	var w [3]fem.Field
	copy(w[:dim], []fem.Field{
		fem.Func(func(x r3.Vec) float64 { return 2*x.X + x.Y }),
		fem.Func(func(x r3.Vec) float64 { return 1 - 3*x.X }),
		fem.Constant(-1.5),
	})
	return fem.Vector{X: w[0], Y: w[1], Z: w[2]}
}

func vectorAt(w fem.Vector, x r3.Vec) r3.Vec {
	var values [3]float64
	for axis, f := range []fem.Field{w.X, w.Y, w.Z} {
		if f != nil {
			values[axis] = f.At(x)
		}
	}
	return r3.Vec{X: values[0], Y: values[1], Z: values[2]}
}

var allBodies = append([]body{{fem.Planar, 1, 0}, {fem.Planar, 2, 0}, {fem.Planar, 3, 0}}, symmetricBodies...)

// quickBodies is allBodies, but in a short run those in 1D and one more.
func quickBodies() []body {
	if testing.Short() {
		return []body{allBodies[0], symmetricBodies[1], symmetricBodies[2]}
	}
	return allBodies
}

func (b body) sizes() []int {
	if b.dim == 3 {
		return []int{6, 12}
	}
	return []int{8, 16, 32}
}

// drifting returns the operator with the swirl for which bump is the steady state, and its source.
func (b body) drifting(s *fem.Space, walls *fem.Walls) (*fem.Operator, fem.Func) {
	w := swirl(b.dim)
	_, source := b.bump()
	q := fem.Func(func(x r3.Vec) float64 { return 1 + x.X })
	op := operator(fem.NewOperator(s, fem.Coefficients{Potential: q, Diffusion: fem.Constant(2), Drift: w, Walls: walls}))
	return op, func(x r3.Vec) float64 { return source(x) + r3.Dot(vectorAt(w, x), bumpGradient(x)) }
}

func bumpGradient(x r3.Vec) r3.Vec {
	return r3.Scale(-math.Exp(-x.X*x.X), r3.Vec{X: 2 * x.X * math.Cos(x.Y), Y: math.Sin(x.Y)})
}

func TestSteadyStateWithDriftHasOrderTwo(t *testing.T) {
	for _, b := range quickBodies() {
		exact, _ := b.bump()
		flux := fem.Func(func(x r3.Vec) float64 { return 2 * bumpGradient(x).X })
		walls := fem.NewWalls(fem.Flux("outer", flux), fem.Dirichlet(fem.Rest, exact))
		order := testmesh.Order(b.sizes(), func(n int) float64 {
			op, source := b.drifting(b.space(n, 1), walls)
			return distanceOnRefinement(must(op.Solve(t.Context(), source, nil)), exact)
		})
		if t.Log(b, order); math.Abs(order-2) > 0.2 {
			t.Errorf("%v: the order is %.2f", b, order)
		}
	}
}

// column has U = 0 at its inlet and 1 at its outlet, and a boundary layer there.
func column(m *mesh.Mesh, peclet float64) (*fem.Operator, error) {
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(0)), fem.Dirichlet("right", fem.Constant(1)))
	return fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Drift: fem.Vector{X: fem.Constant(peclet)}, Walls: walls})
}

// rodOf is a unit length, with cells of about the same size across.
func rodOf(dim, cells int) *mesh.Mesh {
	corner := r3.Vec{X: 1, Y: 2 / float64(cells), Z: 2 / float64(cells)}
	switch dim {
	case 2:
		return testmesh.Must(mesh.Rectangle(r3.Vec{}, corner, cells, 2))
	case 3:
		return testmesh.Must(mesh.Box(r3.Vec{}, corner, cells, 2, 2))
	}
	return testmesh.Cube(1, cells)
}

func TestBoundaryLayerAtPeclet500(t *testing.T) {
	const peclet = 500
	exact := fem.Func(func(x r3.Vec) float64 { return math.Exp(peclet * (x.X - 1)) })
	for dim := 1; dim <= 3 && (dim == 1 || !testing.Short()); dim++ {
		order := testmesh.Order([]int{500, 1000}, func(n int) float64 {
			u := must(operator(column(rodOf(dim, n), peclet)).Solve(t.Context(), nil, nil))
			return number(fem.L2Error(u, must(u.Space().Interpolate(exact)))) / math.Sqrt(u.Space().Measure())
		})
		if t.Log(dim, order); order < 1.8 {
			t.Errorf("%dD: the order is %.2f", dim, order)
		}
	}
}

func TestCoarseMeshIsRefusedWithASizeThatWorks(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		for _, peclet := range []float64{70, 500} {
			_, err := column(rodOf(dim, 30), peclet)
			if !errors.Is(err, fem.ErrTooCoarse) {
				t.Fatalf("%dD: got %v", dim, err)
			}
			size := number(strconv.ParseFloat(regexp.MustCompile(`cell size of (\S+)`).FindStringSubmatch(err.Error())[1], 64))
			wantClose(t, "the size", size, 2/peclet/math.Sqrt(float64(dim)), 0.01)
			u := must(operator(column(rodOf(dim, int(math.Ceil(1/size))), peclet)).Solve(t.Context(), nil, nil))
			if least := floats.Min(u.Values()); least < -1e-3 {
				t.Errorf("%dD, Péclet number %g: the solution dips to %g", dim, peclet, least)
			}
		}
	}
}

// Whatever mesh is accepted, the boundary layer keeps to the maximum principle.
func TestFastestAcceptedDriftDoesNotOscillate(t *testing.T) {
	corner := r3.Vec{X: 1, Y: 1, Z: 1}
	for name, m := range map[string]*mesh.Mesh{
		"interval":   rodOf(1, 20),
		"squares":    rodOf(2, 20),
		"cubes":      rodOf(3, 20),
		"wide cells": testmesh.Must(mesh.Rectangle(r3.Vec{}, corner, 100, 3)),
		"wide boxes": testmesh.Must(mesh.Box(r3.Vec{}, corner, 50, 2, 2)),
	} {
		if m.Dim() == 3 && testing.Short() {
			continue
		}
		peclet := 200.0
		op, err := column(m, peclet)
		for ; errors.Is(err, fem.ErrTooCoarse); op, err = column(m, peclet) {
			peclet *= 0.95
		}
		if least := floats.Min(must(operator(op, err).Solve(t.Context(), nil, nil)).Values()); least < -0.015 || peclet < 20 {
			t.Errorf("%s: at the Péclet number %.3g the solution dips to %g", name, peclet, least)
		}
	}
}

func TestDriftRefusals(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(1, 100))
	with := func(w fem.Vector, walls *fem.Walls) (*fem.Operator, error) {
		return fem.NewOperator(s, fem.Coefficients{Drift: w, Walls: walls})
	}
	_, err := with(fem.Vector{Y: fem.Constant(1)}, nil)
	wantCause(t, err, "component Y is not zero")
	_, err = with(fem.Vector{X: fem.Constant(math.NaN())}, nil)
	wantCause(t, err, "drift: X: fem: the field is NaN")

	_, err = operator(with(swirl(1), nil)).Apply(t.Context(), math.Sqrt, linear, nil)
	wantCause(t, err, "needs a symmetric operator")
	must(operator(with(fem.Vector{X: fem.Constant(0), Y: fem.Constant(0)}, nil)).Apply(t.Context(), math.Sqrt, linear, nil))

	_, err = operator(with(swirl(1), fem.NewWalls())).Solve(t.Context(), nil, nil)
	wantCause(t, err, "no unique steady state")
	// Only the outlet holds the level, by a leak of exp(−w).
	for w := 5.0; w < 150; w *= 1.3 {
		u, err := operator(with(fem.Vector{X: fem.Constant(w)}, fem.NewWalls(fem.Dirichlet("right", fem.Constant(1))))).Solve(t.Context(), nil, nil)
		if err == nil || w < 15 {
			wantNear(t, fmt.Sprint("w = ", w), must(u, err), fem.Constant(1), 1e-4)
		} else {
			wantCause(t, err, "the drift enters through a wall")
		}
	}
}

func TestSetDiffusionGivesTheOperatorOfThatDiffusion(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(2, 6))
	c := fem.Coefficients{Potential: fem.Constant(1), Drift: swirl(2)}
	op := operator(fem.NewOperator(s, c))
	must(op.Solve(t.Context(), linear, linear))
	must(op.Lift(t.Context(), linear))
	c.Diffusion = fem.Func(func(x r3.Vec) float64 { return 1 + x.X })
	testmesh.Must(0, op.SetDiffusion(c.Diffusion))
	if err := op.SetDiffusion(fem.Constant(0.01)); !errors.Is(err, fem.ErrTooCoarse) {
		t.Errorf("got %v", err)
	}
	fresh := operator(fem.NewOperator(s, c))
	wantNear(t, "steady state", must(op.Solve(t.Context(), linear, linear)), must(fresh.Solve(t.Context(), linear, linear)), 1e-13)
	wantNear(t, "lifting", must(op.Lift(t.Context(), linear)), must(fresh.Lift(t.Context(), linear)), 1e-13)
}
