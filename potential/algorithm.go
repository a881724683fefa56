package potential

import (
	"context"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// algorithm is Algorithm 1 of Wu, Yang and Zhou (arXiv:2509.15633):
//
//	compute ψ ≈ Δg₂, and start from any q in [0, m]
//	repeat
//	    1. v from g₁, by the backward problem with the potential q
//	    2. v ← max(v, D)
//	    3. ∂ᵅU(T₂) from v, by the forward problem
//	    4. q ← (f − ∂ᵅU(T₂) + ψ)/g₂, clamped to [0, m]
//	until q has moved by no more than the tolerance
//
// D is the harmonic lifting of b. [paperMethod] prepares the fields.
type algorithm struct {
	*discrete.Problem
	settings *Settings
	op       *fem.Operator

	backward    backward.Solver
	lift        *fem.Function // D
	clips       bool
	g1, g2, psi *fem.Function
	leastB      float64
}

// update is steps 1 to 4. The solver works to the given relative tolerance.
func (a *algorithm) update(ctx context.Context, s solver, q fem.Field, tolerance float64) (picard.Iterate, error) {
	if err := a.op.SetPotential(q); err != nil {
		return picard.Iterate{}, err
	}
	initial, err := s.Backward(ctx, tolerance)
	if err != nil {
		return picard.Iterate{}, err
	}
	v, clipped, err := a.clip(initial)
	if err != nil {
		return picard.Iterate{}, err
	}
	derivative, err := s.Derivative(ctx, v, tolerance)
	if err != nil {
		return picard.Iterate{}, err
	}
	next, err := a.quotient(derivative)
	if err != nil {
		return picard.Iterate{}, err
	}
	return picard.Iterate{Q: next, V: v, Step: spectral.Distance(next, a.op.Potential()), Clipped: clipped}, nil
}

// clip is step 2. It also returns the share of the interior vertices that it raised.
func (a *algorithm) clip(initial func(vertex int) float64) (v *fem.Function, share float64, err error) {
	raised := 0
	v, err = a.Space.Tabulate(func(i int) float64 {
		value := initial(i)
		if a.clips && value < a.lift.Value(i) {
			raised++
			return a.lift.Value(i)
		}
		return value
	})
	return v, float64(raised) / float64(a.op.Len()), err
}

// quotient is step 4, for the given ∂ᵅU(T₂).
func (a *algorithm) quotient(derivative func(vertex int) float64) (*fem.Function, error) {
	return a.Clamp(func(i int) float64 {
		return (a.F.Value(i) - derivative(i) + a.psi.Value(i)) / a.divisor(i)
	})
}

// divisor is g₂. The theory has U ≥ min b, and only noise could take it nearer to zero.
func (a *algorithm) divisor(vertex int) float64 { return max(a.g2.Value(vertex), a.leastB) }

// iterate is the loop, from q. It fills in h, and returns the solver of the last update.
func (a *algorithm) iterate(ctx context.Context, h *picard.History, q *fem.Function, stop picard.Tolerance) (solver, error) {
	tolerance := picard.NewInexact(a.op, stop, a.settings.Plain)
	s, err := a.newSolver(ctx, q, tolerance)
	if err != nil {
		return nil, err
	}
	accelerator := a.newAccelerator(s)
	var lipschitz picard.Lipschitz
	for {
		it, err := a.update(ctx, s, q, tolerance.Inner)
		if err != nil {
			return nil, err
		}
		if err := h.Record(it); err != nil {
			return nil, err
		}
		size := a.Size(it.Q)
		h.Contraction = lipschitz.Observe(q, it.Q, tolerance.Error(size))
		h.Tolerance = tolerance.Outer(size)
		if tolerance.Reached(it.Step, size) {
			return s, nil
		}
		if err := h.CheckProgress(tolerance.Rounding(size)); err != nil {
			return s, err
		}
		if q, err = accelerator(ctx, q, it); err != nil {
			return nil, err
		}
		tolerance.Tighten(it.Step, size)
	}
}
