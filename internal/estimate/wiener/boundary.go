package wiener

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// BoundaryRounds is how often an unknown boundary value is re-estimated. Each
// round removes about half of what the previous guess left in the estimate.
const BoundaryRounds = 5

// Extrapolate returns boundary values for u: its means over the layer next to
// the boundary that the filter cannot resolve. The result is zero inside.
func (f *Filter) Extrapolate(ctx context.Context, op *fem.Operator, u *fem.Function) (*fem.Function, error) {
	space := op.Space()
	// A screened Poisson solution next to the boundary is such a mean of its source.
	layer := func(source fem.Field) (*fem.Function, error) {
		load, err := space.Load(ctx, source)
		if err != nil {
			return nil, err
		}
		for i, v := range space.Interior() {
			load[i] = load[v]
		}
		inside := load[:op.Len()]
		if err := op.SolveShifted(ctx, inside, inside, f.Cutoff); err != nil {
			return nil, err
		}
		y, err := spectral.Add(space, nil, inside)
		// Three products with the mass matrix carry the values out, even to corners.
		for i := 0; i < 3 && err == nil; i++ {
			if load, err = space.Load(ctx, y); err == nil {
				y, err = space.NewFunction(load)
			}
		}
		return y, err
	}
	weighted, err := layer(u)
	if err != nil {
		return nil, err
	}
	weights, err := layer(fem.Constant(1))
	if err != nil {
		return nil, err
	}
	return space.Tabulate(func(v int) float64 {
		if !space.Mesh().OnBoundary(v) {
			return 0
		}
		if mean := weighted.Value(v) / weights.Value(v); weights.Value(v) > 0 && !math.IsInf(mean, 0) {
			return mean
		}
		return u.Value(v)
	})
}
