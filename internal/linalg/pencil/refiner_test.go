package pencil

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// addPotential adds q·M to S.
func addPotential(p *Pencil, q float64) { floats.AddScaled(p.EditStiffness(), q, p.mass.Values) }

func TestRefinerFollowsThePotential(t *testing.T) {
	eachMethod(t, func(t *testing.T, p *Pencil, side int) {
		mode, lambda := lowestMode(side)
		lambda /= 2 // M is 2I
		r := p.NewRefiner()
		r.Lowest = lambda
		w, steady, total := make([]float64, p.Len()), make([]float64, p.Len()), 0.0
		for _, share := range []float64{0, 1e-3, 1e-3, 0.5, 1e-6} {
			addPotential(p, share*r.Lowest)
			lambda, total = lambda+share*r.Lowest, total+share
			if drift := r.Drift(); math.Abs(drift-total) > 1e-12 {
				t.Errorf("the drift is %g, want %g", drift, total)
			}
			check := func(x []float64, gain float64, refine func() (float64, error)) {
				t.Helper()
				want := floats.ScaleTo(make([]float64, len(x)), gain, mode)
				before := r.Distance(x, want)
				achieved, err := refine()
				if after := r.Distance(x, want); err != nil || achieved > 1e-4 || after > slack*1e-4*before+1e-12*gain {
					t.Errorf("change %g: the error went from %g to %g, reported as %g: %v", share, before, after, achieved, err)
				}
			}
			check(w, 1/(lambda+3), func() (float64, error) { return r.Refine(t.Context(), w, mode, 3, 1e-4) })
			check(steady, 1/(2*lambda), func() (float64, error) { return r.RefineLoad(t.Context(), steady, mode, 0, 1e-4) })
		}
		// Only the large change calls for new factors.
		if _, direct := p.backEnd.(*direct); direct && (p.Factorizations != 4 || p.Solves > 17) {
			t.Errorf("%d factorizations and %d solves, want 4 and at most 17", p.Factorizations, p.Solves)
		}
	})
}

func TestRefinerNoticesThatItsFactorWasReused(t *testing.T) {
	p := grid(9, 9)
	mode, lambda := lowestMode(9)
	r, w := p.NewRefiner(), make([]float64, p.Len())
	r.Lowest = lambda / 2
	for round := range 2 {
		if _, err := r.Refine(t.Context(), w, mode, 1, 1e-10); err != nil {
			t.Fatal(err)
		}
		if want := mode[40] / (lambda/2 + 1 + 1e-4*float64(round)); math.Abs(w[40]-want) > 1e-10 {
			t.Errorf("round %d: got %g, want %g", round, w[40], want)
		}
		addPotential(p, 1e-4)
		if err := p.SolveShifted(t.Context(), w, mode, 50); err != nil {
			t.Fatal(err)
		}
	}
}
