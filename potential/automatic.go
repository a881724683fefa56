package potential

import (
	"cmp"
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/internal/automatic"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// automaticMethod presents the method without parameters as a [method].
type automaticMethod struct {
	*automatic.Method
	settings *Settings
}

func newAutomaticMethod(ctx context.Context, p *discrete.Problem, s *Settings, op *fem.Operator) (automaticMethod, error) {
	m, err := automatic.New(ctx, p, op, automatic.Settings{
		Start: s.Start, Tolerance: s.Tolerance, Plain: s.Plain, Stepped: s.Tau > 0, Limited: s.MaxIterations > 0,
	})
	return automaticMethod{m, s}, err
}

func (m automaticMethod) update(ctx context.Context, q fem.Field) (picard.Iterate, error) {
	return m.Update(ctx, q)
}

func (m automaticMethod) stats() fem.Stats { return m.Stats() }

func (m automaticMethod) run(ctx context.Context) (*Result, error) {
	found, limitErr := m.Run(ctx, m.settings.newHistory())
	if found == nil {
		return nil, limitErr
	}
	r := newResult(&found.History, cmp.Or(m.MaxPotential, inferredBound(m.Problem, found.Q)), m.MaxPotential == 0)
	r.BoundaryPotentialInferred = m.BoundaryPotential == nil
	r.ErrorQ, r.ErrorV = found.ErrorQ.Total(), found.ErrorV.Total()
	r.SmoothingQ, r.SmoothingV = found.SmoothingQ, found.SmoothingV
	r.Descent, r.Outliers = found.Fallback, found.Outliers

	r.reportFit(m.Problem, found.Misfits)
	if found.BeyondBounds {
		r.warn(OnBounds, "the data pull q beyond its bounds 0 and %.3g; check f, the walls and MaxPotential", r.MaxPotential)
	}
	if found.Saturated > 0 {
		r.warn(Saturated, "%d values lie at an end of the sensor's range, and were left out; lower the exposure", found.Saturated)
	}
	if found.ErrorQ.Large() {
		r.warn(Undetermined, "q is uncertain by about %.0f%%; %s", 100*r.ErrorQ,
			m.advice(found.ErrorQ, "lower the noise, add samples, or give q on the boundary"))
	}
	if found.WeakSignal {
		r.warn(WeakSignal, "the snapshots hardly determine v, which is uncertain by %.2g%% or more; %s", 100*r.ErrorV,
			m.advice(found.ErrorV, "take the first one earlier, or lower the noise"))
	}
	return r, limitErr
}

// advice says what to change for a smaller error.
func (m automaticMethod) advice(e automatic.Error, otherwise string) string {
	switch {
	case e.Mesh > e.Posterior:
		return "the mesh is too coarse for it, so refine that"
	case m.HasGaps():
		return "fill the regions without data, or " + otherwise
	}
	return otherwise
}

func (m automaticMethod) bands(ctx context.Context, r *Result) (*Bands, error) {
	q := automatic.Estimate{Field: r.Q, Exponent: r.SmoothingQ.Exponent}
	v := automatic.Estimate{Field: r.V, Exponent: r.SmoothingV.Exponent}
	squares, draws, err := m.Scatter(ctx, q, v, m.settings.Resamples, m.settings.Seed)
	if err != nil {
		return nil, err
	}
	return studentBands(m.Problem, r, squares, draws)
}
