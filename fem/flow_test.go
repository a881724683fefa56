package fem_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// outerFlow is ∫(2∂ₓU − wₓU) over the outer wall, for the bump in the swirl.
func (b body) outerFlow() float64 {
	x := b.inner + 1
	cosine, moment := 1.0, 0.0 // ∫cos y and ∫y·cos y
	if b.dim > 1 {
		cosine, moment = math.Sin(1), math.Sin(1)+math.Cos(1)-1
	}
	return -b.area(x) * math.Exp(-x*x) * (6*x*cosine + moment)
}

func TestSteadyFlowHasOrderTwo(t *testing.T) {
	for _, b := range quickBodies() {
		exact, _ := b.bump()
		flux := fem.Func(func(x r3.Vec) float64 { return 2 * bumpGradient(x).X })
		beta := fem.Func(func(x r3.Vec) float64 { return 3 + x.Y })
		ambient := fem.Func(func(x r3.Vec) float64 { return exact(x) + flux(x)/beta(x) })
		rest := fem.Dirichlet(fem.Rest, exact)
		for name, walls := range map[string]*fem.Walls{
			"part of a Dirichlet wall": fem.NewWalls(rest),
			"flux":                     fem.NewWalls(rest, fem.Flux("outer", flux)),
			"Robin":                    fem.NewWalls(fem.Robin("outer", beta, ambient), rest),
		} {
			if b.dim == 3 && name != "part of a Dirichlet wall" {
				continue // their small errors change sign on meshes of this size
			}
			order := testmesh.Order(b.sizes(), func(n int) float64 {
				op, source := b.drifting(b.spaceOn(testmesh.Cube(b.dim, n)), walls)
				state := fem.State{U: must(op.Solve(t.Context(), source, nil)), Source: source}
				return math.Abs(number(op.Flow(t.Context(), "outer", state)) - b.outerFlow())
			})
			if t.Log(b, name, order); order < 1.8 {
				t.Errorf("%v, %s: the order is %.2f", b, name, order)
			}
		}
	}
}

func TestFlowsBalanceTheSource(t *testing.T) {
	for _, b := range allBodies {
		s := b.space(4, 1)
		walls := []fem.Wall{fem.Robin("outer", fem.Constant(2), linear), fem.Flux("inner", nil), fem.Dirichlet(fem.Rest, linear)}
		c := fem.Coefficients{Potential: fem.Constant(3), Walls: fem.NewWalls(walls...)}
		if b.symmetry == fem.Planar {
			c.Drift.X = fem.Constant(1.5)
		}
		op := operator(fem.NewOperator(s, c))
		state := fem.State{U: must(op.Solve(t.Context(), radius, nil)), Source: radius}
		gain := b.integral(1)
		for _, wall := range []string{"inner", "outer", fem.Rest} {
			gain += number(op.Flow(t.Context(), wall, state))
		}
		wantClose(t, fmt.Sprint(b, ": the gain"), gain, 3*state.U.Integral(), 1e-12)
	}
}

// U = exp(−λt)·cos(πx/2) is held at zero on the outer wall alone.
func TestTransientFlowHasOrderTwo(t *testing.T) {
	const time, k = 0.3, math.Pi / 2
	mode := fem.Func(func(x r3.Vec) float64 { return math.Cos(k * x.X) })
	for _, b := range allBodies[:3] {
		order := testmesh.Order(b.sizes(), func(n int) float64 {
			op := withWalls(testmesh.Cube(b.dim, n), nil, fem.Dirichlet("right", nil))
			u := must(op.Apply(t.Context(), func(lambda float64) float64 { return math.Exp(-time * lambda) }, mode, nil))
			return math.Abs(number(op.Flow(t.Context(), "right", fem.State{U: u})) + k*math.Exp(-time*k*k))
		})
		if t.Log(b, order); order < 1.8 {
			t.Errorf("%v: the order is %.2f", b, order)
		}
	}
}

// A mode with the eigenvalue λ subdiffuses as E_α(−λtᵅ), and so does its flow.
func TestSubdiffusiveFlowHasOrderTwo(t *testing.T) {
	const alpha, time, w = 0.6, 0.05, 3
	for name, c := range map[string]struct {
		body
		drift        fem.Field
		mode         fem.Func
		lambda, flow float64
	}{
		"ball": {symmetricBodies[2], nil, sinc, math.Pi * math.Pi, -4 * math.Pi},
		"drift": {allBodies[0], fem.Constant(w), func(x r3.Vec) float64 { return math.Exp(w*x.X/2) * math.Sin(math.Pi*x.X) },
			math.Pi*math.Pi + w*w/4.0, -math.Pi * math.Exp(w/2.0)},
	} {
		want := c.flow * number(cq.MittagLeffler(alpha, 1, -c.lambda*math.Pow(time, alpha)))
		order := testmesh.Order([]int{16, 32, 64}, func(n int) float64 {
			op := operator(fem.NewOperator(c.spaceOn(testmesh.Cube(1, n)), fem.Coefficients{Drift: fem.Vector{X: c.drift}}))
			u := testmesh.Must(cq.Solve(t.Context(), cq.Problem{Operator: op, Alpha: alpha, Initial: c.mode}, cq.Grid{End: time}, nil)).U
			return math.Abs(number(op.Flow(t.Context(), "outer", fem.State{U: u})) - want)
		})
		if t.Log(name, order); order < 1.8 {
			t.Errorf("%s: the order is %.2f", name, order)
		}
	}
}

// U = t + x²/2 solves the heat equation, and the elements are exact at the vertices.
func TestFlowTakesTheDataOfItsTime(t *testing.T) {
	op := withWalls(testmesh.Cube(1, 5), nil, fem.Flux("left", fem.Constant(7)), fem.Dirichlet("right", nil))
	u := must(op.Space().Interpolate(fem.Func(func(x r3.Vec) float64 { return 2 + x.X*x.X/2 })))
	state := fem.State{U: u, Derivative: fem.Constant(1), WallData: map[string]fem.Field{"left": nil}}
	wantClose(t, "the flow", number(op.Flow(t.Context(), "right", state)), 1, 1e-12)
	wantClose(t, "the sealed wall's flow", number(op.Flow(t.Context(), "left", state)), 0, 0)

	_, err := op.Flow(t.Context(), "top", state)
	wantCause(t, err, `no boundary is named "top"`)
	_, err = op.Flow(t.Context(), "left", fem.State{U: u, WallData: map[string]fem.Field{"top": nil}})
	wantCause(t, err, `no wall "top"`)
	_, err = op.Flow(t.Context(), "left", fem.State{U: noiseOn(testmesh.Cube(1, 5), 1)})
	wantCause(t, err, "not on the operator's mesh")
}
