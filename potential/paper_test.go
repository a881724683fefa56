package potential_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func distance(a, b *potential.Result) float64 {
	return max(floats.Distance(a.Q.Values(), b.Q.Values(), math.Inf(1)), floats.Distance(a.V.Values(), b.V.Values(), math.Inf(1)))
}

func warns(r *potential.Result, kind potential.WarningKind) bool {
	return slices.ContainsFunc(r.Warnings, func(w potential.Warning) bool { return w.Kind == kind })
}

func TestFastPathGivesThePapersAnswer(t *testing.T) {
	for dim, cells := range map[int]int{1: 30, 2: 9, 3: 5} {
		for _, alpha := range []float64{0.05, 0.3, 0.7, 0.99} {
			_, p, s := experiment{dim: dim, cells: cells, dataCells: 2*cells + 1, delta: 1e-2, alpha: alpha}.build()
			s.Tau, s.Refine = 0.035, 2
			fast := must(potential.Reconstruct(ctx, p, s))
			s.Stepping, s.Plain = true, true
			if d := distance(fast, must(potential.Reconstruct(ctx, p, s))); d > 1e-8 {
				t.Errorf("%dD, α = %g: they differ by %g", dim, alpha, d)
			}
		}
	}
}

func TestDefaultRunIsCheapAndTrusted(t *testing.T) {
	c, p, s := experiment{delta: 1e-3, dataCells: 240}.build()
	r := must(potential.Reconstruct(ctx, p, s))
	eq, ev, err := c.Errors(r)
	if err != nil || eq > 0.028 || ev > 0.065 || r.Iterations > 6 || r.Solves > 120 || len(r.Warnings) > 0 {
		t.Errorf("e_q = %g, e_v = %g, error %v, result %+v", eq, ev, err, r)
	}
	if want := math.Sqrt(c.T1 / c.T2); math.Abs(r.Contraction-want) > 0.12 || r.Misfit1 > 0.03 || r.Misfit2 > 0.03 || r.OnBounds > 0 || r.Clipped > 0.01 {
		t.Errorf("diagnostics %+v", r)
	}
}

func TestShortT2ConvergesToAWrongAnswerAndWarns(t *testing.T) {
	c, p, s := experiment{delta: 1e-3, cells: 20, dataCells: 80, t2: 0.01}.build()
	r := must(potential.Reconstruct(ctx, p, s))
	if eq := must(fem.RelativeError(r.Q, c.Q)); eq < 0.5 || !warns(r, potential.ShortT2) || !warns(r, potential.PoorFit) || !warns(r, potential.OnBounds) {
		t.Errorf("e_q = %g, warnings %v", eq, r.Warnings)
	}
}

func TestClippingCanBeTurnedOff(t *testing.T) {
	c, p, s := experiment{delta: 1e-3, cells: 24, dataCells: 24}.build()
	c.V = fem.Func(func(x r3.Vec) float64 { return c.Boundary.At(x) - x.X*(3-x.X)*x.Y*(3-x.Y)/6 })
	var err error
	p.G1, p.G2, err = c.Snapshots(ctx, p.Space.Mesh())
	clipped := must(potential.Reconstruct(ctx, must(p, err), s))
	s.NoClipping = true
	free := must(potential.Reconstruct(ctx, p, s))
	if ev := must(fem.RelativeError(free.V, c.V)); !warns(clipped, potential.Clipped) || clipped.Clipped < 0.5 || free.Clipped != 0 || ev > 0.1 {
		t.Errorf("clipped %g and %g, e_v = %g", clipped.Clipped, free.Clipped, ev)
	}
}

type countingSolver struct {
	backward.QBVSolver
	calls int
}

func (s *countingSolver) Solve(ctx context.Context, p backward.Problem) (*backward.Result, error) {
	s.calls++
	return s.QBVSolver.Solve(ctx, p)
}

func TestCallersOwnParts(t *testing.T) {
	c, p, s := experiment{delta: 1e-2, dataCells: 60}.build()
	want := must(potential.Reconstruct(ctx, p, s))
	trace := fem.Func(func(x r3.Vec) float64 { return c.Q.At(x)*c.Boundary.At(x) - 10 })
	solver := &countingSolver{QBVSolver: backward.QBVSolver{Gamma: s.Gamma}}
	psi := must(twogrid.Laplacian(ctx, twogrid.Problem{Data: p.G2, Trace: trace}, s.Coarse, must(s.Coarse.Refine(s.Refine))))
	s.Backward, s.Laplacian, s.Gamma, s.Refine = solver, psi, 1, 1
	got := must(potential.Reconstruct(ctx, p, s))
	if d := distance(got, want); d > 1e-8 || solver.calls != got.Iterations {
		t.Errorf("off by %g, with %d calls in %d iterations", d, solver.calls, got.Iterations)
	}
}

func TestUpdateAloneFollowsThePlainIteration(t *testing.T) {
	_, p, s := experiment{delta: 1e-2, dataCells: 30}.build()
	var seen []potential.Iterate
	s.Plain, s.Start, s.MaxIterations = true, fem.Constant(1), 3
	s.Callback = func(it potential.Iterate) error { seen = append(seen, it); return nil }
	fp := must(potential.NewFixedPoint(ctx, p, s))
	r, err := fp.Run(ctx)
	if !errors.Is(err, potential.ErrIterationLimit) || len(r.Steps) != 3 || len(seen) != 3 {
		t.Fatalf("error %v after %d updates", err, len(seen))
	}
	q := s.Start
	for k, want := range seen {
		it := must(fp.Update(ctx, q))
		if q = it.Q; must(fem.L2Error(it.Q, want.Q)) > 1e-12 || want.Index != k+1 || math.Abs(it.Step-r.Steps[k]) > 1e-12 {
			t.Errorf("update %d differs", k+1)
		}
	}
}

func TestCancellationAndCallbackErrorsEndTheRun(t *testing.T) {
	_, p, s := experiment{delta: 1e-2, dataCells: 30}.build()
	cancelled, cancel := context.WithCancel(ctx)
	defer cancel()
	s.Callback = func(potential.Iterate) error { cancel(); return nil }
	for _, settings := range []*potential.Settings{s, nil} {
		if _, err := potential.Reconstruct(cancelled, p, settings); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
	own := errors.New("enough")
	s.Callback = func(potential.Iterate) error { return own }
	if _, err := potential.Reconstruct(ctx, p, s); !errors.Is(err, own) {
		t.Errorf("got %v", err)
	}
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first [2]*potential.Result
	automatic := new(potential.Settings)
	if !testing.Short() {
		automatic.Resamples = 5 // which takes the general fit
	}
	for _, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		_, p, s := experiment{delta: 1e-3, cells: 50, dataCells: 110}.build()
		for i, settings := range []*potential.Settings{s, automatic} {
			r := must(potential.Reconstruct(ctx, p, settings))
			if first[i] == nil {
				first[i] = r
			}
			if distance(r, first[i]) != 0 || r.Bands != nil && !slices.Equal(r.Bands.VUpper.Values(), first[i].Bands.VUpper.Values()) {
				t.Errorf("method %d differs on %d cores", i, cores)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	type (
		problem  = potential.Problem
		settings = potential.Settings
	)
	_, good, given := experiment{delta: 1e-2, dataCells: 20}.build()
	small := must(fem.NewSpace(testmesh.Cube(2, 8)).Interpolate(fem.Constant(1)))
	for cause, spoil := range map[string]func(*problem, *settings){
		"Alpha is 1.5":      func(p *problem, _ *settings) { p.Alpha = 1.5 },
		"Alpha is NaN":      func(p *problem, _ *settings) { p.Alpha = math.NaN() },
		"are both 0.1":      func(p *problem, _ *settings) { p.T2 = p.T1 },
		"T1 = -1":           func(p *problem, _ *settings) { p.T1 = -1 },
		"G2: fem: the fie":  func(p *problem, _ *settings) { p.G2 = fem.Constant(math.Inf(1)) },
		"G1 or G2 is nil":   func(p *problem, _ *settings) { p.G1 = nil },
		"does not cover":    func(p *problem, _ *settings) { p.G1 = small },
		"BoundaryPotential": func(p *problem, _ *settings) { p.MaxPotential = 1 },
		"Space is nil":      func(p *problem, _ *settings) { p.Space = nil },
		"no interior":       func(p *problem, _ *settings) { p.Space = fem.NewSpace(testmesh.Cube(2, 1)) },
		"Gamma is -1":       func(_ *problem, s *settings) { s.Gamma = -1 },
		"must cover":        func(_ *problem, s *settings) { s.Coarse = small.Space().Mesh() },
		"too large":         func(_ *problem, s *settings) { s.Coarse, s.Refine = given.Coarse, 1e6 },
		"needs Tau":         func(_ *problem, s *settings) { s.Stepping, s.Tau = true, 0 },
	} {
		for _, s := range []settings{*given, {}} {
			p := good
			spoil(&p, &s)
			if _, err := potential.Reconstruct(ctx, p, &s); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want an error with %q", err, cause)
			}
		}
	}
}

func TestAPrioriRule(t *testing.T) {
	got := must(potential.APriori(1e-4, 2, 1.5, potential.Constants{Cells: 1.25, CoarseCells: 2}))
	if math.Abs(got.Gamma-0.01) > 1e-15 || math.Abs(got.Tau-0.01) > 1e-15 || got.Cells != 125 || got.CoarseCells != 20 || got.Refine != 10 {
		t.Errorf("got %+v", got)
	}
	for _, x := range [][3]float64{{0, 1, 1}, {1, 1, 1}, {0.1, 3, 1}, {0.1, 1, math.NaN()}, {1e-30, 1, 1}} {
		if _, err := potential.APriori(x[0], x[1], x[2], potential.Constants{}); err == nil {
			t.Errorf("%v: no error", x)
		}
	}
}
