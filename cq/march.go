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
	past   *history
	newton *newton // nil without a reaction

	values, increment, derivative []float64
	load, rhs, product            []float64
	moved                         []float64 // the prescribed values' change, as corrected
}

func newMarch(p *plan, e *equation) *march {
	n, size := e.system.Len(), len(e.initial)
	m := &march{
		equation:   e,
		past:       newHistory(p, size),
		values:     slices.Clone(e.initial),
		increment:  make([]float64, size),
		derivative: make([]float64, size),
		moved:      make([]float64, size),
		load:       make([]float64, n),
		rhs:        make([]float64, n),
		product:    make([]float64, n),
	}
	if e.reaction != nil {
		m.newton = newNewton(m)
	}
	return m
}

// advance solves for the increment δ, so that the solver's rounding does not accumulate:
//
//	(S + lead·M)·δ = F − S·uⁿ⁻¹ − M·past + correction·(F − S·u⁰).
//
// It keeps no product with S from one step to the next, since a and q may change between them.
func (m *march) advance(ctx context.Context, step int) error {
	n, t := len(m.rhs), m.past.grid.Time(step)
	lead, correction := m.past.weight(step, step), m.past.correction(step)
	if err := m.force(ctx, m.load, m.values[n:], t); err != nil {
		return err
	}
	if m.form != nil && (step == 1 || m.restore != nil) {
		if err := m.past.checkStable(m.form); err != nil {
			return err
		}
	}
	copy(m.rhs, m.load)
	m.stiffnessEdge.subtract(m.rhs, 1, m.initial)
	if correction != 0 {
		m.system.MulStiffness(m.product, m.initial[:n])
		floats.Scale(1+correction, m.rhs)
		floats.AddScaled(m.rhs, -correction, m.product)
	}
	if m.moving {
		m.moveBoundary(lead, correction)
	}
	m.system.MulStiffness(m.product, m.values[:n])
	floats.Sub(m.rhs, m.product)
	m.system.MulMass(m.product, m.past.sum[:n])
	floats.Sub(m.rhs, m.product)
	if err := m.solve(ctx, lead, correction); err != nil {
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

// solve sets the free part of the increment.
func (m *march) solve(ctx context.Context, lead, correction float64) error {
	if m.newton != nil {
		return m.newton.solve(ctx, lead, correction)
	}
	if err := m.system.SolveShifted(ctx, m.increment[:len(m.rhs)], m.rhs, lead); err != nil {
		return err
	}
	if m.form != nil {
		m.conserveMass(lead, correction)
	}
	return nil
}

// conserveMass sets the increment's mean on each sealed piece from the mean of the
// equation, in which S has no part. The rounding in S would otherwise leak mass.
func (m *march) conserveMass(lead, correction float64) {
	number := m.form.Number
	byVertex := func(free []float64) func(int) float64 {
		return func(v int) float64 { return free[number[v]] }
	}
	for _, p := range m.form.Sealed {
		rate := (1 + correction) * m.form.Rate(p, byVertex(m.load))
		want := (rate - m.form.Mean(p, byVertex(m.past.sum))) / lead
		leak := m.form.Mean(p, byVertex(m.increment)) - want
		for _, v := range p.Vertices {
			m.increment[number[v]] -= leak
		}
	}
}

// moveBoundary sets the increment of the prescribed values, and takes their effect
// from the right-hand side. They are forcing too, and so are corrected.
func (m *march) moveBoundary(lead, correction float64) {
	n := len(m.rhs)
	for i := n; i < len(m.values); i++ {
		corrected := (1 + correction) * (m.values[i] - m.initial[i])
		m.increment[i], m.moved[i] = corrected-m.moved[i], corrected
	}
	m.stiffnessEdge.subtract(m.rhs, 1, m.moved)
	m.massEdge.subtract(m.rhs, lead, m.increment)
	m.massEdge.subtract(m.rhs, 1, m.past.sum)
}
