package fem

import (
	"context"
	"fmt"
	"slices"
)

// Solve returns the u with −∇·(a∇u) + w·∇u + qu = source that meets the conditions of
// the operator's [Walls], and equals boundary on those left open: by default, on the
// whole boundary. It is the steady state of the subdiffusion equation.
//
// A sample with q = 0 and only flux walls has none, and gives [ErrNotPositiveDefinite].
func (op *Operator) Solve(ctx context.Context, source, boundary Field) (*Function, error) {
	if err := op.check(); err != nil {
		return nil, err
	}
	load, err := op.space.Load(ctx, source)
	if err != nil {
		return nil, fmt.Errorf("source: %w", err)
	}
	fixed := make([]float64, len(load))
	if err := op.form.AddData(load, fixed, boundary); err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	return op.solve(ctx, load, fixed)
}

func (op *Operator) solve(ctx context.Context, load, fixed []float64) (*Function, error) {
	rhs := op.form.Residual(load, op.form.Matrix, fixed)
	if op.lastSolution != nil && op.form.SameFixed(op.lastSolution.values, fixed) && slices.Equal(rhs, op.lastRHS) {
		return op.lastSolution, nil
	}
	op.lastSolution, op.lastRHS = nil, append(op.lastRHS[:0], rhs...)
	if err := op.inner().Invert(ctx, rhs); err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	var err error
	op.lastSolution, err = op.space.adopt(op.form.Extend(fixed, rhs), nil)
	return op.lastSolution, err
}

// Lift returns the harmonic lifting of boundary: the D with ∇·(a∇D) = 0 that
// equals boundary at the boundary vertices. It does not depend on q or the drift.
//
// With [Walls], D meets the Dirichlet and Robin conditions and has no flux
// elsewhere, so it lies between their values. Without either kind, or with only
// a β too small to show beside a, it is zero.
func (op *Operator) Lift(ctx context.Context, boundary Field) (*Function, error) {
	if err := op.check(); err != nil {
		return nil, err
	}
	fixed, err := op.form.FixedValues(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	if op.lift == nil || !op.form.SameFixed(op.lift.values, fixed) {
		op.lift, err = op.space.adopt(op.inner().Lift(ctx, op.form.Boundary, fixed))
	}
	return op.lift, err
}
