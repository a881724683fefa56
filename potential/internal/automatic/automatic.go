// Package automatic recovers q and v from two snapshots without parameters.
//
// It iterates a pair of Wiener filters, whose priors and noise are fitted to the
// data by marginal likelihood. That is fast, and right for most data. Where the
// filters do not suit the problem, it falls back on the general fit of package infer.
package automatic

import (
	"cmp"
	"context"
	"errors"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// Settings are those of a potential.Settings that concern this method.
type Settings struct {
	Start     fem.Field
	Tolerance float64
	Plain     bool
	Stepped   bool // the caller wants time steps, which only the filters take
	Limited   bool // the caller set the limit on the updates
}

// stopsAtNoise reports whether the iteration ends well within the noise's effect on q, and not at
// a tolerance of the caller's. Small errors of its solves may then add up.
func (s Settings) stopsAtNoise() bool { return s.Tolerance == 0 && !s.Plain }

// Result is a recovered pair, and what is known of its quality.
type Result struct {
	picard.History
	// Fallback says why the answer is the general fit's. It is empty if it is the filters'.
	Fallback               string
	SmoothingQ, SmoothingV fem.Smoothing
	ErrorQ, ErrorV         Error
	Misfits                [2]discrete.Misfit
	Outliers, Saturated    int
	BeyondBounds           bool // the data pull q beyond its bounds by more than its error
	WeakSignal             bool // the snapshots hardly determine v
}

// Method holds what the runs on one problem share. It is not safe for concurrent use.
type Method struct {
	*discrete.Problem
	settings Settings
	op       *fem.Operator
	filters  *Filters

	samples    [2]wiener.Samples // as they were given
	saturation [2]saturation
	unsuited   string    // what rules the filters out before they run, if anything does
	outliers   int       // the readings that have been replaced
	retired    fem.Stats // the work of earlier filters, and of the general fit
}

// New chooses the filters. op is an operator of the problem, which the method keeps.
func New(ctx context.Context, p *discrete.Problem, op *fem.Operator, s Settings) (m *Method, err error) {
	m = &Method{Problem: p, settings: s, op: op}
	if m.filters, err = newFilters(ctx, p, op, s.stopsAtNoise()); err != nil {
		return nil, err
	}
	for i, snapshot := range p.Snapshots {
		m.samples[i] = snapshot.Observed.Samples
		m.saturation[i] = m.findSaturation(m.samples[i])
	}
	m.unsuited = cmp.Or(m.incompleteData(), m.filters.vanishingState())
	return m, nil
}

// Stats returns all the work so far.
func (m *Method) Stats() fem.Stats {
	return discrete.AddStats(discrete.AddStats(m.retired, m.filters.Stats(), 1), m.op.Stats(), 1)
}

// HasGaps reports whether a snapshot has a region without data.
func (m *Method) HasGaps() bool { return m.samples[0].Gap() != nil || m.samples[1].Gap() != nil }

// Update applies the filters once.
func (m *Method) Update(ctx context.Context, q fem.Field) (picard.Iterate, error) {
	if err := m.op.SetPotential(q); err != nil {
		return picard.Iterate{}, err
	}
	allowRough(false, m.op, m.filters.meanOp)
	defer allowRough(m.settings.stopsAtNoise(), m.op, m.filters.meanOp)
	out, err := m.filters.apply(ctx, m.op, spectral.DefaultTolerance)
	if err != nil {
		return picard.Iterate{}, err
	}
	return m.filters.iterate(out, m.op.Potential())
}

// Run continues the empty history h. An error that matches [picard.ErrLimit] comes with a result.
func (m *Method) Run(ctx context.Context, h *picard.History) (r *Result, err error) {
	r = &Result{History: *h, Fallback: m.unsuited}
	usable := false
	if r.Fallback == "" {
		usable, err = m.runFilters(ctx, r)
	}
	if r.Fallback != "" && err == nil {
		err = m.runGeneralFit(ctx, r, usable)
	}
	if err != nil && !errors.Is(err, picard.ErrLimit) {
		return nil, err
	}
	r.addUnresolvedDetail()
	r.Saturated = m.saturation[0].count + m.saturation[1].count
	r.WeakSignal = m.filters.weakSignal(r.V, r.SmoothingV, r.ErrorV)
	return r, err
}

// runFilters iterates them, and again while outliers or a large move of q outdate their choice.
// It fills in r, with a reason to fall back if there is one. usable means that nothing is
// wrong with r, and that the general fit is only to do better.
func (m *Method) runFilters(ctx context.Context, r *Result) (usable bool, err error) {
	for cleanings, choices := 0, 0; ; {
		run := &iteration{Filters: m.filters, Settings: m.settings, op: m.op}
		limitErr := run.converge(ctx, &r.History)
		if limitErr != nil && !errors.Is(limitErr, picard.ErrLimit) {
			return false, limitErr
		}
		r.Outliers = m.outliers
		if err := cmp.Or(run.assess(ctx, r), limitErr); err != nil {
			return false, err
		}
		if cleanings < wiener.Refits && run.states[0] != nil {
			if err := m.replaceOutliers(ctx, run.states); err != nil {
				return false, err
			}
			if m.outliers > r.Outliers {
				cleanings++
				continue
			}
		}
		if choices == wiener.Refits || !run.movedFar(r) {
			return run.judge(r), nil
		}
		choices++
		if err := m.filters.chooseAgain(ctx, m.op, r.Q); err != nil {
			return false, err
		}
	}
}

// replaceOutliers replaces the readings that stand out from the fitted states. If there are
// any, it chooses new filters.
func (m *Method) replaceOutliers(ctx context.Context, states [2]*fem.Function) error {
	before := m.outliers
	for i := range m.Snapshots {
		s := &m.Snapshots[i]
		samples, count, err := s.Observed.WithoutOutliers(ctx, states[i])
		if err != nil {
			return err
		}
		if count == 0 {
			continue
		}
		cleaned, err := wiener.Observe(ctx, m.op, samples, m.B, s.Noise)
		if err != nil {
			return err
		}
		s.Observed = cleaned
		m.outliers += count
	}
	if m.outliers == before {
		return nil
	}
	filters, err := newFilters(ctx, m.Problem, m.op, m.settings.stopsAtNoise())
	if err != nil {
		return err
	}
	m.retired, m.filters = discrete.AddStats(m.retired, m.filters.Stats(), 1), filters
	return nil
}
