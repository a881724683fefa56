package incremental

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/rational"
)

const (
	// maxContraction caps j. An update that contracts less is left to the mixing.
	maxContraction = 0.9
	// The derivative is itself only good to a few per cent, which usually takes four terms, and many for very short times.
	stepAccuracy = 0.02
	maxStepTerms = 32
)

// planStep makes the series of j/(1 − j), for NewtonStep.
func (s *Solver) planStep() {
	gamma := s.Gamma
	toCome := func(lambda float64) float64 {
		j := min((1+gamma)*s.Snapshots[1].Decay(lambda)/(gamma+s.Snapshots[0].Decay(lambda)), maxContraction)
		return j / (1 - j)
	}
	series := rational.NewSeries(rational.Request{
		Functions: []func(float64) float64{toCome},
		Lowest:    s.refiner.Lowest, Shifts: s.shifts, Accuracy: stepAccuracy, MaxTerms: maxStepTerms,
	})
	s.hasNewtonStep = series.Converged && s.Coupling() <= maxContraction
	s.ofStep.Reset(series)
}

// NewtonStep improves on next, the update of the operator's q that had the given initial state.
// Where the snapshots vary slowly, the update's derivative takes a change r in q to j(A)(g·r)/g, with
//
//	j = (1 + γ)·F₂/(γ + F₁),
//
// so the updates still to come add up to j/(1 − j) of this one. It uses the
// factorizations of the backward solve, and does not move the fixed point. Where v was
// clipped, or q clamped, the update does not depend on q, and nothing is to come.
func (s *Solver) NewtonStep(ctx context.Context, next, initial *fem.Function) (func(int) float64, error) {
	if !s.hasNewtonStep {
		return next.Value, nil
	}
	old := s.Operator.Potential()
	s.fill(s.x, func(_, v int) float64 { return max(s.Data.Value(v), 0) * (next.Value(v) - old.Value(v)) })
	if err := s.ofStep.Restart(ctx, s.refiner, s.x, stepAccuracy); err != nil {
		return nil, err
	}
	clear(s.scratch)
	s.ofStep.AddTo(s.scratch, 1, 0)
	change := s.extended(s.scratch, zero)
	return func(v int) float64 {
		q := next.Value(v)
		if q == 0 || q == s.MaxPotential || initial.Value(v) == s.Lift.Value(v) {
			return q
		}
		return q + change(v)/s.Divisor(v)
	}, nil
}
