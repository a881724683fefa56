package infer_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/stat/distuv"
)

// strip is a film of a sealed rod whose v is a few cosines. decay has the transform for each eigenvalue of −Δ.
func strip(pixels, frames int, decay func(s, lambda complex128) complex128, spoil func(frame int, u float64) float64) infer.Problem {
	f := &infer.Film{Times: evenTimes(4, frames), Points: grid(1, pixels)}
	for frame, time := range f.Times {
		values := slices.Repeat([]float64{1}, pixels)
		for wave := 1; wave < 12; wave++ {
			k := math.Pi * float64(wave)
			left := transformed(func(s complex128) complex128 { return decay(s, complex(k*k, 0)) }).at(time)
			for i, x := range f.Points {
				values[i] -= 0.35 * math.Exp(-k*k/300) * math.Cos(0.45*k) * math.Cos(k*x.X) * left
			}
		}
		for i, u := range values {
			values[i] = spoil(frame, u)
		}
		f.Values = append(f.Values, values)
	}
	return infer.Problem{Model: infer.Model{Space: box(1, pixels), Walls: fem.NewWalls()}, Film: f, Unknowns: unknowns(infer.Alpha, infer.Diffusion, infer.Initial)}
}

func subdiffusive(s, lambda complex128) complex128 {
	m := cmplx.Pow(s, 0.7)
	return m / (s * (m + 0.02*lambda))
}

func white(level float64) func(int, float64) float64 {
	rng := seeded(1)
	return func(_ int, u float64) float64 { return u + level*rng.NormFloat64() }
}

// A wall with next to no flux changes nothing of the problem, but only the full model takes it.
func withFullModel(p infer.Problem) infer.Problem {
	p.Model.Walls = fem.NewWalls(fem.Robin("left", fem.Constant(1e-12), nil))
	return p
}

func wantSameNumbers(t *testing.T, got, want *infer.Result, inValue, inSD float64) {
	t.Helper()
	for i, n := range want.Numbers {
		if own := got.Numbers[i]; math.Abs(own.Value-n.Value) > inValue*n.SD || math.Abs(own.SD/n.SD-1) > inSD {
			t.Errorf("got %v, want %v", own, n)
		}
	}
}

func TestAFilmsReducedModelAgreesWithTheFullOneAndWithObservations(t *testing.T) {
	p := strip(80, 40, subdiffusive, white(0.02))
	p.Film.Values[3][7] = math.NaN()
	reduced, full := fit(t, p, noRivals), fit(t, withFullModel(p), noRivals)
	wantNumber(t, reduced.Numbers[0], "alpha", 0.7, 0.02)
	wantNumber(t, reduced.Numbers[1], "diffusivity", 0.02, 0.001)
	wantSameNumbers(t, reduced, full, 0.3, 0.05)
	if math.Abs(reduced.LogEvidence-full.LogEvidence) > 1 || 20*reduced.Solves > full.Solves || reduced.Missing != 1 {
		t.Errorf("the log evidence is %g after %d solves, want %g after far fewer than %d", reduced.LogEvidence, reduced.Solves, full.LogEvidence, full.Solves)
	}

	for i, time := range p.Film.Times {
		for j, x := range p.Film.Points {
			p.Data = append(p.Data, infer.Observation{Time: time, Point: x, Value: p.Film.Values[i][j]})
		}
	}
	p.Film = nil
	wantSameNumbers(t, fit(t, p, noRivals), reduced, 0.05, 0.01)
}

// Precise data resolve waves that have decayed to less than a short chain's error. The reduced model has no chain.
func TestPreciseLateFramesGiveTheSameBandsInBothModels(t *testing.T) {
	p := strip(200, 30, func(s, lambda complex128) complex128 { return 1 / (s + 0.02*lambda) }, white(1e-5))
	p.Film.Times, p.Film.Values = p.Film.Times[4:], p.Film.Values[4:]
	p.Model.Alpha, p.Unknowns = 1, unknowns(infer.Diffusion, infer.Initial)
	reduced, full := fit(t, p, noRivals), fit(t, withFullModel(p), noRivals)
	freedom := func(r *infer.Result) float64 { return r.Fields[infer.Initial].Smoothing.DegreesOfFreedom }
	if math.Abs(freedom(full)-freedom(reduced)) > 0.3 || math.Abs(full.LogEvidence-reduced.LogEvidence) > 1 {
		t.Errorf("the freedom is %g and the log evidence %g, want %g and %g", freedom(full), full.LogEvidence, freedom(reduced), reduced.LogEvidence)
	}
}

// On so large a mesh multigrid checks the reduced model. Its error must not follow the baseline, or the check would fail.
func TestALargeFilmStaysReducedOnAnyBaseline(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const side, baseline = 176, 1000
	p, noisy := strip(side, 8, subdiffusive, func(_ int, u float64) float64 { return baseline + u }), white(0.02)
	p.Model.Space, p.Film.Points = box(2, side), grid(2, side)
	for frame, row := range p.Film.Values {
		p.Film.Values[frame] = make([]float64, len(p.Film.Points))
		for i, x := range p.Film.Points {
			p.Film.Values[frame][i] = noisy(frame, row[int(x.X*side)])
		}
	}
	r := fit(t, p, noRivals)
	wantNumber(t, r.Numbers[0], "alpha", 0.7, 0.02)
	if r.Solves > 60 {
		t.Errorf("%d solves, want those of one check", r.Solves)
	}
}

func TestCountsAreRecognizedWithTheirGainAndOffset(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	const gain, offset, peak = 3, 100, 5
	rng := seeded(1)
	slow := func(s, lambda complex128) complex128 { return subdiffusive(s, lambda/10) }
	p := strip(80, 60, slow, func(_ int, u float64) float64 {
		return offset + gain*distuv.Poisson{Lambda: peak * max(u, 0), Src: rng}.Rand()
	})
	r := fit(t, p, noRivals)
	wantNumber(t, r.Numbers[0], "alpha", 0.7, 0.5)
	wantSameNumbers(t, r, fit(t, withFullModel(p), noRivals), 0.3, 0.15)
	if n := r.Noise; math.Abs(n.Gain/gain-1) > 0.15 || math.Abs(n.Offset-offset) > gain || len(r.Outliers) > 1 {
		t.Errorf("the noise is %#v, with %d outliers", n, len(r.Outliers))
	}
}

func TestFlickerIsAPartOfTheNoise(t *testing.T) {
	rng, gains := seeded(2), make([]float64, 40)
	for i := range gains {
		gains[i] = 1 + 0.03*rng.NormFloat64()
	}
	r := fit(t, strip(80, len(gains), subdiffusive, func(frame int, u float64) float64 { return gains[frame]*u + 0.02*rng.NormFloat64() }), noRivals)
	wantNumber(t, r.Numbers[0], "alpha", 0.7, 0.02)
	if n := r.Noise; n.String() != "flicker" || math.Abs(n.Flicker/0.03-1) > 0.25 || math.Abs(n.Level/0.02-1) > 0.05 {
		t.Errorf("the noise is %#v", n)
	}
}

// An immobile part shows v's fine detail, so that its rival needs another prior than subdiffusion.
func TestAnImmobilePartIsNoSubdiffusion(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	r := fit(t, strip(210, 16, func(s, lambda complex128) complex128 { return 0.75/(s+0.05*lambda) + 0.25/s }, white(0.02)), nil)
	best := bestOrdinary(r)
	if best.Departure != infer.TwoPopulations || !slices.Contains(kinds(r), infer.DoubtfulAlpha) {
		t.Fatal(r.Verdict)
	}
	wantNumber(t, best.Numbers[1], "share", 0.25, 0.05)
}

// The joint mode of a and v would let v follow the noise, and a fall to nothing.
func TestANoisyFilmKeepsItsDiffusivity(t *testing.T) {
	r := fit(t, strip(80, 40, subdiffusive, white(0.6)), noRivals)
	if a := r.Numbers[1]; a.Lower > 0.02 || a.Upper < 0.02 || a.Lower < 1e-3 {
		t.Errorf("got %v", r.Numbers)
	}
}
