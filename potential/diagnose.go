package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/incremental"
	"gonum.org/v1/gonum/floats"
)

// notableShare of the vertices, on a bound or clipped, deserves a warning.
const notableShare = 0.1

// diagnose fills in the misfits and the warnings. s solved the last update.
func (m *paperMethod) diagnose(ctx context.Context, r *Result, s solver) error {
	states, err := m.states(ctx, r, s)
	if err != nil {
		return err
	}
	var misfits [2]discrete.Misfit
	for i, state := range states {
		if misfits[i], err = m.misfit(&m.Snapshots[i], state, r.V); err != nil {
			return err
		}
	}
	m.reportFilters(r)
	r.reportFit(m.Problem, misfits)
	if r.Contraction > weakContraction {
		r.warn(WeakContraction, "the update hardly contracts (factor %.3g), so its fixed point may be far from the true q; "+
			"take T2 later", r.Contraction)
	}
	if r.OnBounds > notableShare {
		r.warn(OnBounds, "q lies on its bounds 0 and %.3g at %.0f%% of the vertices; check f, b and MaxPotential",
			r.MaxPotential, 100*r.OnBounds)
	}
	if r.Clipped > notableShare {
		r.warn(Clipped, "v was raised to the lifting of b at %.0f%% of the vertices; turn clipping off if v may lie below it",
			100*r.Clipped)
	}
	return nil
}

// reportFilters adds the choices of the parts that were automatic.
func (m *paperMethod) reportFilters(r *Result) {
	if m.filters == nil {
		return
	}
	r.BoundaryPotentialInferred = m.BoundaryPotential == nil
	q, v := m.filters.Smoothing()
	if m.settings.Coarse == nil && m.settings.Laplacian == nil {
		r.SmoothingQ = q
	}
	if m.settings.backwardSolver() == nil {
		if r.SmoothingV = v; m.filters.HardlyDetermine(r.V) {
			r.warn(WeakSignal, "the snapshots hardly determine v; take the first one earlier, or lower the noise")
		}
	}
}

// states returns the U(T₁) and U(T₂) that the result leads to.
func (m *paperMethod) states(ctx context.Context, r *Result, s solver) (states [2]*fem.Function, err error) {
	// They only give the misfits, so few digits are needed.
	const tolerance = 1e-5
	// At convergence the last update's q is as good as Q, and already factored.
	if r.Steps[len(r.Steps)-1] > tolerance/10*r.Q.Norm() {
		if err := m.op.SetPotential(r.Q); err != nil {
			return states, err
		}
	} else if s, ok := s.(*incremental.Solver); ok && s.HasStates(tolerance) {
		return s.States()
	}
	for i := range states {
		solution, err := m.Solve(ctx, m.op, r.V, i, tolerance)
		if err != nil {
			return states, err
		}
		states[i] = solution.U
	}
	return states, nil
}

// misfit compares a snapshot with the state that the initial state v leads to.
func (m *paperMethod) misfit(s *discrete.Snapshot, state, v *fem.Function) (misfit discrete.Misfit, err error) {
	misfit = discrete.Misfit{Residual: residual(s, state), Noise: s.Noise}
	// The two-grid Laplacian biases the fit by a few per cent, and the quasi-boundary value by γ(v − D).
	bias := 0.05*m.RMS(state) + m.settings.Gamma*spectral.RMSDistance(v, m.B)
	if s.Observed != nil {
		misfit.Noise = s.Observed.Noise
	} else if s.Noise == 0 && misfit.Residual > bias {
		misfit.Noise, err = fem.EstimateNoise(s.Data)
	}
	misfit.Poor = discrete.Exceeds(misfit.Residual, misfit.Noise, bias)
	return misfit, err
}

// residual is taken at a fit's own samples, since between them the fit errs too.
func residual(s *discrete.Snapshot, state *fem.Function) float64 {
	_, fit, _ := fem.Unwrap(s.Data)
	if samples := fitting.Of(fit); samples != nil && fit.Space().Mesh() == state.Space().Mesh() {
		return samples.Misfit(samples.Predict(state.Values()))
	}
	return floats.Distance(state.Values(), s.Nodal.Values(), 2) / math.Sqrt(float64(state.Space().Len()))
}
