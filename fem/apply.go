package fem

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/element/operator"
)

// ApplySettings are those of [Operator.Apply]. Nil means the defaults.
type ApplySettings struct {
	// Tolerance is the accuracy of the result, relative to its L² norm. Zero means 1e-12.
	Tolerance float64
}

// Apply returns φ(A)·x = Σ φ(λₖ)·(x, uₖ)·uₖ, over the operator's eigenvalues λₖ and
// orthonormal eigenfunctions uₖ. Those meet the conditions of its walls with zero
// data, so the result is zero on the Dirichlet walls. The operator must have no drift.
//
// It computes no eigenfunction. Rational Krylov takes up to four factorizations, at poles
// chosen from the graph of φ, and some 10 to 200 sparse solves. φ must be finite and
// smooth from the lowest eigenvalue on, which is 0 for a sealed sample with q = 0. A jump
// or a very narrow peak is an error. φ may grow, as √λ does, but the rounding then grows too.
func (op *Operator) Apply(ctx context.Context, phi func(lambda float64) float64, x Field, settings *ApplySettings) (*Function, error) {
	if err := op.check(); err != nil {
		return nil, err
	}
	if phi == nil {
		return nil, errors.New("fem: the function φ is nil")
	}
	tolerance, err := operator.Tolerance(cmp.Or(settings, new(ApplySettings)).Tolerance)
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	start, err := op.space.projectFree(ctx, op.form.Unknowns, x, make([]float64, op.space.Len()))
	if err != nil {
		return nil, err
	}
	free, err := op.inner().Apply(ctx, phi, start.Value, tolerance)
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	return op.space.adopt(op.form.Extend(nil, free), nil)
}
