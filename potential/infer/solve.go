package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
)

const (
	// forwardTolerance is the error in time that is sought where there is no noise to compare with.
	forwardTolerance = 1e-9
	// worstTimeError is the largest that is accepted there.
	worstTimeError = 1e-3
)

// Solve returns U at each of the times, which may come in any order and include 0.
//
// The error in time, relative to the size of U, is 1e-9 for α up to 0.7. It grows towards α = 1,
// to 1e-5 for times that span a factor of 1,000. Over 1e-3 is an error.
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
	sorted := slices.Compact(slices.Sorted(slices.Values(times)))
	e, err := m.discretize(ctx, sorted)
	if err != nil {
		return nil, err
	}
	r := response.New(e)
	if err := setExactly(ctx, r, nil); err != nil {
		return nil, err
	}
	states := make([]*fem.Function, len(times))
	for i, t := range times {
		if t == 0 {
			states[i], err = m.Space.Interpolate(m.Initial)
		} else {
			at, _ := slices.BinarySearch(sorted, t)
			states[i], err = m.Space.NewFunction(r.Field(at))
		}
		if err != nil {
			return nil, err
		}
	}
	return states, nil
}

func setExactly(ctx context.Context, r *response.Response, x []float64) error {
	if err := r.Set(ctx, x, forwardTolerance); err != nil {
		return err
	}
	if r.Mixture.Error > worstTimeError {
		return fmt.Errorf("the times span too many decades: the error in time would be %.1g; take fewer at once", r.Mixture.Error)
	}
	return nil
}

func named[T any](value T, err error) (T, error) {
	if err != nil {
		err = fmt.Errorf("infer: %w", err)
	}
	return value, err
}
