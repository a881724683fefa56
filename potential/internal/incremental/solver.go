// Package incremental solves the backward and the forward problem of the paper's update
// for one q after another. Each update corrects the last one's solutions, mostly with
// the last one's factors.
//
// With W the steady state, D the lifting, Fᵢ the decays and G = (g₁ + γD)/(1 + γ), the
// quasi-boundary value method and the clipping give
//
//	v − W = (1 + γ)(γ + F₁(A))⁻¹(G − W) + c,   ∂ᵅU(T₂) = −A·F₂(A)(v − W),
//
// where c is what the clipping adds. One solve gives y = A(A + σ)⁻¹(G − W). So v − G and
// ∂ᵅU(T₂) are functions of A times y and c, which package rational follows.
package incremental

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/linalg/rational"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
)

// Steps are the two solves of an update, for an operator's present q. Each result lasts until
// the next call. The tolerance is relative.
type Steps interface {
	// Backward returns the initial state that g₁ gives.
	Backward(ctx context.Context, tolerance float64) (func(vertex int) float64, error)
	// Derivative returns ∂ᵅU(T₂), for that state once it is clipped.
	Derivative(ctx context.Context, v *fem.Function, tolerance float64) (func(vertex int) float64, error)
}

// Problem is what stays the same through a run.
type Problem struct {
	*discrete.Problem
	Operator   *fem.Operator
	Gamma      float64
	Data, Lift *fem.Function            // g₁ and D
	Divisor    func(vertex int) float64 // of the update
	LeastB     float64

	TypicalQ float64 // the root mean square of q
	Final    float64 // the least tolerance that any update will ask for
	// Plain takes the steps with PlainOnly, or if a series does not converge.
	Plain     Steps
	PlainOnly bool
}

// Solver takes the [Steps] of one run.
type Solver struct {
	Problem
	form    *p1.Form
	refiner *pencil.Refiner
	state   shiftedState
	g       []float64 // G, on all vertices

	lowestOfLaplacian float64
	shifts            []float64

	// The trackers' functions are scaled, so that a tolerance is relative to q and v.
	rateUnit, stateUnit float64
	stateGain           float64 // from an error in y to one in those functions

	tracking       bool
	tolerance      float64          // of the last update
	ofData, ofClip rational.Tracker // for y and for c

	hasNewtonStep bool
	ofStep        rational.Tracker

	x, scratch []float64 // on the free vertices
}

// New returns the solver for one run.
func New(ctx context.Context, p Problem) (*Solver, error) {
	load, err := p.Space.Load(ctx, p.F)
	if err != nil {
		return nil, err
	}
	n := p.Operator.Len()
	s := &Solver{
		Problem: p, form: p1.FormOf(p.Operator), refiner: pencil.Of(p.Operator).NewRefiner(),
		g: p.Data.Values(), lowestOfLaplacian: lowestOfLaplacian(p.Space),
		x: make([]float64, n), scratch: make([]float64, n),
	}
	for _, v := range s.form.Free {
		s.g[v] = (s.g[v] + p.Gamma*p.Lift.Value(int(v))) / (1 + p.Gamma)
	}
	s.shifts = s.poles()
	s.state = newShiftedState(s.form, s.shifts[0], load, slices.Clone(s.g), p.B.Values())
	s.ofData.Final, s.ofClip.Final = p.Final, p.Final
	s.fill(s.scratch, func(_, v int) float64 { return 1 / p.Divisor(v) })
	s.rateUnit = p.TypicalQ / s.refiner.Distance(s.scratch, nil)
	s.fill(s.scratch, func(_, v int) float64 { return p.Data.Value(v) })
	s.stateUnit = max(s.refiner.Distance(s.scratch, nil), p.LeastB)
	return s, nil
}

// fill sets dst[i] to value(i, v) for each free vertex v, on all cores.
func (s *Solver) fill(dst []float64, value func(i, v int) float64) {
	const grain = 8192
	par.Ranges(len(dst), grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = value(i, int(s.form.Free[i]))
		}
	})
}

// extended returns the function that is free on the free vertices, and fixed(v) on the others.
func (s *Solver) extended(free []float64, fixed func(v int) float64) func(v int) float64 {
	number := s.form.Number
	return func(v int) float64 {
		if i := number[v]; i >= 0 {
			return free[i]
		}
		return fixed(v)
	}
}

func zero(int) float64 { return 0 }

// Backward returns v before it is clipped.
func (s *Solver) Backward(ctx context.Context, tolerance float64) (func(vertex int) float64, error) {
	s.followSpectrum()
	if s.tolerance = tolerance; !s.tracking {
		return s.Plain.Backward(ctx, tolerance)
	}
	if err := s.state.update(ctx, s.refiner, s.form, s.scratch, tolerance/s.stateGain); err != nil {
		return nil, err
	}
	s.fill(s.x, func(i, v int) float64 { return s.g[v] - s.state.values[i] })
	if err := s.ofData.Update(ctx, s.refiner, s.x, tolerance); err != nil {
		return nil, err
	}
	s.fill(s.scratch, func(_, v int) float64 { return s.g[v] })
	s.ofData.AddTo(s.scratch, s.stateUnit, toInitialState)
	return s.extended(s.scratch, s.B.Value), nil
}

// Derivative returns ∂ᵅU(T₂). It must follow Backward.
func (s *Solver) Derivative(ctx context.Context, initial *fem.Function, tolerance float64) (func(vertex int) float64, error) {
	if !s.tracking {
		return s.Plain.Derivative(ctx, initial, tolerance)
	}
	c, unclipped := s.x, s.scratch
	s.fill(c, func(i, v int) float64 { return initial.Value(v) - unclipped[i] })
	if err := s.ofClip.Update(ctx, s.refiner, c, tolerance); err != nil {
		return nil, err
	}
	clear(s.scratch)
	s.ofData.AddTo(s.scratch, s.rateUnit, toRate)
	s.ofClip.AddTo(s.scratch, s.rateUnit, toRate)
	return s.extended(s.scratch, zero), nil
}

// HasStates reports whether the last update left U(T₁) and U(T₂), to the given tolerance.
func (s *Solver) HasStates(tolerance float64) bool {
	return s.tracking && s.tolerance <= tolerance*stateWeight
}

// States returns them.
func (s *Solver) States() (states [2]*fem.Function, err error) {
	for i, function := range [2]int{toFirstState, toSecondState} {
		s.fill(s.scratch, func(_, v int) float64 { return s.g[v] })
		s.ofData.AddTo(s.scratch, s.stateUnit/stateWeight, function)
		s.ofClip.AddTo(s.scratch, s.stateUnit/stateWeight, function)
		if states[i], err = s.Space.Tabulate(s.extended(s.scratch, s.B.Value)); err != nil {
			return states, err
		}
	}
	return states, nil
}
