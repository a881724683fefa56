package potential_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

// onALine is a cheap problem for the paper's method.
var onALine = experiment{dim: 1, delta: 1e-3, cells: 40, dataCells: 300}

// A run corrects earlier solutions. An update on its own solves from nothing, by another method.
func TestRunEndsAtAFixedPointOfTheUpdate(t *testing.T) {
	rng, trials := rand.New(rand.NewPCG(5, 6)), 150
	if testing.Short() {
		trials = 25
	}
	power := func(lo, hi float64) float64 { return math.Pow(10, lo+(hi-lo)*rng.Float64()) }
	failures := 0
	for trial := range trials {
		c := must(problems.New(problems.Names()[trial%6], 1))
		c.Alpha, c.T1 = 0.05+0.94*rng.Float64(), power(-4, 1)
		c.T2, c.MaxPotential = c.T1*power(0.7, 3), power(0.7, 3)
		height, centre, mild := c.MaxPotential*rng.Float64()*float64(trial%2), 1+rng.Float64(), c.Q
		c.Q = fem.Func(func(x r3.Vec) float64 { return mild.At(x) + height*math.Exp(-20*math.Pow(x.X-centre, 2)) })
		u1, u2, err := c.Snapshots(ctx, must(c.Mesh(400)))
		p := must(must(c, err).Problem(must(c.Mesh(5+rng.IntN(150))), u1, u2, power(-6, -2), 1))
		s := &potential.Settings{Gamma: power(-6, 0), Coarse: must(c.Mesh(20)), Refine: 4, NoClipping: trial%3 == 0, MaxIterations: 60}
		fp := must(potential.NewFixedPoint(ctx, p, s))
		r, err := fp.Run(ctx)
		if errors.Is(err, potential.ErrIterationLimit) {
			failures++ // as when γ is far too small for the noise
			continue
		}
		again := must(fp.Update(ctx, must(r, err).Q))
		// The backward solve magnifies rounding by 1/γ.
		allowed := 3*r.Tolerance + 1e-13/s.Gamma
		if miss := must(fem.L2Error(again.V, r.V)); again.Step > allowed || miss > 1e-9*r.V.Norm()+allowed/s.Gamma {
			t.Errorf("trial %d: q moves by %.2g and v by %.2g, with a tolerance of %.2g", trial, again.Step, miss, r.Tolerance)
		}
	}
	if failures > trials/10 {
		t.Errorf("%d of %d runs did not converge", failures, trials)
	}
}

func TestRunReportsWhatThePlainIterationDoes(t *testing.T) {
	_, p, s := experiment{delta: 1e-2, cells: 20, dataCells: 20}.build()
	fast := must(potential.Reconstruct(ctx, p, s))
	s.Plain = true
	plain := must(potential.Reconstruct(ctx, p, s))
	if math.Abs(fast.Misfit1/plain.Misfit1-1) > 1e-4 || math.Abs(fast.Misfit2/plain.Misfit2-1) > 1e-4 || fast.Clipped != plain.Clipped || fast.Clipped == 0 {
		t.Errorf("got %+v, want %+v", fast, plain)
	}
	if fast.Factorizations > 6 || fast.Iterations > plain.Iterations/2 || fast.Solves > plain.Solves/3 {
		t.Errorf("%d updates with %+v, and plainly %d with %+v", fast.Iterations, fast.Stats, plain.Iterations, plain.Stats)
	}
}

func TestToleranceEndsTheIteration(t *testing.T) {
	_, p, s := onALine.build()
	for _, s.Plain = range []bool{false, true} {
		s.Tolerance = 1e-4
		r := must(potential.Reconstruct(ctx, p, s))
		if last := len(r.Steps) - 1; r.Tolerance != 1e-4 || r.Steps[last] > 1e-4 || r.Steps[last-1] <= 1e-4 {
			t.Errorf("tolerance %g, steps %g", r.Tolerance, r.Steps)
		}
	}
	s.Plain, s.Tolerance = false, 1e-17
	r, err := potential.Reconstruct(ctx, p, s)
	if !errors.Is(err, potential.ErrIterationLimit) || !strings.Contains(err.Error(), "rounding") || r.Iterations > 60 {
		t.Errorf("after %d updates: %v", r.Iterations, err)
	}
}

// With all of q on a bound, the first step is zero, though its v is still rough.
func TestALooseUpdateDoesNotEndTheRun(t *testing.T) {
	_, p, s := onALine.build()
	s.Laplacian = fem.Constant(-100)
	fp := must(potential.NewFixedPoint(ctx, p, s))
	r := must(fp.Run(ctx))
	if miss := must(fem.L2Error(r.V, must(fp.Update(ctx, r.Q)).V)); r.Steps[0] != 0 || miss > 1e-9 {
		t.Errorf("v is off by %g after the steps %g", miss, r.Steps)
	}
}

func TestPapersDiagnostics(t *testing.T) {
	_, p, s := onALine.build()
	s.Noise1, s.Noise2 = 0.003, 0.004
	if r := must(potential.Reconstruct(ctx, p, s)); r.Noise1 != 0.003 || r.Noise2 != 0.004 || r.OnBounds != 0 || len(r.Warnings) > 0 {
		t.Errorf("got %+v", r)
	}
	// A Laplacian that is far too low or too high pushes all of q onto one bound.
	for laplacian, bound := range map[float64]float64{-100: 0, 100: p.MaxPotential} {
		s.Laplacian = fem.Constant(laplacian)
		if r := must(potential.Reconstruct(ctx, p, s)); r.Q.Value(7) != bound || r.OnBounds != 1 || !warns(r, potential.OnBounds) {
			t.Errorf("q is %g, with a share of %g on the bounds", r.Q.Value(7), r.OnBounds)
		}
	}
	near := onALine
	near.t2 = 0.12
	_, p, s = near.build()
	if r := must(potential.Reconstruct(ctx, p, s)); !warns(r, potential.WeakContraction) || math.Abs(r.Contraction-math.Sqrt(0.1/0.12)) > 0.1 {
		t.Errorf("contraction %g, warnings %v", r.Contraction, r.Warnings)
	}
}

// Noise in the second snapshot reaches q through its Laplacian.
func TestPapersBandsHaveTheSpreadOfRepeatedExperiments(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const noise, draws, vertex = 0.01, 40, 20
	c, p, s := onALine.build()
	g1, exact, err := c.Snapshots(ctx, must(c.Mesh(300)))
	p.G1, s.Tolerance = must(g1, err), 1e-4
	rng := rand.New(rand.NewPCG(7, 8))
	var answers []float64
	for range draws {
		p.G2 = must(exact.Space().Tabulate(func(v int) float64 { return exact.Value(v) + noise*rng.NormFloat64() }))
		answers = append(answers, must(potential.Reconstruct(ctx, p, s)).Q.Value(vertex))
	}
	s.Noise1, s.Noise2, s.Resamples = 1e-9, noise, draws
	bands := must(potential.Reconstruct(ctx, p, s)).Bands
	got, want := bands.QUpper.Value(vertex)-bands.QLower.Value(vertex), 4*stat.StdDev(answers, nil)
	if got < want/1.5 || got > 1.5*want {
		t.Errorf("the band is %g wide, want about %g", got, want)
	}
	s.Seed++
	if other := must(potential.Reconstruct(ctx, p, s)).Bands; slices.Equal(other.QUpper.Values(), bands.QUpper.Values()) {
		t.Error("the bands do not depend on the seed")
	}
}

// Large problems correct with factors in single precision, or with multigrid.
func TestLargeRunsEndAtAFixedPointToo(t *testing.T) {
	skipIfShort(t)
	for dim, cells := range map[int]int{2: 230, 3: 31} {
		_, p, s := experiment{dim: dim, delta: 1e-2, cells: cells, dataCells: 20}.build()
		fp := must(potential.NewFixedPoint(ctx, p, s))
		r := must(fp.Run(ctx))
		again := must(fp.Update(ctx, r.Q))
		if miss := must(fem.L2Error(again.V, r.V)); again.Step > r.Tolerance || miss > 5*r.Tolerance || r.Factorizations > 6 {
			t.Errorf("%dD: q moves by %.2g and v by %.2g, with a tolerance of %.2g and %+v", dim, again.Step, miss, r.Tolerance, r.Stats)
		}
	}
}
