package potential

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// ErrIterationLimit reports an iteration that has not converged: it reached the limit,
// or ended early because it diverged or stalled. The message says which. It comes with
// the last [Result], for inspection.
var ErrIterationLimit = errors.New("the iteration limit was reached")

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
	setup    *setup
	method   *paperMethod
	op       *fem.Operator
	start    *fem.Function
	inferred bool // the upper bound

	auto     *automatic // nil for the paper's method
	prepared fem.Stats  // the work that all runs share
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
	return named(newFixedPoint(ctx, p, *cmp.Or(settings, new(Settings))))
}

func named[T any](value T, err error) (T, error) {
	if err != nil {
		err = fmt.Errorf("potential: %w", err)
	}
	return value, err
}

func newFixedPoint(ctx context.Context, p Problem, s Settings) (*FixedPoint, error) {
	u, op, err := newSetup(ctx, p, s)
	if err != nil {
		return nil, err
	}
	fp := &FixedPoint{setup: u, op: op, inferred: p.MaxPotential == 0}
	if s.automatic() {
		if fp.auto, err = newAutomatic(ctx, u, op); err != nil {
			return nil, err
		}
		fp.prepared = fp.stats()
		return fp, nil
	}
	if fp.method, err = newPaperMethod(ctx, u, op); err != nil {
		return nil, err
	}
	if fp.start, err = u.clamped(fp.method.start()); err != nil {
		return nil, err
	}
	if fp.inferred {
		first, err := fp.apply(ctx, fp.method.update, fp.start, choosingTolerance)
		if err != nil {
			return nil, err
		}
		// The floor keeps the bound clear of the noise when q is near zero.
		u.MaxPotential = math.Pow(p.T2, -p.Alpha)
		for v := range p.Space.Len() {
			u.MaxPotential = max(u.MaxPotential, 2*fp.start.Value(v), 2*first.Q.Value(v))
		}
		fp.start = first.Q
	}
	if s.Start != nil {
		if fp.start, err = u.givenStart(); err != nil {
			return nil, err
		}
	}
	fp.prepared = fp.stats()
	return fp, nil
}

// Update applies the map once to q. For the automatic method that is the map of
// its filters, also where [FixedPoint.Run] would use the descent.
func (fp *FixedPoint) Update(ctx context.Context, q fem.Field) (Iterate, error) {
	if err := fp.check(); err != nil {
		return named(Iterate{}, err)
	}
	if fp.auto != nil {
		return named(fp.auto.update(ctx, q))
	}
	return named(fp.apply(ctx, fp.method.update, q, spectral.DefaultTolerance))
}

// updater improves on the operator's q, with inner solves to the given tolerance.
type updater func(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error)

func (fp *FixedPoint) apply(ctx context.Context, update updater, q fem.Field, tolerance float64) (Iterate, error) {
	if err := fp.op.SetPotential(q); err != nil {
		return Iterate{}, err
	}
	old := fp.op.Potential()
	e, err := update(ctx, fp.op, tolerance)
	if err != nil {
		return Iterate{}, err
	}
	next, err := fp.setup.clamped(e.q)
	if err != nil {
		return Iterate{}, err
	}
	return Iterate{Q: next, V: e.v, Step: spectral.Distance(next, old), Clipped: e.clipped}, nil
}

// Run iterates to the fixed point. At the iteration limit it returns both the
// last result and [ErrIterationLimit]. It stops within about a second of ctx
// being done, even during a factorization.
func (fp *FixedPoint) Run(ctx context.Context) (r *Result, err error) {
	if err := fp.check(); err != nil {
		return named(r, err)
	}
	before := fp.stats()
	if fp.auto != nil {
		if r, err = fp.auto.run(ctx); r != nil {
			r.Stats = addStats(r.Stats, fp.stats(), 1)
		}
	} else {
		r, err = fp.run(ctx)
	}
	if r != nil {
		r.Stats = addStats(addStats(r.Stats, before, -1), fp.prepared, 1)
	}
	return named(r, err)
}

func (fp *FixedPoint) check() error {
	if fp == nil || fp.setup == nil {
		return errors.New("the FixedPoint is nil or empty: make it with NewFixedPoint")
	}
	return nil
}

// stats returns all the work so far on the problem's space.
func (fp *FixedPoint) stats() fem.Stats {
	if fp.auto != nil {
		return addStats(fp.op.Stats(), fp.auto.stats(), 1)
	}
	if fp.method.usesFilters() {
		return addStats(fp.op.Stats(), fp.method.joint.meanOp.Stats(), 1)
	}
	return fp.op.Stats()
}

func (fp *FixedPoint) run(ctx context.Context) (*Result, error) {
	s := &fp.setup.settings
	const relative = 1e-11
	it, err := fp.newIteration(ctx, stopping{absolute: s.Tolerance, relative: relative})
	if err != nil {
		return nil, err
	}
	r, limitErr := it.converge(ctx, s.Callback)
	if r == nil {
		return nil, limitErr
	}
	states, err := it.states(ctx, r)
	if err != nil {
		return nil, err
	}
	if err := fp.diagnose(r, states); err != nil {
		return nil, err
	}
	r.Stats = fp.stats()
	if s.Resamples > 0 && limitErr == nil {
		if r.Bands, err = fp.resample(ctx, r); err != nil {
			return r, fmt.Errorf("bands: %w", err)
		}
	}
	return r, limitErr
}
