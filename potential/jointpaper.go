package potential

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// These methods let the filters supply a half that the paper's iteration was not given.

// settle sets the operator's q near enough to the answer for secondSnapshot.
func (m *jointMethod) settle(ctx context.Context, op *fem.Operator) error {
	if err := m.settleOn(op, m.potential(m.first.steadyPart)); err != nil {
		return err
	}
	e, err := m.update(ctx, op, choosingTolerance)
	if err != nil {
		return err
	}
	return m.settleOn(op, e.q)
}

func (m *jointMethod) settleOn(op *fem.Operator, q func(v int) float64) (err error) {
	if m.settled, err = m.clamped(q); err != nil {
		return err
	}
	return op.SetPotential(m.settled)
}

// secondSnapshot returns g₂ without its noise, and its Laplacian ψ = ∂ᵅU + qU − f.
func (m *jointMethod) secondSnapshot(ctx context.Context, op *fem.Operator) (g2, psi *fem.Function, err error) {
	const tolerance = 1e-7
	e, err := m.update(ctx, op, tolerance)
	if err != nil {
		return nil, nil, err
	}
	q, err := m.clamped(e.q)
	if err != nil {
		return nil, nil, err
	}
	if err := op.SetPotential(q); err != nil {
		return nil, nil, err
	}
	s, err := m.forward(ctx, op, e.v, 1, tolerance)
	if err != nil {
		return nil, nil, err
	}
	psi, err = m.Space.Tabulate(func(v int) float64 {
		return s.Derivative.Value(v) + q.Value(v)*s.U.Value(v) - m.source.Value(v)
	})
	return s.U, psi, err
}

// withNoise returns the filters for snapshots with more noise. They may run beside m.
func (m *jointMethod) withNoise(ctx context.Context, noise [2]*fem.Function) (_ *jointMethod, err error) {
	noisy := *m
	if noisy.meanOp, err = m.newOperator(m.mean); err != nil {
		return nil, err
	}
	for i := range noise {
		onSpace, err := spectral.TransferTo(ctx, noisy.meanOp, noise[i], nil)
		if err != nil {
			return nil, err
		}
		if noisy.data[i], err = sum(m.data[i], onSpace); err != nil {
			return nil, err
		}
	}
	return &noisy, nil
}

// report adds the choices to a result of the paper's iteration, and judges v if that is the filters'.
func (m *jointMethod) report(r *Result) {
	m.reportChoices(r)
	if m.settings.stateSource() == stateByFilter {
		judged := *r
		if judged.ErrorV = m.errorV(r.V); m.weakSignal(&judged) {
			r.warn(WeakSignal, "the snapshots hardly determine v; take the first one earlier, or lower the noise")
		}
	}
}
