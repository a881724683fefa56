package potential

import (
	"context"
	"math"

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

// planStep makes the series of j/(1 − j), for anticipate.
func (r *paperRun) planStep(shifts []float64) {
	gamma := r.settings.Gamma
	toCome := func(lambda float64) float64 {
		j := min((1+gamma)*r.decays[1](lambda)/(gamma+r.decays[0](lambda)), maxContraction)
		return j / (1 - j)
	}
	series := rational.NewSeries(rational.Request{
		Functions: []func(float64) float64{toCome},
		Lowest:    r.refiner.Lowest, Shifts: shifts, Accuracy: stepAccuracy, MaxTerms: maxStepTerms,
	})
	r.anticipating = series.Converged && math.Pow(r.T1/r.T2, r.Alpha) <= maxContraction
	r.ofStep.Reset(series)
}

// anticipate takes an approximate Newton step. Where the snapshots vary slowly, the
// update's derivative takes a change r in q to j(A)(g·r)/g, with
//
//	j = (1 + γ)·F₂/(γ + F₁),
//
// so the updates still to come add up to j/(1 − j) of this one. It uses the
// factorizations of the backward solve, and does not move the fixed point.
func (r *paperRun) anticipate(ctx context.Context, op *fem.Operator, next *fem.Function) (func(int) float64, error) {
	if !r.anticipating {
		return next.Value, nil
	}
	old := op.Potential()
	r.fill(r.x, func(_, v int) float64 { return max(r.g1.Value(v), 0) * (next.Value(v) - old.Value(v)) })
	if err := r.ofStep.Restart(ctx, r.refiner, r.x, stepAccuracy); err != nil {
		return nil, err
	}
	clear(r.scratch)
	r.ofStep.AddTo(r.scratch, 1, 0)
	change := r.extended(r.scratch, zero)
	return func(v int) float64 {
		q := next.Value(v)
		if q == 0 || q == r.MaxPotential {
			return q
		}
		return q + change(v)/r.divisor(v)
	}, nil
}
