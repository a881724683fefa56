package fem

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
)

// Solve returns the u with −∇·(a∇u) + qu = source that meets the conditions of the
// operator's [Walls], and equals boundary on those left open: by default, on the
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
	if err := op.SolveShifted(ctx, rhs, rhs, 0); err != nil {
		return nil, err
	}
	var err error
	op.lastSolution, err = op.space.adopt(op.form.Extend(fixed, rhs), nil)
	return op.lastSolution, err
}

// checkInvertible refuses S itself if a piece is sealed, which rounding could hide from the factorization.
func (op *Operator) checkInvertible() error {
	for _, p := range op.form.Floating {
		if p.Sealed {
			m := op.space.elements
			return fmt.Errorf("fem: %w: the sample is sealed around %s and has q = 0, so it has no unique steady state; "+
				"give it a Dirichlet or Robin wall, or solve in time with package cq", ErrNotPositiveDefinite, m.Describe(m.Points[p.Vertices[0]]))
		}
	}
	return nil
}

// Lift returns the harmonic lifting of boundary: the D with ∇·(a∇D) = 0 that
// equals boundary at the boundary vertices. It does not depend on q.
//
// With [Walls], D meets the Dirichlet and Robin conditions and has no flux
// elsewhere, so it lies between their values. Without either kind it is zero.
func (op *Operator) Lift(ctx context.Context, boundary Field) (*Function, error) {
	if err := op.check(); err != nil {
		return nil, err
	}
	form := op.form
	fixed, err := form.FixedValues(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	if op.lift != nil && form.SameFixed(op.lift.values, fixed) {
		return op.lift, nil
	}
	if form.Robin.Values == nil && form.Floating == nil {
		level := fixed[form.Fixed[0]]
		if !slices.ContainsFunc(form.Fixed, func(v int32) bool { return fixed[v] != level }) {
			op.lift, err = op.space.Interpolate(Constant(level))
			return op.lift, err
		}
	}
	matrix, load := op.liftingSystem()
	if !slices.Equal(matrix.Values, form.Matrix.Values) {
		// Borrowing the pencil spares the memory of one more factor.
		form.Restrict(op.pencil.EditStiffness(), matrix)
		defer func() { form.Restrict(op.pencil.EditStiffness(), form.Matrix) }()
	}
	free := form.Residual(load, matrix, fixed)
	if err := op.pencil.SolveShifted(ctx, free, free, 0); err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	op.lift, err = op.space.adopt(form.Extend(fixed, free), nil)
	return op.lift, err
}

// liftingSystem returns S and the load without q, the source and the flux walls.
func (op *Operator) liftingSystem() (csr.Matrix, []float64) {
	form := op.form
	if form.Robin.Values == nil && form.Floating == nil {
		return form.Diffusion, nil
	}
	matrix := csr.Matrix{Pattern: form.Diffusion.Pattern, Values: slices.Clone(form.Diffusion.Values)}
	if form.Robin.Values != nil {
		floats.Add(matrix.Values, form.Robin.Values)
	}
	load := make([]float64, op.space.Len())
	for _, w := range form.Walls {
		if w.Kind == p1.Robin {
			w.Add(load, nil, 1, w.Values)
		}
	}
	for _, p := range form.Floating {
		if p.Exchange < negligibleExchange*p.Gap {
			// A potential makes the piece invertible, and with no load it stays at zero.
			for _, v := range p.Vertices {
				matrix.Values[matrix.Find(v, v)] += p.Gap * form.Space.Lumped()[v]
				load[v] = 0
			}
		}
	}
	return matrix, load
}

// negligibleExchange is the Biot number below which rounding in S could outweigh the Robin walls.
const negligibleExchange = 1e-6
