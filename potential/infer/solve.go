package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

const (
	// forwardTolerance is the error in time that is sought where there is no noise to compare with.
	forwardTolerance = 1e-9
	// worstTimeError is the largest that is accepted there.
	worstTimeError = 1e-5
)

// Solve returns U at each of the times, which may come in any order and include 0. The Delay is added to them.
//
// The error in time is about 1e-9 of the change of U. With a drift, and in a wall's flow, it can be 1e-6.
func (m Model) Solve(ctx context.Context, times []float64) ([]*fem.Function, error) {
	return named(m.solve(ctx, times))
}

func (m Model) solve(ctx context.Context, times []float64) ([]*fem.Function, error) {
	if err := m.check(nil); err != nil || len(times) == 0 {
		return nil, err
	}
	for i, t := range times {
		if err := checkTime(t); err != nil {
			return nil, fmt.Errorf("entry %d is %w", i, err)
		}
	}
	if err := memory.Check(8*float64(len(times))*float64(m.Space.Len()), fmt.Sprintf("U at %d times", len(times))); err != nil {
		return nil, err
	}
	sorted, e := slices.Compact(slices.Sorted(slices.Values(times))), &experiment{model: m}
	if err := e.discretize(ctx, sorted); err != nil {
		return nil, err
	}
	r := e.own().response
	if err := setExactly(ctx, r, nil); err != nil {
		return nil, err
	}
	initial, err := m.Space.Interpolate(m.Initial)
	if err != nil {
		return nil, err
	}
	states, v := make([]*fem.Function, len(times)), initial.Values()
	for i, t := range times {
		at, _ := slices.BinarySearch(sorted, t)
		values, ofInitial := r.Field(at)
		floats.AddScaled(values, ofInitial, v)
		if states[i], err = m.Space.NewFunction(values); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return states, nil
}

func setExactly(ctx context.Context, r *response.Response, x []float64) error {
	if err := r.Set(ctx, x, forwardTolerance); err != nil {
		return err
	}
	if !(r.Chain.Error <= worstTimeError) {
		return fmt.Errorf("the times span too many decades, or the drift is too strong: the error in time would be %.1g; take fewer times at once", r.Chain.Error)
	}
	return nil
}
