package potential

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"gonum.org/v1/gonum/floats"
)

// diagnose fills in the paper's diagnostics, given the states that the result leads to.
func (fp *FixedPoint) diagnose(r *Result, states [2]*fem.Function) error {
	u := fp.setup
	fp.method.report(r)
	r.MaxPotential, r.MaxPotentialInferred = u.MaxPotential, fp.inferred
	for v := range u.Space.Len() {
		if q := r.Q.Value(v); q == 0 || q == u.MaxPotential {
			r.OnBounds++
		}
	}
	r.OnBounds /= float64(u.Space.Len())

	var err error
	if r.Misfit1, r.Noise1, err = fp.checkFit(r, states[0], 0); err != nil {
		return err
	}
	if r.Misfit2, r.Noise2, err = fp.checkFit(r, states[1], 1); err != nil {
		return err
	}
	warn := func(kind WarningKind, message string) { r.Warnings = append(r.Warnings, Warning{kind, message}) }
	if ratio := math.Pow(u.T1/u.T2, u.Alpha); ratio > 0.8 {
		warn(ShortT2, fmt.Sprintf("T2 is not well beyond T1: (T1/T2)^alpha is %.3g, so q and v may be far off", ratio))
	}
	if r.Contraction > 0.8 {
		warn(WeakContraction, fmt.Sprintf("the update hardly contracts (factor %.3g), so its fixed point may be far from the true q", r.Contraction))
	}
	if r.OnBounds > 0.1 {
		warn(OnBounds, fmt.Sprintf("q lies on its bounds 0 and %.3g at %.0f%% of the vertices", r.MaxPotential, 100*r.OnBounds))
	}
	if r.Clipped > 0.1 {
		warn(Clipped, fmt.Sprintf("v was raised to the lifting of b at %.0f%% of the vertices; turn clipping off if v may lie below it", 100*r.Clipped))
	}
	return nil
}

// checkFit measures the misfit to snapshot i, and warns if noise cannot explain it.
func (fp *FixedPoint) checkFit(r *Result, state *fem.Function, i int) (misfit, noise float64, err error) {
	u := fp.setup
	misfit, size := u.misfit(state, i), state.Norm()/math.Sqrt(u.Space.Mesh().Measure())

	// What the method itself may leave unexplained: the paper's regularization
	// biases the fit by a few per cent.
	allowance := 0.05*size + u.settings.Gamma*spectral.RMSDistance(r.V, u.boundary)
	if noise = u.givenNoise(i); u.observations[i] != nil {
		noise = u.observations[i].Noise
	} else if noise == 0 && misfit > allowance {
		if noise, err = fem.EstimateNoise(u.snapshot(i)); err != nil {
			return 0, 0, err
		}
	}
	if misfit > 1.25*noise+allowance {
		r.Warnings = append(r.Warnings, Warning{PoorFit, fmt.Sprintf(
			"q and v do not explain snapshot %d: the misfit is %.3g, and the noise %.3g; check alpha, the times, f, b and the bounds", i+1, misfit, noise)})
	}
	return misfit, noise, nil
}

// misfit is taken at a fit's own samples, since between them the fit errs too.
func (u *setup) misfit(state *fem.Function, i int) float64 {
	got, want := state.Values(), u.sampled[i].Values()
	if _, fit, _ := fem.Unwrap(u.snapshot(i)); fitting.Of(fit) != nil && fit.Space().Mesh() == u.Space.Mesh() {
		return fitting.Of(fit).Misfit(fitting.Of(fit).Predict(got))
	}
	return floats.Distance(got, want, 2) / math.Sqrt(float64(len(got)))
}
