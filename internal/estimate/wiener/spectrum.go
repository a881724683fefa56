package wiener

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// spectrum is a measure on the eigenvalues, as a quadrature rule.
type spectrum struct{ nodes, weights []float64 }

func (s spectrum) sum(f func(lambda float64) float64) (sum float64) {
	for i, lambda := range s.nodes {
		sum += s.weights[i] * f(lambda)
	}
	return sum
}

// Analyzer measures spectra under one operator. A change of its potential
// moves the eigenvalues too little to outdate the analyzer.
type Analyzer struct {
	op        *fem.Operator
	low, top  float64 // the ends of the spectrum, roughly
	shifts    []float64
	modeCount spectrum // of noise with variance 1 on each mode that the samples resolve
}

// NewAnalyzer counts the modes by passing synthetic noise the way that the
// data came, which takes care of any mesh and any pattern of samples.
func NewAnalyzer(ctx context.Context, op *fem.Operator, o *Observation) (*Analyzer, error) {
	space := op.Space()
	a := &Analyzer{op: op, low: 1, top: 1, shifts: []float64{0}}
	if op.Len() == 0 {
		return a, nil
	}
	flat, err := spectral.Expand(ctx, op, func(int) float64 { return 1 }, krylov.Request{Shifts: a.shifts, Steps: 3, Tolerance: 1e-6})
	if err != nil {
		return nil, err
	}
	nodes, _ := flat.Spectrum()
	a.low = nodes[len(nodes)-1]
	a.top = max(spectral.Top(op), a.low)
	a.shifts = append(a.shifts, a.low*math.Pow(a.top/a.low, 0.4), a.low*math.Pow(a.top/a.low, 0.75))

	probes := min(max(30_000/max(space.Len(), o.raw.Space().Len()), 2), 8)
	rng := rand.New(rand.NewPCG(1, 2))
	for range probes {
		noise, err := o.Draw(ctx, rng, 1/math.Sqrt(o.volume*float64(probes)))
		if err != nil {
			return nil, err
		}
		if noise, err = spectral.Transfer(ctx, space, noise, nil); err != nil {
			return nil, err
		}
		s, err := a.measure(ctx, noise.Value, 24)
		if err != nil {
			return nil, err
		}
		a.modeCount = spectrum{append(a.modeCount.nodes, s.nodes...), append(a.modeCount.weights, s.weights...)}
	}
	return a, nil
}

func (a *Analyzer) measure(ctx context.Context, x func(v int) float64, steps int) (s spectrum, err error) {
	e, err := spectral.Expand(ctx, a.op, x, krylov.Request{Shifts: a.shifts, Steps: steps, Tolerance: 1e-10})
	if err == nil {
		s.nodes, s.weights = e.Spectrum()
	}
	return s, err
}
