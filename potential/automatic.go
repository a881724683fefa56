package potential

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// automatic is the method without parameters. It iterates a pair of filters, which
// is fast, and hands the problem to the general fit when it has a doubt of them.
type automatic struct {
	*setup
	op       *fem.Operator
	filters  *jointMethod // nil until they are needed
	doubt    string       // what rules them out before they run, if anything does
	clipping [2]clipping
	outliers int       // the readings that have been replaced
	retired  fem.Stats // the work of filters that were chosen again
}

func newAutomatic(ctx context.Context, u *setup, op *fem.Operator) (*automatic, error) {
	a := &automatic{setup: u, op: op}
	if err := u.sample(); err != nil {
		return nil, err
	}
	if a.doubt = a.doubtSamples(); a.doubt != "" {
		return a, nil
	}
	if err := a.chooseFilters(ctx); err != nil {
		return nil, err
	}
	a.doubt = a.filters.doubtChoices()
	return a, nil
}

func (a *automatic) chooseFilters(ctx context.Context) error {
	filters, err := newJointMethod(ctx, a.setup, a.op)
	if err != nil {
		return err
	}
	a.retired, a.filters = a.stats(), filters
	return nil
}

// stats returns the work on the operators of the filters.
func (a *automatic) stats() fem.Stats {
	if a.filters == nil {
		return a.retired
	}
	return addStats(a.retired, a.filters.meanOp.Stats(), 1)
}

// addStats returns a + sign·b.
func addStats(a, b fem.Stats, sign int) fem.Stats {
	return fem.Stats{Solves: a.Solves + sign*b.Solves, Factorizations: a.Factorizations + sign*b.Factorizations}
}

// update applies the filters once.
func (a *automatic) update(ctx context.Context, q fem.Field) (Iterate, error) {
	if a.filters == nil {
		if err := a.chooseFilters(ctx); err != nil {
			return Iterate{}, err
		}
	}
	single := FixedPoint{setup: a.setup, method: a.filters, op: a.op}
	return single.update(ctx, q, spectral.DefaultTolerance)
}

// run returns a result whose Stats are those of the general fit alone.
func (a *automatic) run(ctx context.Context) (*Result, error) {
	r, doubt, runErr := new(Result), a.doubt, error(nil)
	if doubt == "" {
		doubt, runErr = a.runFilters(ctx, r)
	}
	if doubt != "" && runErr == nil {
		r.Descent = doubt
		runErr = a.descend(ctx, r)
	}
	if runErr != nil && !errors.Is(runErr, ErrIterationLimit) {
		return nil, runErr
	}
	a.finish(r)
	if a.settings.Resamples > 0 && runErr == nil && r.Bands == nil {
		if err := a.addBands(ctx, r); err != nil {
			return r, fmt.Errorf("bands: %w", err)
		}
	}
	return r, runErr
}

// runFilters fills in r, and returns the reason not to trust it, if there is one.
func (a *automatic) runFilters(ctx context.Context, r *Result) (doubt string, err error) {
	for round := 0; ; round++ {
		run := &filterRun{jointMethod: a.filters, op: a.op}
		runErr := run.iterate(ctx, r)
		if runErr != nil && !errors.Is(runErr, ErrIterationLimit) {
			return "", runErr
		}
		if err := run.assess(ctx, r); err != nil {
			return "", err
		}
		r.Outliers = a.outliers
		if runErr != nil {
			return "", runErr
		}
		mended := false
		if round < wiener.MendingRounds && run.states[0] != nil {
			if mended, err = a.mend(ctx, run.states); err != nil {
				return "", err
			}
		}
		if !mended {
			return run.doubt(r), nil
		}
		if err := a.chooseFilters(ctx); err != nil {
			return "", err
		}
	}
}

// mend replaces the readings that stand out from the fitted states.
func (a *automatic) mend(ctx context.Context, states [2]*fem.Function) (mended bool, err error) {
	for i, o := range a.observations {
		samples, count, err := o.WithoutOutliers(ctx, states[i])
		if err != nil {
			return false, err
		}
		if count == 0 {
			continue
		}
		if a.observations[i], err = wiener.Observe(ctx, a.op, samples, a.boundary, a.givenNoise(i)); err != nil {
			a.observations[i] = o
			return false, err
		}
		a.outliers += count
		mended = true
	}
	return mended, nil
}
