package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// assess adds to r the filters' choices, the expected errors and the misfits.
func (run *filterRun) assess(ctx context.Context, r *Result) error {
	run.reportChoices(r)
	r.ErrorQ = relative(run.expectedErrorOfQ(run.latest.steadyPart), r.Q)
	if run.BoundaryPotential == nil && run.lifter != nil {
		// The posterior takes q on the walls as known. Inferring it costs about this factor.
		const forWalls = 1.5
		r.ErrorQ = min(forWalls*r.ErrorQ, 1)
	}
	r.ErrorV = run.errorV(r.V)
	r.Noise1 = run.observations[0].FittedNoise(run.transient, 1-run.share)
	r.Noise2 = run.observations[1].FittedNoise(run.transient, run.share)
	if err := run.findStates(ctx, r); err != nil || run.states[0] == nil {
		return err
	}
	if err := run.addBiasOfCorrection(ctx); err != nil {
		return err
	}
	r.Misfit1 = run.observations[0].MisfitOf(run.states[0])
	r.Misfit2 = run.observations[1].MisfitOf(run.states[1])
	return nil
}

func (m *jointMethod) reportChoices(r *Result) {
	r.SmoothingQ, r.SmoothingV = m.steady.Report(), m.transient.Report()
	r.BoundaryPotentialInferred = m.BoundaryPotential == nil
}

// relative returns an L² error over the norm of u, or 1 if it is larger: all is then in doubt.
func relative(size float64, u *fem.Function) float64 {
	if norm := u.Norm(); size < norm {
		return size / norm
	}
	return 1
}

// expectedErrorOfQ returns the posterior's L² error. The steady filter's unknown is (q − q̄)·W.
func (m *jointMethod) expectedErrorOfQ(s steadyPart) float64 {
	form := p1.FormOf(m.meanOp)
	lumped := form.Space.Lumped()
	var inverseSquares float64
	for _, v := range form.Free {
		if w := m.steadyState(s, int(v)); w != 0 {
			inverseSquares += lumped[v] / (w * w)
		}
	}
	return math.Sqrt(m.steady.Sum(m.steady.Uncertainty) * inverseSquares / m.Space.Mesh().Measure())
}

// errorV returns the posterior's relative L² error of v.
func (m *jointMethod) errorV(v *fem.Function) float64 {
	return relative(math.Sqrt(m.transient.Sum(m.transient.Uncertainty)), v)
}

// findStates solves the forward problem for the result.
func (run *filterRun) findStates(ctx context.Context, r *Result) error {
	// At convergence the operator's q is as good as Q, and already factored.
	if r.Steps[len(r.Steps)-1] > r.Tolerance {
		if err := run.op.SetPotential(r.Q); err != nil {
			return err
		}
	}
	for _, piece := range p1.FormOf(run.op).Floating {
		if piece.Exchange+piece.Absorption < run.leastPotential/2 {
			return nil
		}
	}
	steady, err := run.op.Solve(ctx, run.sourceField, run.Boundary)
	if err != nil {
		return err
	}
	// A tenth of the noise is not seen in a misfit.
	transient := max(spectral.RMSDistance(r.V, steady), math.SmallestNonzeroFloat64)
	tolerance := min(max(0.1*min(r.Noise1, r.Noise2)/transient, 1e-6), 1e-3)
	e, err := spectral.Expand(ctx, run.op, minus(r.V, steady), run.transient.Request(tolerance, run.decays[:]...))
	for i := 0; i < 2 && err == nil; i++ {
		run.states[i], err = e.Function(steady, run.decays[i])
	}
	if err != nil {
		return err
	}
	// The quadratic correction is for the steady state alone. The mesh's error in the
	// transient moves the estimate of W by as much, and q by its image over W.
	image, err := e.Function(nil, func(lambda float64) float64 { return lambda * run.decays[run.later()](lambda) })
	if err != nil {
		return err
	}
	run.meshBias = roughness(image) / steady.Norm() * math.Sqrt(run.Space.Mesh().Measure())
	return nil
}

// addBiasOfCorrection allows for what is left of the mesh's error, as a share of the
// change in q that removing it made. That is large where W is small.
func (run *filterRun) addBiasOfCorrection(ctx context.Context) error {
	const left = 0.4
	later := run.later()
	if run.meshError[later] == 0 {
		return nil
	}
	effect, err := run.addSteady(ctx, steadyPart{}, run.observations[later].Values, run.data[later], loosestInner)
	if err != nil {
		return err
	}
	change, err := run.Space.Tabulate(func(v int) float64 {
		if w := run.steadyState(run.latest.steadyPart, v); w != 0 {
			return effect.image.Value(v) / w
		}
		return 0
	})
	if err != nil {
		return err
	}
	run.meshBias = math.Hypot(run.meshBias, left*change.Norm())
	return nil
}
