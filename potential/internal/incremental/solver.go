// Package incremental solves the backward and the forward problem of the paper's update
// for one q after another. Each update corrects the last one's solutions, mostly with
// the last one's factors.
//
// With W the steady state, D the lifting, Fᵢ the decays and φ = 1/(γ + F₁), the
// quasi-boundary value method and the clipping give
//
//	x = g₁ − W + γ(D − W),   v = W + φ(A)x + c,   ∂ᵅU(T₂) = −A·F₂(A)·(φ(A)x + c),
//
// where c is what the clipping adds. Package rational follows the functions of x and of c.
package incremental

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/linalg/rational"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"gonum.org/v1/gonum/floats"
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
	steady  steadyState
	floor   spectrumFloor

	// The trackers' functions are scaled, so that a tolerance is relative to q and v.
	rateUnit, stateUnit float64
	steadyGain          float64 // from an error in W to one in those functions

	tracking       bool
	tolerance      float64          // of the last update
	ofData, ofClip rational.Tracker // for x and for c

	hasNewtonStep bool
	ofStep        rational.Tracker

	x, scratch []float64 // on the free vertices
}

// The functions of the trackers for x and for c. The one for c has no initial state.
const (
	toFirstState = iota
	toSecondState
	toRate
	toInitialState
)

const (
	// seriesAccuracy is a little above the rounding of the decays.
	seriesAccuracy = 2e-14
	// maxSeriesTerms is twice what usual parameters need.
	maxSeriesTerms = 64
	// stateWeight lowers the accuracy of the states at T₁ and T₂, which only give the misfits.
	stateWeight = 1e-2
	// usefulPole is how far above the spectrum's lower end a pole must lie to be worth a factorization.
	usefulPole = 8
)

// New returns the solver for one run.
func New(ctx context.Context, p Problem) (*Solver, error) {
	load, err := p.Space.Load(ctx, p.F)
	if err != nil {
		return nil, err
	}
	n := p.Operator.Len()
	s := &Solver{
		Problem: p, form: p1.FormOf(p.Operator), refiner: pencil.Of(p.Operator).NewRefiner(),
		steady: steadyState{load: load, fixed: p.B.Values(), values: make([]float64, n)},
		x:      make([]float64, n), scratch: make([]float64, n),
	}
	s.refiner.Rough = !p.PlainOnly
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

// Backward returns W + φ(A)x.
func (s *Solver) Backward(ctx context.Context, tolerance float64) (func(vertex int) float64, error) {
	moved, err := s.floor.follow(ctx, s.refiner, s.Operator)
	if err != nil {
		return nil, err
	}
	if moved {
		s.plan()
	}
	if s.tolerance = tolerance; !s.tracking {
		return s.Plain.Backward(ctx, tolerance)
	}
	if err := s.steady.update(ctx, s.refiner, s.form, tolerance/s.steadyGain); err != nil {
		return nil, err
	}
	w := s.steady.values
	s.fill(s.x, func(i, v int) float64 { return s.Data.Value(v) - w[i] + s.Gamma*(s.Lift.Value(v)-w[i]) })
	if err := s.ofData.Update(ctx, s.refiner, s.x, tolerance); err != nil {
		return nil, err
	}
	copy(s.scratch, w)
	s.ofData.AddTo(s.scratch, s.stateUnit, toInitialState)
	return s.extended(s.scratch, s.B.Value), nil
}

// Derivative returns −A·F₂(A)·(φ(A)x + c). It must follow Backward.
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
		copy(s.scratch, s.steady.values)
		s.ofData.AddTo(s.scratch, s.stateUnit/stateWeight, function)
		s.ofClip.AddTo(s.scratch, s.stateUnit/stateWeight, function)
		if states[i], err = s.Space.Tabulate(s.extended(s.scratch, s.B.Value)); err != nil {
			return states, err
		}
	}
	return states, nil
}

// plan makes the series, for the present lower bound of the spectrum.
func (s *Solver) plan() {
	gamma, lowest := s.Gamma, s.refiner.Lowest
	first, second := s.Snapshots[0].Decay, s.Snapshots[1].Decay
	inverse := func(lambda float64) float64 { return 1 / (gamma + first(lambda)) }
	ofClip := []func(float64) float64{
		toFirstState:  func(lambda float64) float64 { return stateWeight * first(lambda) / s.stateUnit },
		toSecondState: func(lambda float64) float64 { return stateWeight * second(lambda) / s.stateUnit },
		toRate:        func(lambda float64) float64 { return -lambda * second(lambda) / s.rateUnit },
	}
	ofData := make([]func(float64) float64, toInitialState+1)
	for i, f := range ofClip {
		ofData[i] = func(lambda float64) float64 { return f(lambda) * inverse(lambda) }
	}
	ofData[toInitialState] = func(lambda float64) float64 { return inverse(lambda) / s.stateUnit }

	shifts := []float64{
		spectral.InverseShift(s.Operator, s.Alpha, s.T1, gamma),
		spectral.DecayShift(s.Alpha, s.T1),
		spectral.DecayShift(s.Alpha, s.T2),
	}
	shifts = slices.DeleteFunc(shifts, func(shift float64) bool { return !(shift >= usefulPole*lowest) })
	shifts = append(shifts, 0)
	request := rational.Request{Lowest: lowest, Shifts: shifts, Accuracy: seriesAccuracy, MaxTerms: maxSeriesTerms}
	request.Functions = ofData
	data := rational.NewSeries(request)
	request.Functions = ofClip
	clip := rational.NewSeries(request)
	s.tracking = data.Converged && clip.Converged && !s.PlainOnly
	s.refiner.Rough = s.tracking
	s.ofData.Reset(data)
	s.ofClip.Reset(clip)
	s.planStep(shifts)

	// A solver leaves an error that is small in energy, so at λ it is smaller by √(λ₁/λ).
	s.steadyGain = 1 / s.stateUnit
	for lambda := lowest; lambda <= 2*max(floats.Max(shifts), lowest); lambda *= 2 {
		gain := max(math.Abs(ofData[toRate](lambda)), ofData[toInitialState](lambda))
		s.steadyGain = max(s.steadyGain, (1+gamma)*gain*math.Sqrt(lowest/lambda))
	}
}
