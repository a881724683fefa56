package potential

import (
	"cmp"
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
	filters  *jointMethod
	doubt    string // what rules them out before they run, if anything does
	clipping [2]clipping
	outliers int       // the readings that have been replaced
	retired  fem.Stats // the work of filters that were chosen again
}

func newAutomatic(ctx context.Context, u *setup, op *fem.Operator) (*automatic, error) {
	a := &automatic{setup: u, op: op}
	if err := a.chooseFilters(ctx); err != nil {
		return nil, err
	}
	a.doubt = cmp.Or(a.doubtSamples(), a.filters.doubtChoices())
	return a, nil
}

func (a *automatic) chooseFilters(ctx context.Context) error {
	filters, err := newJointMethod(ctx, a.setup, a.op)
	if err != nil {
		return err
	}
	if a.filters != nil {
		a.retired = a.stats()
	}
	a.filters = filters
	return nil
}

// stats returns the work on the operators of the filters.
func (a *automatic) stats() fem.Stats {
	return addStats(a.retired, a.filters.meanOp.Stats(), 1)
}

// addStats returns a + sign·b.
func addStats(a, b fem.Stats, sign int) fem.Stats {
	return fem.Stats{Solves: a.Solves + sign*b.Solves, Factorizations: a.Factorizations + sign*b.Factorizations}
}

// update applies the filters once.
func (a *automatic) update(ctx context.Context, q fem.Field) (Iterate, error) {
	single := FixedPoint{setup: a.setup, op: a.op}
	return single.apply(ctx, a.filters.update, q, spectral.DefaultTolerance)
}

// run returns a result whose Stats are those of the general fit alone.
func (a *automatic) run(ctx context.Context) (*Result, error) {
	r := &Result{Descent: a.doubt}
	var v verdict
	var err error
	if r.Descent == "" {
		v, r.Descent, err = a.runFilters(ctx, r)
	}
	if r.Descent != "" && err == nil {
		err = a.descend(ctx, r, &v)
	}
	if err != nil && !errors.Is(err, ErrIterationLimit) {
		return nil, err
	}
	a.finish(r, v)
	if a.settings.Resamples == 0 || err != nil {
		return r, err
	}
	if r.Bands, err = a.posteriorBands(ctx, r); err != nil {
		return r, fmt.Errorf("bands: %w", err)
	}
	return r, nil
}

// mostChoices bounds how often the filters are chosen again.
const mostChoices = 3

// runFilters fills in r. It returns the reason to go on with the descent, if there is one.
func (a *automatic) runFilters(ctx context.Context, r *Result) (v verdict, doubt string, err error) {
	mendings, choices := 0, 0
	for {
		run := &filterRun{jointMethod: a.filters, op: a.op}
		runErr := run.iterate(ctx, r)
		if runErr != nil && !errors.Is(runErr, ErrIterationLimit) {
			return v, "", runErr
		}
		if err := run.assess(ctx, r); err != nil {
			return v, "", err
		}
		if r.Outliers = a.outliers; runErr != nil {
			return v, "", runErr
		}
		var mended, far bool
		if mendings < wiener.MendingRounds && run.states[0] != nil {
			mended, err = a.mend(ctx, run.states)
		}
		if choices < mostChoices && err == nil {
			far, err = run.movedFar(r)
		}
		switch {
		case err != nil:
		case mended:
			mendings++
			err = a.chooseFilters(ctx)
		case far:
			choices++
			err = a.filters.chooseAgain(ctx, a.op, r.Q)
		default:
			v, doubt = run.judge(r)
			return v, doubt, nil
		}
		if err != nil {
			return v, "", err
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
