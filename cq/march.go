package cq

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// march is the state of one integration.
type march struct {
	*equation
	past *history

	values, increment, derivative []float64
	rhs, product                  []float64
	initialFlux                   []float64 // S·u⁰
	drifted                       []float64 // the prescribed values' change, as corrected
}

func newMarch(p *plan, e *equation) *march {
	n, size := e.system.Len(), len(e.initial)
	m := &march{equation: e, past: newHistory(p, size), values: slices.Clone(e.initial),
		increment: make([]float64, size), derivative: make([]float64, size), drifted: make([]float64, size),
		rhs: make([]float64, n), product: make([]float64, n), initialFlux: make([]float64, n)}
	e.system.MulStiffness(m.initialFlux, e.initial[:n])
	return m
}

// advance solves for the increment, so that the solver's rounding does not accumulate.
func (m *march) advance(ctx context.Context, step int) error {
	n, t := len(m.rhs), m.past.grid.Time(step)
	lead, correction := m.past.weight(step, step), m.past.correction(step)
	if err := m.load(ctx, m.rhs, t); err != nil {
		return err
	}
	m.stiffnessEdge.subtract(m.rhs, 1, m.initial)
	if correction != 0 {
		floats.Scale(1+correction, m.rhs)
		floats.AddScaled(m.rhs, -correction, m.initialFlux)
	}
	if m.boundary != nil {
		if err := m.moveBoundary(t, lead, correction); err != nil {
			return err
		}
	}
	m.system.MulStiffness(m.product, m.values[:n])
	floats.Sub(m.rhs, m.product)
	m.system.MulMass(m.product, m.past.sum[:n])
	floats.Sub(m.rhs, m.product)
	if err := m.system.SolveShifted(ctx, m.increment[:n], m.rhs, lead); err != nil {
		return err
	}
	floats.Add(m.values[:n], m.increment[:n])
	floats.AddScaledTo(m.derivative, m.past.sum, lead, m.increment)
	if firstNotFinite(m.values) >= 0 || firstNotFinite(m.derivative) >= 0 {
		return errors.New("the solution is not finite")
	}
	m.past.push(m.increment)
	return nil
}

// moveBoundary sets the prescribed values and their increment, and takes their
// effect from the right-hand side. They are forcing too, and so are corrected.
func (m *march) moveBoundary(t, lead, correction float64) error {
	n := len(m.rhs)
	if err := m.boundary(m.values[n:], t); err != nil {
		return err
	}
	for i := n; i < len(m.values); i++ {
		corrected := (1 + correction) * (m.values[i] - m.initial[i])
		m.increment[i], m.drifted[i] = corrected-m.drifted[i], corrected
	}
	m.stiffnessEdge.subtract(m.rhs, 1, m.drifted)
	m.massEdge.subtract(m.rhs, lead, m.increment)
	m.massEdge.subtract(m.rhs, 1, m.past.sum)
	return nil
}
