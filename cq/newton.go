package cq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// ErrBlowUp reports a step that the reaction outruns: its equation has no stable solution.
// If the error's time settles as the steps are refined, the solution blows up there.
var ErrBlowUp = errors.New("the solution blows up, or the step is too long for the Reaction")

var errNoConvergence = errors.New("no convergence of Newton's method, as when the Reaction jumps in U: smooth it, or take shorter steps")

const (
	// newtonTolerance bounds the last correction, over the largest |U|.
	newtonTolerance = 1e-12
	// newtonRounding does so in its place, over the largest |U| so far, once the corrections stop shrinking.
	newtonRounding = 1e-8
	// slowContraction is the ratio of two corrections above which a new Jacobian pays.
	slowContraction = 0.05
	// sufficientContraction is the ratio up to which an update is taken whole.
	sufficientContraction = 0.5

	leastDamping     = 1e-9
	maxNewtonUpdates = 200 // far from its root, eᵁ takes one for each unit of U
)

// newton solves the equation of a step with a reaction R, for the increment δ:
//
//	(S + lead·M)·δ = rhs + R(uⁿ⁻¹ + δ) + correction·R(u⁰).
//
// It is Newton's method, which keeps a Jacobian, also from step to step, while the corrections
// shrink fast. Where they do not shrink, it searches along the update for a lower energy, of
// which the residual is the downhill gradient. So it finds a stable solution or none.
type newton struct {
	*march
	reaction reaction
	operator *pencil.Pencil
	jacobian *pencil.Pencil // S − R′
	matrix   csr.Matrix     // the same, on all vertices

	time, lead float64
	version    int     // of the S in jacobian
	peak       float64 // the largest |U| so far

	state, loads        []float64 // U and R(U), on all vertices
	update, trial, next []float64
}

func newNewton(m *march) *newton {
	op := pencil.Of(m.system.(*fem.Operator))
	n, size := len(m.rhs), len(m.values)
	return &newton{
		march:    m,
		reaction: newReaction(m.reaction, m.form.Space),
		operator: op,
		jacobian: op.Sibling(),
		state:    make([]float64, size),
		loads:    make([]float64, size),
		update:   make([]float64, n),
		trial:    make([]float64, n),
		next:     make([]float64, n),
	}
}

// solve sets the free part of the march's increment.
func (s *newton) solve(ctx context.Context, lead, correction float64) error {
	step := s.past.steps + 1
	outdated := lead != s.lead || s.version != s.operator.Version()
	s.time, s.lead = s.past.grid.Time(step), lead
	if correction != 0 {
		s.export(s.state, s.initial)
		if err := s.react(s.product); err != nil {
			return err
		}
		floats.AddScaled(s.rhs, correction, s.product)
	}
	err := s.iterate(ctx, outdated)
	if errors.Is(err, fem.ErrNotPositiveDefinite) || errors.Is(err, ErrBlowUp) {
		before := s.past.grid.Time(step - 1)
		return fmt.Errorf("%w: at time %g the largest |U| was %.4g", ErrBlowUp, before, dense.MaxAbs(s.values))
	}
	return err
}

// iterate takes a new Jacobian at the start if renew is set.
func (s *newton) iterate(ctx context.Context, renew bool) error {
	delta := s.increment[:len(s.rhs)]
	clear(delta)
	s.peak = max(s.peak, dense.MaxAbs(s.values))
	if err := s.correct(ctx, s.update, delta, renew); err != nil {
		return err
	}
	for range maxNewtonUpdates {
		size, scale := dense.MaxAbs(s.update), dense.MaxAbs(s.state)
		if size <= newtonTolerance*scale {
			floats.Add(delta, s.update)
			return nil
		}
		contraction, err := s.try(ctx, delta, 1)
		switch {
		case err != nil && !errors.As(err, new(notFinite)):
			return err
		case contraction <= sufficientContraction:
			copy(delta, s.trial)
			s.update, s.next = s.next, s.update
		case !renew: // the old Jacobian may be to blame
		case size <= newtonRounding*max(s.peak, scale):
			return nil
		default:
			if err := s.damp(ctx, delta); err != nil {
				return err
			}
			copy(delta, s.trial)
		}
		if renew = contraction > slowContraction; renew {
			if err := s.correct(ctx, s.update, delta, true); err != nil {
				return err
			}
		}
	}
	return errNoConvergence
}

// try sets trial to δ plus a share of the update, and next to the correction there. It returns
// the ratio of that to the update, which is infinite after an error.
func (s *newton) try(ctx context.Context, delta []float64, share float64) (contraction float64, err error) {
	floats.AddScaledTo(s.trial, delta, share, s.update)
	if err := s.correct(ctx, s.next, s.trial, false); err != nil {
		return math.Inf(1), err
	}
	return dense.MaxAbs(s.next) / dense.MaxAbs(s.update), nil
}

// damp halves the update until it stops short of the least energy along it, and leaves the result in trial.
func (s *newton) damp(ctx context.Context, delta []float64) error {
	failure := errNoConvergence
	for share := 1.0; share >= leastDamping; share /= 2 {
		floats.AddScaledTo(s.trial, delta, share, s.update)
		switch err := s.residual(s.next, s.trial); {
		case err != nil:
			failure = err
		case floats.Dot(s.update, s.next) >= 0:
			return ctx.Err()
		}
	}
	return failure
}

// correct sets dst to Newton's correction of δ. If renew is set, it takes the Jacobian there.
func (s *newton) correct(ctx context.Context, dst, delta []float64, renew bool) error {
	if err := s.residual(dst, delta); err != nil {
		return err
	}
	if renew {
		s.linearize()
	}
	s.operator.Solves++
	if err := s.jacobian.SolveShifted(ctx, dst, dst, s.lead); err != nil {
		return err
	}
	if firstNotFinite(dst) >= 0 {
		return ErrBlowUp
	}
	return nil
}

// residual sets the state to that of δ, and dst to the equation's right side less its left.
func (s *newton) residual(dst, delta []float64) error {
	for i, v := range s.vertices {
		if i < len(delta) {
			s.state[v] = s.values[i] + delta[i]
		} else {
			s.state[v] = s.initial[i] + s.moved[i]
		}
	}
	if err := s.react(dst); err != nil {
		return err
	}
	floats.Add(dst, s.rhs)
	s.system.MulStiffness(s.product, delta)
	floats.Sub(dst, s.product)
	s.system.MulMass(s.product, delta)
	floats.AddScaled(dst, -s.lead, s.product)
	return nil
}

// react sets dst to the free rows of R(state).
func (s *newton) react(dst []float64) error {
	err := s.reaction.load(s.loads, s.state, s.time)
	dense.Gather(dst, s.loads, s.form.Free)
	return err
}

// linearize takes the Jacobian at the state.
func (s *newton) linearize() {
	s.matrix.Pattern = s.form.Matrix.Pattern
	s.matrix.Values = append(s.matrix.Values[:0], s.form.Matrix.Values...)
	s.reaction.subtractJacobian(s.matrix, s.state, s.time, cmp.Or(s.peak, 1))
	s.form.Restrict(s.jacobian.EditStiffness(), s.matrix)
	s.version = s.operator.Version()
	s.operator.Factorizations++
}
