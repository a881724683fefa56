package potential

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// ErrIterationLimit reports an iteration that has not converged: it reached the limit,
// or ended early because it diverged or stalled. The message says which. It comes with
// the last [Result], for inspection.
var ErrIterationLimit = picard.ErrLimit

// Reconstruct recovers q and v. It is [NewFixedPoint], then [FixedPoint.Run].
func Reconstruct(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	fp, err := NewFixedPoint(ctx, p, settings)
	if err != nil {
		return nil, err
	}
	return fp.Run(ctx)
}

// FixedPoint is the map whose fixed point is the recovered q. It is not safe for
// concurrent use.
type FixedPoint struct {
	method    method
	withBands bool
	prepared  fem.Stats // the work that all runs share
}

// method is a [paperMethod] or an [automaticMethod].
type method interface {
	update(ctx context.Context, q fem.Field) (picard.Iterate, error)
	// run returns a result with an error if it did not converge.
	run(ctx context.Context) (*Result, error)
	bands(ctx context.Context, r *Result) (*Bands, error)
	// stats returns all the work so far on the problem's space.
	stats() fem.Stats
}

// Iterate is the outcome of one update.
type Iterate struct {
	// Index counts the updates of a run from 1. It is 0 for an update on its own.
	Index int
	// Q is the new potential, and V the initial state found with the old one.
	Q, V *fem.Function
	// Step is the L² distance from the old potential to Q.
	Step float64
	// Clipped is the share of interior vertices at which V was raised to D.
	Clipped float64
}

// NewFixedPoint checks the problem, and does the work that all updates share:
// the projections, the Laplacian and any automatic choices.
func NewFixedPoint(ctx context.Context, p Problem, settings *Settings) (*FixedPoint, error) {
	s := *cmp.Or(settings, new(Settings))
	m, err := newMethod(ctx, p, &s)
	if err != nil {
		return nil, fmt.Errorf("potential: %w", err)
	}
	return &FixedPoint{method: m, withBands: s.Resamples > 0, prepared: m.stats()}, nil
}

func newMethod(ctx context.Context, p Problem, s *Settings) (method, error) {
	if s.Backward != nil {
		s.Gamma = 0
	}
	if s.Laplacian != nil {
		s.Coarse, s.Refine = nil, 0
	}
	if err := cmp.Or(p.check(), s.check()); err != nil {
		return nil, err
	}
	if s.Gamma == 0 && s.Backward == nil && s.Coarse == nil && s.Laplacian == nil {
		// The filters keep three factors for the prior mean's operator, and two for the current one.
		problem, op, err := p.discretize(ctx, s, 5, 110)
		if err != nil {
			return nil, err
		}
		return newAutomaticMethod(ctx, problem, s, op)
	}
	if err := p.checkForPaper(); err != nil {
		return nil, err
	}
	problem, op, err := p.discretize(ctx, s, 3, 80)
	if err != nil {
		return nil, err
	}
	return newPaperMethod(ctx, problem, s, op)
}

// discretize first refuses a problem for which so many factors and vectors do not fit in memory.
func (p Problem) discretize(ctx context.Context, s *Settings, factors, vectors int) (*discrete.Problem, *fem.Operator, error) {
	if err := pencil.CheckRoom(p.Space.Mesh().Dim(), p.Space.Len(), factors, vectors); err != nil {
		return nil, nil, err
	}
	return discrete.New(ctx, discrete.Given(p), s.Tau, [2]float64{s.Noise1, s.Noise2})
}

var errEmpty = errors.New("potential: the FixedPoint is nil or empty: make it with NewFixedPoint")

// Update applies the map once to q. For the automatic method that is the map of
// its filters, also where [FixedPoint.Run] would fall back on the general fit.
func (fp *FixedPoint) Update(ctx context.Context, q fem.Field) (Iterate, error) {
	if fp == nil || fp.method == nil {
		return Iterate{}, errEmpty
	}
	it, err := fp.method.update(ctx, q)
	if err != nil {
		return Iterate{}, fmt.Errorf("potential: %w", err)
	}
	return Iterate(it), nil
}

// Run iterates to the fixed point. At the iteration limit it returns both the
// last result and [ErrIterationLimit]. It stops within about a second of ctx
// being done, even during a factorization.
func (fp *FixedPoint) Run(ctx context.Context) (*Result, error) {
	if fp == nil || fp.method == nil {
		return nil, errEmpty
	}
	before := fp.method.stats()
	r, err := fp.method.run(ctx)
	if r != nil {
		own := discrete.AddStats(fp.method.stats(), before, -1)
		r.Stats = discrete.AddStats(fp.prepared, own, 1)
	}
	if err != nil {
		return r, fmt.Errorf("potential: %w", err)
	}
	if fp.withBands {
		if r.Bands, err = fp.method.bands(ctx, r); err != nil {
			return r, fmt.Errorf("potential: bands: %w", err)
		}
	}
	return r, nil
}

// newHistory returns the record of a run that has yet to start.
func (s *Settings) newHistory() *picard.History {
	h := &picard.History{Limit: cmp.Or(s.MaxIterations, 1000)}
	if s.Callback != nil {
		h.Callback = func(it picard.Iterate) error { return s.Callback(Iterate(it)) }
	}
	return h
}
