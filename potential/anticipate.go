package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// anticipate takes an approximate Newton step. Where the snapshots vary slowly, the
// update's derivative takes a change r in q to j(A)(g·r)/g, with
//
//	j = (1 + γ)·F₂/(γ + F₁),
//
// so the updates still to come add up to j/(1 − j) of this one. It uses the
// factorizations of the backward solve, and does not move the fixed point.
func (m *paperMethod) anticipate(ctx context.Context, op *fem.Operator, next *fem.Function) (func(int) float64, error) {
	gamma := m.settings.Gamma
	if gamma == 0 || math.Pow(m.T1/m.T2, m.Alpha) > 0.9 {
		return next.Value, nil
	}
	toCome := func(lambda float64) float64 {
		j := min(m.decays[1](lambda)*(1+gamma)/(gamma+m.decays[0](lambda)), 0.9)
		return j / (1 - j)
	}
	free := func(v int) bool { return next.Value(v) > 0 && next.Value(v) < m.MaxPotential }
	old := op.Potential()
	e, err := spectral.Expand(ctx, op, func(v int) float64 { return max(m.g1.Value(v), 0) * (next.Value(v) - old.Value(v)) },
		krylov.Request{Shifts: []float64{0, spectral.InverseShift(op, m.Alpha, m.T1, gamma)}, Steps: 3, Tolerance: 1e-4})
	if err != nil {
		return nil, err
	}
	change, err := e.Function(nil, toCome)
	if err != nil {
		return nil, err
	}
	return func(v int) float64 {
		if !free(v) {
			return next.Value(v)
		}
		return next.Value(v) + change.Value(v)/max(m.g2.Value(v), m.minBoundary)
	}, nil
}
