package cq_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r3"
)

var sides = [3][2]string{{"left", "right"}, {"bottom", "top"}, {"front", "back"}}

func coordinates(x r3.Vec) [3]float64 { return [3]float64{x.X, x.Y, x.Z} }

// roots returns the first n positive roots of f, which must lie more than 0.05 apart.
func roots(n int, f func(float64) float64) (found []float64) {
	for start := 0.01; len(found) < n; start += 0.05 {
		lo, hi := start, start+0.05
		if f(lo)*f(hi) >= 0 {
			continue
		}
		for range 50 {
			if middle := (lo + hi) / 2; f(lo)*f(middle) > 0 {
				lo = middle
			} else {
				hi = middle
			}
		}
		found = append(found, lo)
	}
	return found
}

const diffusivity, beta = 0.7, 2.0

// axisMode returns the kth eigenfunction on (0, 1) with both ends of one kind, and its wave number.
func axisMode(kind byte, k int) (shape func(float64) float64, mu float64) {
	const h = beta / diffusivity
	switch kind {
	case 'D':
		mu = float64(k+1) * math.Pi
		return func(x float64) float64 { return math.Sin(mu * x) }, mu
	case 'F':
		mu = float64(k) * math.Pi
		return func(x float64) float64 { return math.Cos(mu * x) }, mu
	}
	mu = roots(k+1, func(mu float64) float64 { return (mu*mu-h*h)*math.Sin(mu) - 2*h*mu*math.Cos(mu) })[k]
	return func(x float64) float64 { return math.Cos(mu*x) + h/mu*math.Sin(mu*x) }, mu
}

// boxSeries has walls of kinds[i] across axis i. Its solution is W = exp(k·x) plus a series of
// modes. With only flux walls, an extra source of 1 makes it grow.
func boxSeries(kinds string, cells int, alpha float64) (cq.Problem, func(t float64) fem.Func) {
	k := [3]float64{}
	copy(k[:], []float64{0.5, -0.7, 0.3}[:len(kinds)])
	wave := r3.Vec{X: k[0], Y: k[1], Z: k[2]}
	steady := func(scale float64) fem.Func {
		return func(x r3.Vec) float64 { return scale * math.Exp(r3.Dot(wave, x)) }
	}
	var walls []fem.Wall
	for axis := range kinds {
		for side, name := range sides[axis] {
			flux := diffusivity * k[axis] * float64(2*side-1)
			walls = append(walls, map[byte]fem.Wall{
				'D': fem.Dirichlet(name, steady(1)),
				'F': fem.Flux(name, steady(flux)),
				'R': fem.Robin(name, fem.Constant(beta), steady(1+flux/beta)),
			}[kinds[axis]])
		}
	}
	rate := 0.0
	if strings.Trim(kinds, "F") == "" {
		rate = 1
	}
	solution := func(t float64) fem.Func {
		var shapes [2][]func(float64) float64
		var amplitudes [2]float64
		for term := range shapes {
			lambda := 0.0
			for axis := range kinds {
				shape, mu := axisMode(kinds[axis], term*(1-axis%2))
				shapes[term], lambda = append(shapes[term], shape), lambda+diffusivity*mu*mu
			}
			amplitudes[term] = must(cq.MittagLeffler(alpha, 1, -lambda*math.Pow(t, alpha))) / float64(1+4*term)
		}
		growth := rate * math.Pow(t, alpha) / math.Gamma(1+alpha)
		return func(x r3.Vec) float64 {
			sum := steady(1)(x) + growth
			for term, product := range amplitudes {
				for axis, shape := range shapes[term] {
					product *= shape(coordinates(x)[axis])
				}
				sum += product
			}
			return sum
		}
	}
	c := fem.Coefficients{Diffusion: fem.Constant(diffusivity), Walls: fem.NewWalls(walls...)}
	source := fem.Func(func(x r3.Vec) float64 { return rate + steady(-diffusivity*r3.Norm2(wave))(x) })
	return cq.Problem{Operator: operator(testmesh.Cube(len(kinds), cells), c), Alpha: alpha, Initial: solution(0), Source: source}, solution
}

// distance is the L² distance to the projection, which is much cheaper than an L2Error on few cells.
func distance(u *fem.Function, exact fem.Field) float64 {
	return must(fem.L2Error(u, must(u.Space().Project(ctx, exact))))
}

func TestEachKindOfWallHasSecondOrder(t *testing.T) {
	sizes := map[int][]int{1: {16, 32, 64}, 2: {16, 32}, 3: {12, 16}}
	for _, kinds := range []string{"D", "F", "R", "DD", "FF", "RR", "DR", "FD", "DDD", "FFF", "RRR", "RFD"} {
		if testing.Short() && len(kinds) == 3 {
			continue
		}
		order := testmesh.Order(sizes[len(kinds)], func(cells int) float64 {
			p, exact := boxSeries(kinds, cells, 0.6)
			return distance(must(cq.SolveTimes(ctx, p, []float64{0.05}, nil))[0].U, exact(0.05))
		})
		if t.Logf("%s: order %.2f", kinds, order); math.Abs(order-2) > 0.1 {
			t.Errorf("walls %s: order %.2f", kinds, order)
		}
	}
}

// The slab has a = 1, q = 0 up to x = 1/2, and a = 1/9 beyond. Its left end is raised
// to 1 at time 0, and its right end is sealed. So U = 1 − Σ cₖE_α(−μₖ²tᵅ)Xₖ(x).
func twoLayerSeries(alpha, t float64) func(x float64) float64 {
	// X is sin μx, and then B·cos 3μ(1−x), with X and aX′ continuous.
	mus := roots(400, func(mu float64) float64 {
		return math.Cos(mu/2)*math.Cos(1.5*mu) - math.Sin(mu/2)*math.Sin(1.5*mu)/3
	})
	var inner, outer []float64
	for _, mu := range mus {
		b := math.Sin(mu/2)*math.Cos(1.5*mu) + 3*math.Cos(mu/2)*math.Sin(1.5*mu)
		norm := 0.25 - math.Sin(mu)/(4*mu) + b*b*(0.25+math.Sin(3*mu)/(12*mu))
		c := must(cq.MittagLeffler(alpha, 1, -mu*mu*math.Pow(t, alpha))) / (mu * norm)
		inner, outer = append(inner, c), append(outer, c*b)
	}
	return func(x float64) float64 {
		u := 1.0
		for k, mu := range mus {
			if x < 0.5 {
				u -= inner[k] * math.Sin(mu*x)
			} else {
				u -= outer[k] * math.Cos(3*mu*(1-x))
			}
		}
		return u
	}
}

func TestTwoLayerSlabHasSecondOrder(t *testing.T) {
	series := twoLayerSeries(0.7, 0.3)
	for dim, sizes := range map[int][]int{1: {8, 16, 32}, 2: {8, 16}, 3: {8, 12}} {
		order := testmesh.Order(sizes, func(cells int) float64 {
			m := must(testmesh.Cube(dim, cells).WithRegion("coat", func(x r3.Vec) bool { return x.X > 0.5 }))
			op := operator(m, fem.Coefficients{
				Diffusion: must(fem.NewPiecewise(m, map[string]float64{"coat": 1.0 / 9, fem.Rest: 1})),
				Walls:     fem.NewWalls(fem.Dirichlet("left", fem.Constant(1))),
			})
			u := must(cq.Solve(ctx, cq.Problem{Operator: op, Alpha: 0.7}, cq.Grid{End: 0.3}, nil)).U
			squares := 0.0
			for i := range cells {
				squares += quad.Fixed(func(x float64) float64 {
					return math.Pow(u.At(r3.Vec{X: x, Y: 0.5, Z: 0.5})-series(x), 2)
				}, float64(i)/float64(cells), float64(i+1)/float64(cells), 4, nil, 0)
			}
			return math.Sqrt(squares)
		})
		if t.Logf("%dD: order %.2f", dim, order); math.Abs(order-2) > 0.1 {
			t.Errorf("%dD: order %.2f", dim, order)
		}
	}
}

// U = t⁴(1 + x + 2y) lies in the space, so that only the error in time is left.
func TestWallsThatVaryInTime(t *testing.T) {
	const alpha = 0.4
	linear := func(scale, offset float64) func(t float64) fem.Field {
		return func(t float64) fem.Field {
			return fem.Func(func(x r3.Vec) float64 { return math.Pow(t, 4) * (scale*(1+x.X+2*x.Y) + offset) })
		}
	}
	// The walls' own data must not count.
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(9)), fem.Dirichlet("bottom", nil),
		fem.Flux("top", fem.Constant(9)), fem.Robin("right", fem.Constant(beta), fem.Constant(9)))
	p := cq.Problem{
		Operator:   operator(testmesh.Cube(2, 4), fem.Coefficients{Diffusion: fem.Constant(diffusivity), Walls: walls}),
		Alpha:      alpha,
		SourceAt:   func(t float64) fem.Field { return linear(24/math.Gamma(5-alpha)/math.Pow(t, alpha), 0)(t) },
		BoundaryAt: linear(1, 0),
		WallsAt: map[string]func(float64) fem.Field{
			"left": linear(1, 0), "top": linear(0, 2*diffusivity), "right": linear(1, diffusivity/beta),
		},
	}
	for _, scheme := range []cq.Scheme{cq.BDF1, cq.BDF2, cq.BDF3} {
		order := testmesh.Order([]int{40, 80}, func(steps int) float64 {
			values := last(p, cq.Grid{End: 1, Steps: steps}, &cq.Settings{Scheme: scheme}).Values
			return distance(must(p.Operator.Space().NewFunction(values)), linear(1, 0)(1))
		})
		if math.Abs(order-float64(scheme)) > 0.1 {
			t.Errorf("%v: order %.2f", scheme, order)
		}
	}
}

func TestStepperAndKrylovAgreeOnWalls(t *testing.T) {
	for _, kinds := range []string{"F", "R", "FF", "DR", "RFD"} {
		p, _ := boxSeries(kinds, 4, 0.3)
		for _, steps := range []int{7, 40} {
			grid := cq.Grid{End: 0.2, Steps: steps}
			want := last(p, grid, nil)
			agree(t, kinds, must(cq.Solve(ctx, p, grid, nil)), want.Values, want.Derivative, 1e-11)
			// A source that only claims to vary takes another path to the walls' load.
			varying := p
			varying.Source, varying.SourceAt = nil, func(float64) fem.Field { return p.Source }
			agree(t, kinds, must(cq.Solve(ctx, p, grid, nil)), last(varying, grid, nil).Values, want.Derivative, 1e-11)
		}
	}
}

// With v = b = 1 and f = q, U stays 1.
func TestPotentialSetBetweenSteps(t *testing.T) {
	for _, scheme := range []cq.Scheme{cq.BDF1, cq.BDF4, cq.L1} {
		op, q := operator(testmesh.Cube(2, 6), fem.Coefficients{}), 0.0
		p := cq.Problem{Operator: op, Alpha: 0.5, Initial: fem.Constant(1), Boundary: fem.Constant(1),
			SourceAt: func(float64) fem.Field { return fem.Constant(q) }}
		for step, err := range must(cq.NewCQStepper(p, cq.Grid{End: 1, Steps: 6}, &cq.Settings{Scheme: scheme})).Steps(ctx) {
			if d := distance(must(op.Space().NewFunction(must(step, err).Values)), fem.Constant(1)); d > 1e-14 {
				t.Fatalf("%v, step %d: U is off by %g", scheme, step.Index, d)
			}
			q += 100
			must(0, op.SetPotential(fem.Constant(q)))
		}
	}
}

func TestBadWallDataIsNamed(t *testing.T) {
	op := operator(testmesh.Cube(1, 4), fem.Coefficients{Walls: fem.NewWalls(fem.Flux("left", nil))})
	one := func(float64) fem.Field { return fem.Constant(1) }
	type schedule = map[string]func(float64) fem.Field
	for cause, p := range map[string]cq.Problem{
		`no wall "right": its Walls are ["left"]`: {WallsAt: schedule{"right": one}},
		`WallsAt["left"] is nil`:                  {WallsAt: schedule{"left": nil}},
		`no wall takes them`:                      {Boundary: fem.Constant(1)},
		`fem.Dirichlet(fem.Rest, nil)`:            {BoundaryAt: one},
		`step 2, at time 1: wall "left"`:          {WallsAt: schedule{"left": func(t float64) fem.Field { return fem.Constant(1 / (1 - t)) }}},
	} {
		p.Operator, p.Alpha = op, 0.5
		stepper, err := cq.NewCQStepper(p, cq.Grid{End: 1, Steps: 2}, nil)
		if err == nil {
			_, err = stepper.Last(ctx)
		}
		wantError(t, err, cause)
	}
	_, err := cq.Solve(ctx, cq.Problem{Operator: op, Alpha: 0.5, WallsAt: schedule{"left": one}}, cq.Grid{End: 1}, nil)
	wantError(t, err, "needs a CQStepper")
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}
