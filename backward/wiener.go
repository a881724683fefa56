package backward

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// WienerSolver needs no parameter. It takes the steady state from the data,
// shrinks the rest in the operator's eigenbasis as [fem.Smoothing] describes, by
// marginal likelihood, and undoes the decay. It assumes independent noise of one
// size in the data's samples.
//
// It holds no state, and the zero value is ready to use.
type WienerSolver struct {
	// Noise is the standard deviation of the noise in one sample. Zero means estimate it.
	Noise float64
	// Discrepancy sets the strength of the filter so that the misfit has the size
	// of the noise. That is less accurate than the default, as a rule.
	Discrepancy bool
}

// Solve implements [Solver].
func (s WienerSolver) Solve(ctx context.Context, p Problem) (*Result, error) {
	return named(s.solve(ctx, p))
}

func (s WienerSolver) solve(ctx context.Context, p Problem) (*Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	m, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	data, err := wiener.Observe(ctx, p.Operator.Space(), p.Data, m.end, s.Noise)
	if err != nil {
		return nil, fmt.Errorf("data: %w", err)
	}
	if err := m.level(ctx, data.Values); err != nil {
		return nil, err
	}
	analyzer, err := wiener.NewAnalyzer(ctx, p.Operator, data)
	if err != nil {
		return nil, err
	}
	transient := func(v int) float64 { return data.Values.Value(v) - m.end.Value(v) }
	filter, err := analyzer.Fit(ctx, transient, wiener.Model{Gain: m.decay, LeastVariance: data.LeastVariance()}, s.Discrepancy)
	if err != nil {
		return nil, err
	}
	e, err := spectral.Expand(ctx, p.Operator, transient, filter.Request(m.tolerance, filter.Recover))
	if err != nil {
		return nil, err
	}
	explained, err := e.Function(m.end, filter.Pass)
	if err != nil {
		return nil, err
	}
	result := &Result{Misfit: spectral.RMSDistance(explained, data.Values), Noise: data.Noise, Smoothing: filter.Report()}
	result.V, err = e.Function(m.start, filter.Recover)
	return result, err
}
