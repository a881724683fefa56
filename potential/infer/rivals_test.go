package infer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
)

// longRod has two sensors behind an end that is held at 1, with a = 0.1 and a clock that is late.
func longRod(m transformed, late float64) infer.Problem {
	times := evenTimes(10, 40)
	floats.AddConst(late, times)
	data := slices.Concat(column(m, 0.1, 0, 0.2).read(at(0.2), times), column(m, 0.1, 0, 0.6).read(at(0.6), times))
	for i := range data {
		data[i].Time -= late
	}
	model := infer.Model{Space: fem.NewSpace(must(mesh.GradedInterval(0, 6, 80, 30))), Walls: held("left", 1)}
	return infer.Problem{Model: model, Data: withNoise(data, 0.002, 1), Unknowns: unknowns(infer.Alpha, infer.Diffusion)}
}

func bestOrdinary(r *infer.Result) infer.Rival {
	return r.Rivals[slices.IndexFunc(r.Rivals, func(rival infer.Rival) bool { return !rival.FreeAlpha })]
}

func TestOrdinaryDiffusionWithAFlawIsDoubtedAndTheFlawNamed(t *testing.T) {
	for departure, c := range map[infer.Departure]struct {
		problem infer.Problem
		last    float64
	}{
		infer.ClockDelay: {longRod(powerOf(1), 0.12), 0.12},
		infer.Loss:       {longRod(func(s complex128) complex128 { return s + 0.03 }, 0), 0.03},
		infer.Storage:    {longRod(func(s complex128) complex128 { return s + 0.8*s/(s+0.8) }, 0), 0.8},
	} {
		r := fit(t, c.problem, nil)
		best := bestOrdinary(r)
		last := best.Numbers[len(best.Numbers)-1]
		wantNumber(t, last, last.Name(), c.last, c.last/4)
		if best.Departure != departure || !slices.Contains(kinds(r), infer.DoubtfulAlpha) || !strings.Contains(r.Verdict, best.String()+" fits better") {
			t.Errorf("%s: %s", departure, r.Verdict)
		}
		residuals := must(best.Predict(t.Context()))
		for i, o := range c.problem.Data {
			residuals[i] -= o.Value
		}
		if rms := floats.Norm(residuals, 2) / math.Sqrt(float64(len(residuals))); rms > 0.0026 {
			t.Errorf("%s: the rival's predictions miss by %g", departure, rms)
		}
	}
}

func TestSubdiffusionBeatsItsRivals(t *testing.T) {
	p := longRod(powerOf(0.6), 0)
	r := fit(t, p, nil)
	if wantWarnings(t, r); !strings.HasPrefix(r.Verdict, "The data show subdiffusion") || bestOrdinary(r).LogEvidence > r.LogEvidence-10 {
		t.Error(r.Verdict)
	}
	if alone := fit(t, p, noRivals); alone.Rivals != nil || alone.Verdict != "" || !slices.Equal(alone.Numbers, r.Numbers) || alone.LogEvidence != r.LogEvidence {
		t.Errorf("without rivals: %+v", alone)
	}
}

func TestALateClockBesideSubdiffusionIsReported(t *testing.T) {
	r := fit(t, longRod(powerOf(0.6), 0.08), nil)
	if best := r.Rivals[0]; !slices.Contains(kinds(r), infer.MissingTerm) || !best.FreeAlpha || best.Departure != infer.ClockDelay {
		t.Fatalf("the best rival is %v, and the warnings are %v", best, r.Warnings)
	}
	wantNumber(t, r.Rivals[0].Numbers[0], "alpha", 0.6, 0.01)
}
