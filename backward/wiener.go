package backward

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// WienerSolver needs no parameter. It takes the steady state from the data,
// shrinks the rest in the operator's eigenbasis as [fem.Smoothing] describes, by
// marginal likelihood, and undoes the decay. It assumes noise of one size, which
// neighbouring samples may share, and it replaces isolated outliers.
//
// It holds no state, and the zero value is ready to use.
type WienerSolver struct {
	// Noise is the standard deviation of the noise in one sample. Zero means estimate it.
	Noise float64
	// Discrepancy sets the strength of the filter so that the misfit has the size
	// of the noise, as given or else as fitted. That is less accurate than the default, as a rule.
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
	var result *Result
	err = wiener.FitRobustly(ctx, m.op, p.Data, m.end, s.Noise, func(data *wiener.Observation) (explained *fem.Function, err error) {
		result, explained, err = s.filter(ctx, m, data)
		return explained, err
	})
	return result, err
}

// filter also returns the state that the result leads to.
func (s WienerSolver) filter(ctx context.Context, m model, data *wiener.Observation) (*Result, *fem.Function, error) {
	if err := m.level(ctx, data.Values); err != nil {
		return nil, nil, err
	}
	analyzer, err := wiener.NewAnalyzer(ctx, m.op, data)
	if err != nil {
		return nil, nil, err
	}
	transient := func(v int) float64 { return data.Values.Value(v) - m.end.Value(v) }
	filter, err := analyzer.FitOne(ctx, data, transient, m.decay, s.Discrepancy)
	if err != nil {
		return nil, nil, err
	}
	e, err := spectral.Expand(ctx, m.op, transient, filter.RequestAgain(m.tolerance, filter.Recover))
	if err != nil {
		return nil, nil, err
	}
	explained, err := e.Function(m.end, filter.Pass)
	if err != nil {
		return nil, nil, err
	}
	result := &Result{Misfit: spectral.RMSDistance(explained, data.Values), Noise: data.FittedNoise(filter, 1), Smoothing: filter.Report()}
	result.V, err = e.Function(m.start, filter.Recover)
	return result, explained, err
}
