package potential

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// newJointMethod makes the automatic choices, which then stay fixed while it iterates.
func newJointMethod(ctx context.Context, u *setup, op *fem.Operator) (*jointMethod, error) {
	if err := u.observe(ctx); err != nil {
		return nil, err
	}
	m := &jointMethod{setup: u, share: 0.5}
	var err error
	for i, o := range u.observations {
		m.data[i] = o.Values
	}
	if first, second := u.observations[0].Variance(), u.observations[1].Variance(); first+second > 0 {
		m.share = second / (first + second)
	}
	onBoundary := u.BoundaryPotential
	if onBoundary == nil {
		if onBoundary, err = m.level(ctx, op); err != nil {
			return nil, err
		}
	}
	if err := m.setMean(ctx, op, onBoundary); err != nil {
		return nil, err
	}
	if err := m.removeMeshError(ctx, op); err != nil {
		return nil, err
	}
	return m, m.chooseFilters(ctx, op)
}

func (m *jointMethod) removeMeshError(ctx context.Context, op *fem.Operator) error {
	data, err := wiener.Consistent(ctx, op, m.meanState, m.source, m.Boundary, m.observations[:]...)
	for i, consistent := range data {
		m.data[i], m.meshError[i] = consistent, spectral.RMSDistance(consistent, m.data[i])
	}
	return err
}

// level returns the constant q that best makes the later snapshot a steady state.
func (m *jointMethod) level(ctx context.Context, op *fem.Operator) (fem.Field, error) {
	// Without q the steady state is higher by (−Δ)⁻¹(q·g).
	later := m.data[1]
	if m.T2 < m.T1 {
		later = m.data[0]
	}
	free, err := op.Solve(ctx, m.source, m.boundary)
	if err != nil {
		return nil, err
	}
	response, err := op.Solve(ctx, later, nil)
	if err != nil {
		return nil, err
	}
	var cross, size float64
	for v := range m.Space.Len() {
		cross, size = cross+response.Value(v)*(free.Value(v)-later.Value(v)), size+response.Value(v)*response.Value(v)
	}
	if !(cross > 0 && size > 0) {
		return fem.Constant(0), nil
	}
	return fem.Constant(cross / size), nil
}

// setMean extends q's boundary values to the prior mean, and leaves that as the operator's q.
func (m *jointMethod) setMean(ctx context.Context, op *fem.Operator, onBoundary fem.Field) error {
	lifted, err := op.Lift(ctx, onBoundary)
	if err != nil {
		return err
	}
	if m.mean, err = m.clamped(lifted.Value); err != nil {
		return err
	}
	if err := op.SetPotential(m.mean); err != nil {
		return err
	}
	m.meanState, err = op.Solve(ctx, m.source, m.boundary)
	return err
}

// choosingTolerance is the accuracy of the solves that only inform a choice.
const choosingTolerance = 1e-4

func (m *jointMethod) chooseFilters(ctx context.Context, op *fem.Operator) error {
	analyzer, err := wiener.NewAnalyzer(ctx, op, m.observations[1])
	if err != nil {
		return err
	}
	first, second := m.observations[0].LeastVariance(), m.observations[1].LeastVariance()
	if m.transient, err = analyzer.Fit(ctx, m.difference, wiener.Model{Gain: m.gap, LeastVariance: first + second}, false); err != nil {
		return err
	}
	_, cleared, err := m.separate(ctx, op, choosingTolerance)
	if err != nil {
		return err
	}
	model := wiener.Model{Gain: wiener.InverseGain, LeastVariance: (1 - m.share) * second,
		Extra: func(lambda float64) float64 { return m.leak(lambda) * m.leak(lambda) * m.uncertainty(lambda) }}
	for round := 0; ; round++ {
		if m.steady, err = analyzer.Fit(ctx, m.deviation(cleared), model, false); err != nil {
			return err
		}
		if m.BoundaryPotential != nil || round == wiener.BoundaryRounds {
			m.settled = m.mean
			return nil
		}
		q, _, err := m.potential(ctx, op, cleared, choosingTolerance)
		if err != nil {
			return err
		}
		inside, err := m.clamped(q)
		if err != nil {
			return err
		}
		onBoundary, err := m.steady.Extrapolate(ctx, op, inside)
		if err != nil {
			return err
		}
		if err := m.setMean(ctx, op, onBoundary); err != nil {
			return err
		}
	}
}
