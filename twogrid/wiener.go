package twogrid

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// Settings are those of [WienerLaplacian]. Nil and the zero value leave all to the data.
type Settings struct {
	// Noise is the standard deviation of the noise in one sample. Zero means estimate it.
	Noise float64
	// Discrepancy sets the strength of the filter so that what it removes has the
	// size of the noise. That smooths more, and is less accurate, than the default.
	Discrepancy bool
}

// Result is what [WienerLaplacian] returns.
type Result struct {
	Laplacian *fem.Function
	Denoised  *fem.Function // g itself
	Noise     float64       // as given or estimated
	Smoothing fem.Smoothing
}

// WienerLaplacian estimates Δg on a space, with no parameter to choose. It takes away the
// part of g that the boundary values explain, and shrinks the rest in the
// Laplacian's eigenbasis, as [fem.Smoothing] describes, by marginal likelihood.
// It allows for noise that neighbouring samples share, and replaces isolated outliers.
//
// Without Problem.Boundary it uses the data's own boundary values, noise and
// all, which spoils the estimate near the boundary. Without Problem.Trace it
// takes Δg to be level across the boundary.
func WienerLaplacian(ctx context.Context, p Problem, space *fem.Space, settings *Settings) (*Result, error) {
	if settings == nil {
		settings = new(Settings)
	}
	result, err := filter(ctx, p, space, *settings)
	if err != nil {
		return nil, fmt.Errorf("twogrid: %w", err)
	}
	return result, nil
}

func filter(ctx context.Context, p Problem, space *fem.Space, s Settings) (*Result, error) {
	if p.Data == nil {
		return nil, errors.New("the data is nil")
	}
	op, err := fem.NewOperator(space, fem.Coefficients{})
	if err != nil {
		return nil, err
	}
	if p.Symmetry != fem.Planar && p.Symmetry != space.Symmetry() {
		return nil, fmt.Errorf("the Symmetry is %v, but the space is %v", p.Symmetry, space.Symmetry())
	}
	if p.Boundary == nil {
		if p.Boundary, err = space.Project(ctx, p.Data); err != nil {
			return nil, fmt.Errorf("data: %w", err)
		}
	}
	walls, err := space.Trace(p.Boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	var result *Result
	err = wiener.FitRobustly(ctx, op, p.Data, walls, s.Noise, func(data *wiener.Observation) (*fem.Function, error) {
		if result, err = shrinkInRounds(ctx, op, data, p, s.Discrepancy); err != nil {
			return nil, err
		}
		return result.Denoised, nil
	})
	return result, err
}

// shrinkInRounds infers a missing trace: each round takes it from the last estimate next to the boundary.
func shrinkInRounds(ctx context.Context, op *fem.Operator, data *wiener.Observation, p Problem, discrepancy bool) (*Result, error) {
	analyzer, err := wiener.NewAnalyzer(ctx, op, data)
	if err != nil {
		return nil, err
	}
	rounds := 0
	if p.Trace == nil {
		rounds = 2 * wiener.BoundaryRounds // the first guess, zero, is a poor one
	}
	for ; ; rounds-- {
		result, f, err := shrink(ctx, op, analyzer, data, p, discrepancy)
		if err != nil || rounds == 0 {
			return result, err
		}
		if p.Trace, err = f.Extrapolate(ctx, op, result.Laplacian); err != nil {
			return nil, err
		}
	}
}

// shrink filters g − G, where G has g's boundary values and the lifted trace as its Laplacian.
func shrink(ctx context.Context, op *fem.Operator, analyzer *wiener.Analyzer, data *wiener.Observation, p Problem, discrepancy bool) (*Result, *wiener.Filter, error) {
	lifted, err := op.Lift(ctx, p.Trace)
	if err != nil {
		return nil, nil, fmt.Errorf("trace: %w", err)
	}
	source, err := op.Space().Tabulate(func(v int) float64 { return -lifted.Value(v) })
	if err != nil {
		return nil, nil, err
	}
	known, err := op.Solve(ctx, source, data.Values)
	if err != nil {
		return nil, nil, err
	}
	consistent, err := wiener.Consistent(ctx, wiener.SteadyState{Operator: op, State: known, Source: source, Boundary: p.Boundary}, data)
	if err != nil {
		return nil, nil, err
	}
	data = consistent[0]
	rest := func(v int) float64 { return data.Values.Value(v) - known.Value(v) }
	f, err := analyzer.FitOne(ctx, data, rest, wiener.InverseGain, discrepancy)
	if err != nil {
		return nil, nil, err
	}
	e, err := spectral.Expand(ctx, op, rest, f.RequestAgain(1e-8, f.Recover))
	if err != nil {
		return nil, nil, err
	}
	result := &Result{Noise: data.FittedNoise(f, 1), Smoothing: f.Report()}
	if result.Denoised, err = e.Function(known, f.Pass); err != nil {
		return nil, nil, err
	}
	result.Laplacian, err = e.Function(lifted, func(lambda float64) float64 { return -f.Recover(lambda) })
	return result, f, err
}
