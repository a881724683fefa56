package potential

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/potential/internal/automatic"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// paperMethod prepares the [algorithm], runs it and reports on it.
type paperMethod struct {
	algorithm
	start         *fem.Function
	boundInferred bool

	fine    *fem.Space         // on H̄, if ψ comes from two grids
	filters *automatic.Filters // if they supply a part that the caller left out
}

func newPaperMethod(ctx context.Context, p *discrete.Problem, s *Settings, op *fem.Operator) (m *paperMethod, err error) {
	m = &paperMethod{algorithm: algorithm{Problem: p, settings: s, op: op, backward: s.backwardSolver()}}
	if err := m.checkData(); err != nil {
		return nil, err
	}
	m.clips = m.backward != nil && !s.NoClipping
	if err := m.supplyMissingParts(ctx); err != nil {
		return nil, err
	}
	first, second := func() error { return m.prepareBackward(ctx) }, func() error { return m.findLaplacian(ctx) }
	// The snapshots are prepared side by side, unless they would share the operator or the caller's code.
	if g1, _, _ := fem.Unwrap(p.G1); g1 != nil && m.filters == nil {
		err = par.Both(first, second)
	} else if err = first(); err == nil {
		err = second()
	}
	if err != nil {
		return nil, err
	}
	return m, m.findStart(ctx)
}

// prepareBackward sets g₁ and D.
func (m *paperMethod) prepareBackward(ctx context.Context) (err error) {
	if m.g1, err = m.Space.ProjectInterior(ctx, m.G1, m.B); err != nil {
		return fmt.Errorf("snapshot G1: %w", err)
	}
	if m.settings.backwardSolver() != nil {
		m.lift, err = m.op.Lift(ctx, m.B)
	}
	return err
}

// backwardSolver returns nil if the settings name none.
func (s *Settings) backwardSolver() backward.Solver {
	if s.Gamma > 0 {
		return backward.QBVSolver{Gamma: s.Gamma, Stepping: s.Stepping}
	}
	return s.Backward
}

// checkData refuses data that only the automatic method can take, and finds min b.
func (m *paperMethod) checkData() error {
	for i, s := range m.Snapshots {
		_, fit, _ := fem.Unwrap(s.Data)
		if samples := fitting.Of(fit); samples != nil && samples.Gap != nil {
			return fmt.Errorf("snapshot G%d: %w%s", i+1, samples.Gap, orAutomatic)
		}
	}
	form := p1.FormOf(m.op)
	m.leastB = math.Inf(1)
	for _, v := range form.Fixed {
		b := m.B.Value(int(v))
		if b <= 0 {
			place := form.Space.Describe(form.Space.Points[v])
			return fmt.Errorf("the boundary value b is %g at %s, but the paper's method needs b > 0%s", b, place, orAutomatic)
		}
		m.leastB = min(m.leastB, b)
	}
	return nil
}

// supplyMissingParts chooses Wiener filters if the caller left out the backward solver,
// the Laplacian, or the q on the boundary that two grids need.
func (m *paperMethod) supplyMissingParts(ctx context.Context) (err error) {
	hasLaplacian := m.settings.Laplacian != nil || m.settings.Coarse != nil && m.BoundaryPotential != nil
	if m.backward != nil && hasLaplacian {
		return nil
	}
	if m.filters, err = automatic.NewParts(ctx, m.Problem, m.op); err == nil && m.backward == nil {
		m.backward = m.filters
	}
	return err
}

// findStart sets the first q, and the bound m if the caller gave none.
func (m *paperMethod) findStart(ctx context.Context) (err error) {
	// The quotient of a steady state saves two or three updates over the paper's random q.
	if m.start, err = m.quotient(func(int) float64 { return 0 }); err != nil {
		return err
	}
	if m.boundInferred = m.MaxPotential == 0; m.boundInferred {
		const tolerance = 1e-4 // the bound is a rough one
		first, err := m.algorithm.update(ctx, plainSolver{&m.algorithm}, m.start, tolerance)
		if err != nil {
			return err
		}
		m.MaxPotential = inferredBound(m.Problem, m.start, first.Q)
		m.start = first.Q
	}
	if m.settings.Start != nil {
		if m.start, err = m.ClampField(m.settings.Start); err != nil {
			return fmt.Errorf("start: %w", err)
		}
	}
	return nil
}

// inferredBound is twice the largest value of some estimates of q. Its floor keeps it clear
// of the noise when q is near zero.
func inferredBound(p *discrete.Problem, estimates ...*fem.Function) float64 {
	bound := p.UnitPotential()
	for _, q := range estimates {
		bound = max(bound, 2*slices.Max(q.Values()))
	}
	return bound
}

func (m *paperMethod) update(ctx context.Context, q fem.Field) (picard.Iterate, error) {
	return m.algorithm.update(ctx, plainSolver{&m.algorithm}, q, spectral.DefaultTolerance)
}

func (m *paperMethod) run(ctx context.Context) (*Result, error) {
	// The paper stops at 1e-10, for a q whose norm is about 10.
	stop := picard.Tolerance{Absolute: m.settings.Tolerance, Relative: 1e-11}
	h := m.settings.newHistory()
	s, limitErr := m.iterate(ctx, h, m.start, stop)
	if s == nil {
		return nil, limitErr
	}
	r := newResult(h, m.MaxPotential, m.boundInferred)
	if err := m.diagnose(ctx, r, s); err != nil {
		return nil, err
	}
	return r, limitErr
}

func (m *paperMethod) stats() fem.Stats {
	if m.filters == nil {
		return m.op.Stats()
	}
	return discrete.AddStats(m.op.Stats(), m.filters.Stats(), 1)
}
