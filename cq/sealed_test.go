package cq_test

import (
	"errors"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// agree compares values relative to the largest of them, or to 1.
func agree(t interface{ Errorf(string, ...any) }, name string, got *cq.Solution, values, derivative []float64, tolerance float64) {
	for i, pair := range [][2][]float64{{got.U.Values(), values}, {got.Derivative.Values(), derivative}} {
		inf := math.Inf(1)
		if d := floats.Distance(pair[0], pair[1], inf); !(d <= tolerance*max(floats.Norm(pair[1], inf), 1)) {
			t.Errorf("%s, time %g: %s is off by %g", name, got.Time, []string{"U", "the derivative"}[i], d)
		}
	}
}

func TestSealedSampleKeepsItsMass(t *testing.T) {
	for dim, cells := range map[int]int{1: 2000, 2: 16, 3: 5} {
		for _, inflow := range []float64{0, 3} {
			walls := fem.NewWalls(fem.Flux("left", fem.Constant(2*inflow)))
			op := operator(testmesh.Cube(dim, cells), fem.Coefficients{Diffusion: fem.Constant(50), Walls: walls})
			p := cq.Problem{Operator: op, Alpha: 0.8, Initial: fem.Func(jump), Source: fem.Constant(-inflow)}
			states := must(cq.SolveTimes(ctx, p, []float64{0, 1e-9, 1e-3, 1, 1e4, 1e30}, nil))
			check := func(u *fem.Function, time float64) {
				want := states[0].U.Integral() + inflow*math.Pow(time, 0.8)/math.Gamma(1.8)
				if got := u.Integral(); math.Abs(got/want-1) > 2e-14 {
					t.Errorf("%dD, inflow %g, time %g: mass %.17g, want %.17g", dim, inflow, time, got, want)
				}
			}
			for _, s := range states {
				check(s.U, s.Time)
			}
			if inflow == 0 {
				if d := distance(states[5].U, fem.Constant(states[0].U.Integral())); d > 1e-11 {
					t.Errorf("%dD: the final state is %g from flat", dim, d)
				}
				for _, scheme := range []cq.Scheme{cq.BDF3, cq.L1} {
					check(must(op.Space().NewFunction(last(p, cq.Grid{End: 100, Steps: 30}, &cq.Settings{Scheme: scheme}).Values)), 100)
				}
			}
		}
	}
}

func TestStepperGainsTheNetSource(t *testing.T) {
	op := operator(testmesh.Cube(1, 10), fem.Coefficients{Walls: fem.NewWalls()})
	p := cq.Problem{Operator: op, Alpha: 0.5, Source: fem.Func(func(x r3.Vec) float64 { return 2 * x.X })}
	u := must(op.Space().NewFunction(last(p, cq.Grid{End: 1, Steps: 200}, &cq.Settings{Scheme: cq.BDF4}).Values))
	if got, want := u.Integral(), 1/math.Gamma(1.5); math.Abs(got-want) > 1e-8 {
		t.Errorf("mass %.10f, want %.10f", got, want)
	}
}

// byEigenvectors solves M∂ᵅu + Su = load through the dense pencil.
func byEigenvectors(mass, stiffness mat.Matrix, initial, load []float64, alpha, t float64) (values, derivative []float64) {
	n := len(initial)
	var cholesky mat.Cholesky
	var lower, inverse mat.TriDense
	cholesky.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(mass).RawMatrix().Data))
	cholesky.LTo(&lower)
	must(0, inverse.InverseTri(&lower))
	var reduced, rotation, modes mat.Dense
	reduced.Product(&inverse, mat.DenseCopyOf(stiffness), inverse.T())
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(n, reduced.RawMatrix().Data), true)
	eigen.VectorsTo(&rotation)
	modes.Mul(inverse.T(), &rotation)
	u, d := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for k, lambda := range eigen.Values(nil) {
		mode, scale := modes.ColView(k), math.Pow(t, alpha)
		v, f := mat.Inner(mode, mass, mat.NewVecDense(n, initial)), mat.Dot(mode, mat.NewVecDense(n, load))
		z := -max(lambda, 0) * scale
		decay := must(cq.MittagLeffler(alpha, 1, z))
		u.AddScaledVec(u, decay*v+scale*must(cq.MittagLeffler(alpha, alpha+1, z))*f, mode)
		d.AddScaledVec(d, decay*(f-lambda*v), mode)
	}
	return u.RawVector().Data, d.RawVector().Data
}

// A q or a β of 1e-12 has a steady state of 1e12, which must not swamp the answer.
func TestNearlySealedAgainstEigenvectors(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		small := rapid.SampledFrom([]float64{0, 1e-300, 1e-12, 1e-6, 3e-3, 0.02, 5})
		m := testmesh.Irregular(1, 20, 1)
		if rapid.Bool().Draw(t, "two pieces") {
			m = testmesh.Keep(testmesh.Cube(2, 4), func(x r3.Vec) bool { return x.X < 0.25 || x.X > 0.5 })
		}
		m = must(m.WithBoundary("bath", func(x r3.Vec) bool { return x.X == 0 }))
		q, beta := small.Draw(t, "q"), small.Draw(t, "β")
		op := operator(m, fem.Coefficients{
			Potential: fem.Func(func(x r3.Vec) float64 { return q * max(0.3-x.X, 0) }),
			Walls:     fem.NewWalls(fem.Robin("bath", fem.Constant(beta), nil)),
		})
		space, initial := op.Space(), testmesh.Noise(m.NumVertices(), 1)
		p := cq.Problem{Operator: op, Alpha: rapid.SampledFrom([]float64{0.2, 0.7, 1}).Draw(t, "α"),
			Initial: must(space.NewFunction(initial)), Source: fem.Func(jump)}
		time := math.Pow(10, rapid.Float64Range(-6, 1.5).Draw(t, "log t"))
		values, derivative := byEigenvectors(space.Mass(), op.Matrix(), initial, must(space.Load(ctx, p.Source)), p.Alpha, time)
		agree(t, "SolveTimes", &must(cq.SolveTimes(ctx, p, []float64{time}, nil))[0], values, derivative, 1e-10)
	})
}

// The left piece is held at 1 and fills up, while the right one is sealed and grows.
func TestOnePieceHeldAndOneSealed(t *testing.T) {
	m := testmesh.Keep(testmesh.Cube(2, 8), func(x r3.Vec) bool { return x.X < 0.25 || x.X > 0.5 })
	m = must(m.WithBoundary("hot", func(x r3.Vec) bool { return x.X == 0 }))
	op := operator(m, fem.Coefficients{Walls: fem.NewWalls(fem.Dirichlet("hot", fem.Constant(1)))})
	p := cq.Problem{Operator: op, Alpha: 0.6, Initial: fem.Func(jump), Source: fem.Constant(2)}
	grid := cq.Grid{End: 0.01, Steps: 50}
	want := last(p, grid, nil)
	agree(t, "two pieces", must(cq.Solve(ctx, p, grid, nil)), want.Values, want.Derivative, 1e-11)
}

func TestNegativePotentialOnASealedSampleIsRefused(t *testing.T) {
	op := operator(testmesh.Cube(1, 10), fem.Coefficients{Potential: fem.Constant(-1e-3), Walls: fem.NewWalls()})
	_, err := cq.Solve(ctx, cq.Problem{Operator: op, Alpha: 0.5, Initial: fem.Constant(1)}, cq.Grid{End: 1}, nil)
	if !errors.Is(err, fem.ErrNotPositiveDefinite) {
		t.Errorf("got %v", err)
	}
}

// The coat's steady state is 1e7, and its modes are 1e8 times slower than the core's.
func TestInsulatingCoatCostsNoDigits(t *testing.T) {
	m := must(testmesh.Cube(2, 12).WithRegion("coat", func(x r3.Vec) bool { return x.X > 0.5 }))
	a := must(fem.NewPiecewise(m, map[string]float64{"coat": 1e-8, fem.Rest: 1}))
	for _, walls := range []*fem.Walls{nil, fem.NewWalls()} {
		p := cq.Problem{Operator: operator(m, fem.Coefficients{Diffusion: a, Walls: walls}), Alpha: 0.7, Initial: fem.Func(jump), Source: fem.Constant(1)}
		times := []float64{1e-4, 0, 1e9, 1}
		all := must(cq.SolveTimes(ctx, p, times, nil))
		for _, i := range []int{0, 3} {
			grid := cq.Grid{End: times[i], Steps: 3}
			stepped, alone := last(p, grid, nil), must(cq.Solve(ctx, p, cq.Grid{End: times[i]}, nil))
			agree(t, "against steps", must(cq.Solve(ctx, p, grid, nil)), stepped.Values, stepped.Derivative, 1e-10)
			agree(t, "among other times", &all[i], alone.U.Values(), alone.Derivative.Values(), 1e-10)
		}
	}
}

func TestSealedOperatorAsASystemKeepsItsMass(t *testing.T) {
	op := operator(testmesh.Irregular(1, 2000, 1), fem.Coefficients{Walls: fem.NewWalls()})
	v := must(op.Space().Interpolate(fem.Func(jump)))
	stepper := must(cq.NewSystemStepper(cq.SystemProblem{System: op, Alpha: 1, Initial: v.Values()}, cq.Grid{End: 100, Steps: 5}, nil))
	if d := must(op.Space().NewFunction(must(stepper.Last(ctx)).Values)).Integral() - v.Integral(); math.Abs(d) > 1e-15 {
		t.Errorf("the mass changed by %g", d)
	}
}
