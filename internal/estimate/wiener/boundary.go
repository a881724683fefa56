package wiener

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// BoundaryRounds is how often an unknown boundary value is re-estimated. Each
// round removes about half of what the previous guess left in the estimate.
const BoundaryRounds = 5

// Extrapolate returns boundary values for u: its means over the layer next to
// the boundary that the filter cannot resolve. The result is zero inside.
func (f *Filter) Extrapolate(ctx context.Context, op *fem.Operator, u *fem.Function) (*fem.Function, error) {
	weighted, err := f.layerSums(ctx, op, u)
	if err != nil {
		return nil, err
	}
	weights, err := f.layerSums(ctx, op, fem.Constant(1))
	if err != nil {
		return nil, err
	}
	space := op.Space()
	return space.Tabulate(func(v int) float64 {
		if !space.Mesh().OnBoundary(v) {
			return 0
		}
		if mean := weighted[v] / weights[v]; weights[v] > 0 && !math.IsInf(mean, 0) {
			return mean
		}
		return u.Value(v)
	})
}

// layerSums solves (A + Cutoff)y = source. Next to a wall, y is a weighted sum of the source over the layer.
func (f *Filter) layerSums(ctx context.Context, op *fem.Operator, source fem.Field) ([]float64, error) {
	load, err := op.Space().Load(ctx, source)
	if err != nil {
		return nil, err
	}
	form, free := p1.FormOf(op), make([]float64, op.Len())
	dense.Gather(free, load, form.Free)
	if err := op.SolveShifted(ctx, free, free, f.Cutoff); err != nil {
		return nil, err
	}
	// Three products with the mass matrix carry the values out, even to corners.
	y := form.Extend(nil, free)
	for range 3 {
		form.Space.Mass().MulVec(load, y)
		y, load = load, y
	}
	return y, nil
}
