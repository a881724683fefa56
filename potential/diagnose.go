package potential

import (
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
	r.OnBounds = shareOnBounds(r)

	var poor [2]bool
	var err error
	if r.Misfit1, r.Noise1, poor[0], err = u.checkFit(r, states[0], 0); err != nil {
		return err
	}
	if r.Misfit2, r.Noise2, poor[1], err = u.checkFit(r, states[1], 1); err != nil {
		return err
	}
	u.warnOfModel(r, describeMisfit(r, poor))
	if r.Contraction > 0.8 {
		r.warn(WeakContraction, "the update hardly contracts (factor %.3g), so its fixed point may be far from the true q; take T2 later", r.Contraction)
	}
	if r.OnBounds > 0.1 {
		r.warn(OnBounds, "q lies on its bounds 0 and %.3g at %.0f%% of the vertices; check f, b and MaxPotential", r.MaxPotential, 100*r.OnBounds)
	}
	if r.Clipped > 0.1 {
		r.warn(Clipped, "v was raised to the lifting of b at %.0f%% of the vertices; turn clipping off if v may lie below it", 100*r.Clipped)
	}
	return nil
}

// checkFit measures the misfit to snapshot i, which is poor if noise cannot explain it.
func (u *setup) checkFit(r *Result, state *fem.Function, i int) (misfit, noise float64, poor bool, err error) {
	misfit, size := u.misfit(state, i), state.Norm()/math.Sqrt(u.Space.Mesh().Measure())

	// What the method itself may leave unexplained: the paper's regularization
	// biases the fit by a few per cent.
	allowance := 0.05*size + u.settings.Gamma*spectral.RMSDistance(r.V, u.boundary)
	if noise = u.givenNoise(i); u.observations[i] != nil {
		noise = u.observations[i].Noise
	} else if noise == 0 && misfit > allowance {
		noise, err = fem.EstimateNoise(u.snapshot(i))
	}
	return misfit, noise, misfit > noiseMargin*noise+allowance, err
}

// misfit is taken at a fit's own samples, since between them the fit errs too.
func (u *setup) misfit(state *fem.Function, i int) float64 {
	got, want := state.Values(), u.sampled[i].Values()
	if _, fit, _ := fem.Unwrap(u.snapshot(i)); fitting.Of(fit) != nil && fit.Space().Mesh() == u.Space.Mesh() {
		return fitting.Of(fit).Misfit(fitting.Of(fit).Predict(got))
	}
	return floats.Distance(got, want, 2) / math.Sqrt(float64(len(got)))
}
