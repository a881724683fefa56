package fem_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/mat"
)

// byModes returns x, a rough sum of all eigenvectors of a uniform rod, and φ(A)·x. The
// eigenvectors are sines if its ends are held, and cosines if they are sealed.
func byModes(s *fem.Space, sealed bool, phi func(float64) float64) (x, y *fem.Function) {
	n := s.Len() - 1
	shape, first, last := math.Sin, 1, n-1
	if sealed {
		shape, first, last = math.Cos, 0, n
	}
	shapes := make([]float64, 2*n)
	for i := range shapes {
		shapes[i] = shape(math.Pi * float64(i) / float64(n))
	}
	given, image := make([]float64, n+1), make([]float64, n+1)
	for k, c := range testmesh.Noise(last+1, 1) {
		half := math.Sin(math.Pi * float64(k) / float64(2*n))
		if k < first {
			continue
		}
		gain := phi(12 * float64(n*n) * half * half / (3 - 2*half*half))
		for v := first; v <= last; v++ {
			given[v] += c * shapes[k*v%(2*n)]
			image[v] += c * gain * shapes[k*v%(2*n)]
		}
	}
	return must(s.NewFunction(given)), must(s.NewFunction(image))
}

func TestApplyAgainstEigenvectors(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(1, 600))
	for name, phi := range map[string]func(float64) float64{
		"constant":   func(float64) float64 { return 2 },
		"heat":       func(l float64) float64 { return math.Exp(-1e-3 * l) },
		"late heat":  func(l float64) float64 { return math.Exp(-l) },
		"early heat": func(l float64) float64 { return math.Exp(-1e-7 * l) },
		"Matérn":     func(l float64) float64 { return math.Pow(1+l/100, -1.3) },
		"root":       math.Sqrt,
		"identity":   func(l float64) float64 { return l },
		"logarithm":  math.Log1p,
		"high pass":  func(l float64) float64 { return 1 / (1 + math.Pow(1e4/l, 4)) },
		"band":       func(l float64) float64 { return math.Exp(-math.Pow(math.Log(l/3e4)/0.5, 2)) },
		"wave":       func(l float64) float64 { return math.Cos(0.1*math.Sqrt(l)) * math.Exp(-1e-3*l) },
	} {
		for _, sealed := range []bool{false, true} {
			var c fem.Coefficients
			if sealed {
				c.Walls = fem.NewWalls()
			}
			op := operator(fem.NewOperator(s, c))
			x, want := byModes(s, sealed, phi)
			got, err := op.Apply(t.Context(), phi, x, nil)
			if err != nil {
				t.Errorf("%s, sealed %v: %v", name, sealed, err)
				continue
			}
			e := number(fem.L2Error(got, want)) / want.Norm()
			if t.Logf("%s, sealed %v: error %.1g after %+v", name, sealed, e, op.Stats()); e > 1e-9 {
				t.Errorf("%s, sealed %v: error %.1g", name, sealed, e)
			}
		}
	}
}

func TestApplyFollowsItsTolerance(t *testing.T) {
	s, phi := fem.NewSpace(testmesh.Cube(1, 300)), func(l float64) float64 { return math.Pow(l, -0.3) }
	x, want := byModes(s, false, phi)
	var solves []int
	for _, tolerance := range []float64{1e-3, 1e-9} {
		op := operator(fem.NewOperator(s, fem.Coefficients{}))
		got := must(op.Apply(t.Context(), phi, x, &fem.ApplySettings{Tolerance: tolerance}))
		if e := number(fem.L2Error(got, want)) / want.Norm(); e > 10*tolerance {
			t.Errorf("tolerance %g: error %.1g", tolerance, e)
		}
		solves = append(solves, op.Stats().Solves)
	}
	if solves[0] >= solves[1] {
		t.Errorf("solves: %v", solves)
	}
}

func TestApplyRefusesWhatItCannotResolve(t *testing.T) {
	m := testmesh.Cube(1, 300)
	op, x := withWalls(m, nil), noiseOn(m, 1)
	for cause, phi := range map[string]func(float64) float64{
		"φ is nil":          nil,
		"φ(0) is +Inf":      func(l float64) float64 { return 1 / l },
		"is NaN":            func(l float64) float64 { return math.Sqrt(1e4 - l) },
		"jumps from 1 to 0": func(l float64) float64 { return max(math.Copysign(1, 1e3-l), 0) },
		"soften":            func(l float64) float64 { return math.Exp(-math.Pow((l-1e4)/50, 2)) },
	} {
		_, err := op.Apply(t.Context(), phi, x, nil)
		wantCause(t, err, cause)
	}
	_, err := op.Apply(t.Context(), math.Sqrt, x, &fem.ApplySettings{Tolerance: -1})
	wantCause(t, err, "Tolerance is -1")
	wantNear(t, "of zero", must(op.Apply(t.Context(), math.Sqrt, nil, nil)), nil, 0)
	noUnknowns := operator(fem.NewOperator(fem.NewSpace(testmesh.Cube(1, 1)), fem.Coefficients{}))
	wantNear(t, "without unknowns", must(noUnknowns.Apply(t.Context(), math.Sqrt, linear, nil)), nil, 0)
}

func TestOwnSolverDoesEverySolve(t *testing.T) {
	op := withWalls(testmesh.Cube(2, 5), fem.Constant(1), fem.Flux("left", fem.Constant(1)))
	want, prepared := must(op.Solve(t.Context(), linear, nil)), 0
	testmesh.Must(0, op.SetSolver(func(ctx context.Context, a *sparse.CSR) (func(context.Context, []float64, []float64) error, error) {
		prepared++
		return denseSolver(ctx, a)
	}))
	wantNear(t, "own solver", must(op.Solve(t.Context(), linear, nil)), want, 1e-12)
	if prepared != 1 {
		t.Errorf("the solver was prepared %d times", prepared)
	}
	failure := errors.New("out of licences")
	testmesh.Must(0, op.SetSolver(func(context.Context, *sparse.CSR) (func(context.Context, []float64, []float64) error, error) {
		return nil, failure
	}))
	if _, err := op.Apply(t.Context(), math.Sqrt, linear, nil); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	testmesh.Must(0, op.SetSolver(nil))
	wantNear(t, "restored", must(op.Solve(t.Context(), linear, nil)), want, 0)
}

// denseSolver is a fem.Solver that uses gonum's dense Cholesky factorization.
func denseSolver(_ context.Context, a *sparse.CSR) (func(ctx context.Context, dst, rhs []float64) error, error) {
	n, _ := a.Dims()
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, a.ToDense().RawMatrix().Data)) {
		return nil, fem.ErrNotPositiveDefinite
	}
	return func(_ context.Context, dst, rhs []float64) error {
		return factor.SolveVecTo(mat.NewVecDense(n, dst), mat.NewVecDense(n, rhs))
	}, nil
}

// These φ are constant at every node that the first solves give.
func TestApplyFindsABandFarUpTheSpectrum(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(1, 300))
	for _, width := range []float64{0.1, 0.4, 1.5} {
		band := func(l float64) float64 { return math.Pow(max(1-math.Pow(math.Log(l/3e4)/width, 2), 0), 4) }
		for name, phi := range map[string]func(float64) float64{"band": band, "notch": func(l float64) float64 { return 1 - band(l) }} {
			x, want := byModes(s, false, phi)
			op := operator(fem.NewOperator(s, fem.Coefficients{}))
			got := must(op.Apply(t.Context(), phi, x, &fem.ApplySettings{Tolerance: 1e-4}))
			if e := number(fem.L2Error(got, want)) / want.Norm(); e > 3e-3 {
				t.Errorf("%s of width %g: error %.1g", name, width, e)
			}
		}
	}
}
