package potential_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestAutomaticTolerance(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	p := onLine().problem()
	usual := must(potential.Reconstruct(ctx, p, nil))
	for _, s := range []*potential.Settings{{Tolerance: 1e-7}, {Tolerance: 1e-7, Plain: true}, {Tolerance: 1e-7, Start: fem.Constant(40)}} {
		fp := must(potential.NewFixedPoint(ctx, p, s))
		r := must(fp.Run(ctx))
		if step := must(fp.Update(ctx, r.Q)).Step; step > 1e-7 || r.Tolerance != 1e-7 || r.Iterations <= usual.Iterations {
			t.Errorf("%+v: after %d updates the next step is %g", s, r.Iterations, step)
		}
		if first := r.Steps[0]; (first > 15) != (s.Start != nil) || !(r.Contraction > 0 && r.Contraction < 0.2) {
			t.Errorf("%+v: the first step is %g, and the contraction %g", s, first, r.Contraction)
		}
		// The default stops well within the error.
		if d := must(fem.RelativeError(usual.Q, r.Q)); d > 0.1*usual.ErrorQ {
			t.Errorf("the default is off by %g, with an error of %g", d, usual.ErrorQ)
		}
	}
	if r, err := potential.Reconstruct(ctx, p, &potential.Settings{MaxIterations: 1}); !errors.Is(err, potential.ErrIterationLimit) || r.Iterations != 1 {
		t.Errorf("got %v", err)
	}
	// A tolerance below rounding is met only by a step of exactly zero.
	r, err := potential.Reconstruct(ctx, newScene(testmesh.Cube(1, 50)).problem(), &potential.Settings{Tolerance: 1e-16})
	stalled := errors.Is(err, potential.ErrIterationLimit) && strings.Contains(err.Error(), "stalled")
	if t.Log(err); r.Iterations > 25 || r.Descent != "" || !stalled && r.Steps[r.Iterations-1] != 0 {
		t.Errorf("steps %.1g", r.Steps)
	}
}

func TestCallbackSeesTheGeneralFit(t *testing.T) {
	s := onLine()
	s.Source = fem.Constant(-15)
	own, seen := errors.New("enough"), 0
	_, err := potential.Reconstruct(ctx, s.problem(), &potential.Settings{Callback: func(it potential.Iterate) error {
		if seen++; it.Index != seen || it.Q == nil || it.V == nil {
			t.Errorf("update %d is %+v", seen, it)
		}
		if seen == 3 {
			return own
		}
		return nil
	}})
	if !errors.Is(err, own) || seen != 3 {
		t.Errorf("got %v after %d updates", err, seen)
	}
	if r, err := potential.Reconstruct(ctx, s.problem(), &potential.Settings{MaxIterations: 2}); !errors.Is(err, potential.ErrIterationLimit) || r.Iterations != 2 {
		t.Errorf("got %v", err)
	}
}

// A precise snapshot next to the steady state gives q, however noisy the other is.
func TestEachSnapshotCountsByItsPrecision(t *testing.T) {
	s := onLine()
	s.T2, s.noise = 100, [2]float64{3e-2, 1e-4}
	s.BoundaryPotential = s.q
	for _, settings := range []*potential.Settings{nil, {Noise1: 3e-2, Noise2: 1e-4}} {
		r := must(potential.Reconstruct(ctx, s.problem(), settings))
		eq, _ := s.errors(r)
		if t.Log(eq, r.ErrorQ); eq > 0.0005 || r.Descent != "" || math.Abs(r.Noise1/3e-2-1) > 0.2 || math.Abs(r.Noise2/1e-4-1) > 0.2 {
			t.Errorf("e_q = %g, with noise %g and %g", eq, r.Noise1, r.Noise2)
		}
	}
}

func TestASecondRunCountsItsOwnWork(t *testing.T) {
	_, paper, given := experiment{dim: 1, delta: 1e-2, dataCells: 60}.build()
	for _, s := range []*potential.Settings{given, nil} {
		fp := must(potential.NewFixedPoint(ctx, paper, s))
		first, second := must(fp.Run(ctx)), must(fp.Run(ctx))
		if second.Solves > first.Solves || first.Solves == 0 || distance(first, second) > 1e-9 {
			t.Errorf("%+v, then %+v", first.Stats, second.Stats)
		}
	}
}

func TestAnEmptyFixedPointIsAnError(t *testing.T) {
	for _, fp := range []*potential.FixedPoint{nil, {}} {
		_, run := fp.Run(ctx)
		if _, update := fp.Update(ctx, nil); run == nil || update == nil {
			t.Errorf("got %v and %v", run, update)
		}
	}
}

func TestThePapersMethodNamesWhatItCannotDo(t *testing.T) {
	for cause, change := range map[string]func(*scene){
		"α < 1":     func(s *scene) { s.Alpha = 1 },
		"b > 0":     func(s *scene) { s.Boundary = fem.Constant(0) },
		"Walls":     func(s *scene) { s.Boundary, s.Walls = nil, fem.NewWalls() },
		"Diffusion": func(s *scene) { s.Diffusion = fem.Constant(2) },
		"does not cover": func(s *scene) {
			s.sensor = func(_ int, x r3.Vec, exact float64, _ []float64) float64 { return exact + 0*math.Sqrt(0.8-x.X) }
		},
	} {
		s := onLine()
		change(s)
		_, err := potential.Reconstruct(ctx, s.problem(), &potential.Settings{Gamma: 0.01, Coarse: testmesh.Cube(1, 10)})
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "automatic method") {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func TestSeedDeterminesTheBands(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	p := newScene(testmesh.Cube(1, 60)).problem()
	for _, s := range []potential.Settings{{}, {Gamma: 0.01, Coarse: testmesh.Cube(1, 10)}} {
		plain := must(potential.Reconstruct(ctx, p, &s))
		upper := func(seed uint64) []float64 {
			s.Resamples, s.Seed = 3, seed
			r := must(potential.Reconstruct(ctx, p, &s))
			if distance(r, plain) != 0 {
				t.Error("asking for bands changed the result")
			}
			return r.Bands.QUpper.Values()
		}
		if first := upper(1); !slices.Equal(first, upper(1)) || slices.Equal(first, upper(2)) {
			t.Errorf("with γ = %g the bands do not follow the seed", s.Gamma)
		}
	}
}

// The bands of the paper's method are for the scatter of its answers.
func TestPapersBandsMatchTheScatter(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const draws = 50
	s := newScene(testmesh.Cube(1, 40))
	s.BoundaryPotential, s.MaxPotential = s.q, 100
	settings := potential.Settings{Gamma: 0.01, Coarse: testmesh.Cube(1, 10), Refine: 4, Tolerance: 1e-4, Noise1: s.noise[0], Noise2: s.noise[1]}
	var previous *fem.Function
	var squares float64
	for s.seed = 0; s.seed <= draws; s.seed++ {
		q := must(potential.Reconstruct(ctx, s.problem(), &settings)).Q
		if previous != nil {
			squares += math.Pow(must(fem.L2Error(q, previous)), 2) / (2 * draws)
		}
		previous = q
	}
	settings.Resamples = 80
	r := must(potential.Reconstruct(ctx, s.problem(), &settings))
	if deviations := must(fem.L2Error(r.Bands.QUpper, r.Q)) / math.Sqrt(squares); math.Abs(deviations-2) > 0.5 {
		t.Errorf("the band is %.2f standard deviations wide", deviations)
	}
}
