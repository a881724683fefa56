package automatic

import (
	"context"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
)

// NewParts returns filters that supply what the paper's iteration was not given.
// op is an operator of the problem, whose q it changes.
func NewParts(ctx context.Context, p *discrete.Problem, op *fem.Operator) (*Filters, error) {
	f, err := newFilters(ctx, p, op, false)
	if err != nil {
		return nil, err
	}
	first, err := f.Clamp(f.potential(f.first.steadyOutput))
	if err != nil {
		return nil, err
	}
	f.pilot, _, err = f.update(ctx, op, first, choosingTolerance)
	return f, err
}

// update applies the filters for the potential q, and leaves the new one in op.
func (f *Filters) update(ctx context.Context, op *fem.Operator, q *fem.Function, tolerance float64) (next, v *fem.Function, err error) {
	if err := op.SetPotential(q); err != nil {
		return nil, nil, err
	}
	out, err := f.apply(ctx, op, tolerance)
	if err != nil {
		return nil, nil, err
	}
	it, err := f.iterate(out, q)
	if err != nil {
		return nil, nil, err
	}
	return it.Q, it.V, op.SetPotential(it.Q)
}

// Solve makes the filters a backward solver. It takes only the operator and the tolerance from p.
func (f *Filters) Solve(ctx context.Context, p backward.Problem) (*backward.Result, error) {
	out, err := f.apply(ctx, p.Operator, p.Tolerance)
	if err != nil {
		return nil, err
	}
	v, err := f.initialState(out)
	return &backward.Result{V: v}, err
}

// SecondSnapshot returns g₂ without its noise, and its Laplacian ψ = ∂ᵅU + qU − f. It changes the q of op.
func (f *Filters) SecondSnapshot(ctx context.Context, op *fem.Operator) (g2, psi *fem.Function, err error) {
	const tolerance = 1e-7
	q, initial, err := f.update(ctx, op, f.pilot, tolerance)
	if err != nil {
		return nil, nil, err
	}
	s, err := f.Problem.Solve(ctx, op, initial, 1, tolerance)
	if err != nil {
		return nil, nil, err
	}
	psi, err = f.Space.Tabulate(func(v int) float64 {
		return s.Derivative.Value(v) + q.Value(v)*s.U.Value(v) - f.F.Value(v)
	})
	return s.U, psi, err
}

// PriorMean returns q̄, which on the boundary is the q that was given or inferred.
func (f *Filters) PriorMean() *fem.Function { return f.mean }

// HardlyDetermine reports whether the snapshots leave open the filters' estimate v.
func (f *Filters) HardlyDetermine(v *fem.Function) bool {
	return f.weakSignal(v, f.transient.Report(), Error{Posterior: f.errorOfV(v)})
}

// WithNoise returns the filters for snapshots with more noise. They may run beside f.
func (f *Filters) WithNoise(ctx context.Context, noise [2]*fem.Function) (_ *Filters, err error) {
	noisy := *f
	if noisy.meanOp, err = f.NewOperator(f.mean); err != nil {
		return nil, err
	}
	for i := range noise {
		onSpace, err := spectral.TransferTo(ctx, noisy.meanOp, noise[i], nil)
		if err != nil {
			return nil, err
		}
		if noisy.data[i], err = discrete.Sum(f.data[i], onSpace); err != nil {
			return nil, err
		}
	}
	return &noisy, nil
}
