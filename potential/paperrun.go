package potential

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/linalg/rational"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// paperRun is the paper's method with quasi-boundary values, over one run. Each
// update corrects the last one's solutions, mostly with the last one's factors.
//
// With W the steady state, Fᵢ the decays and φ = 1/(γ + F₁), an update is
//
//	x = g₁ − W + γ(D − W),   c = max(D − W − φ(A)x, 0),   v = W + φ(A)x + c,
//	∂ᵅU(T₂) = −A·F₂(A)·(φ(A)x + c).
type paperRun struct {
	*paperMethod
	form    *p1.Form
	refiner *pencil.Refiner
	steady  steadyState
	floor   spectrumFloor

	// The trackers' functions are scaled, so that a tolerance is relative to q and v.
	rateUnit, stateUnit float64
	steadyGain          float64 // from an error in W to one in those functions

	// With Stepping, or if a series does not converge, every update starts from nothing.
	tracking       bool
	ofData, ofClip rational.Tracker // for x and for c

	anticipating bool
	ofStep       rational.Tracker

	x, c, scratch []float64 // on the free vertices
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

// newRun returns the method for one run, from a q of the given root mean square.
// No update will ask for less than the final tolerance.
func (m *paperMethod) newRun(ctx context.Context, op *fem.Operator, typicalQ, final float64) (*paperRun, error) {
	load, err := m.Space.Load(ctx, m.source)
	if err != nil {
		return nil, err
	}
	n := op.Len()
	r := &paperRun{
		paperMethod: m, form: p1.FormOf(op), refiner: pencil.Of(op).NewRefiner(),
		steady: steadyState{load: load, fixed: m.boundary.Values(), values: make([]float64, n)},
		x:      make([]float64, n), c: make([]float64, n), scratch: make([]float64, n),
	}
	r.refiner.Rough = !m.settings.Stepping
	r.ofData.Final, r.ofClip.Final = final, final
	r.fill(r.scratch, func(_, v int) float64 { return 1 / m.divisor(v) })
	r.rateUnit = typicalQ / r.refiner.Distance(r.scratch, nil)
	r.fill(r.scratch, func(_, v int) float64 { return m.g1.Value(v) })
	r.stateUnit = max(r.refiner.Distance(r.scratch, nil), m.minBoundary)
	return r, nil
}

// fill sets dst[i] to value(i, v) for each free vertex v, on all cores.
func (r *paperRun) fill(dst []float64, value func(i, v int) float64) {
	const grain = 8192
	par.Ranges(len(dst), grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = value(i, int(r.form.Free[i]))
		}
	})
}

// extended returns the function that is free on the free vertices, and fixed(v) on the others.
func (r *paperRun) extended(free []float64, fixed func(v int) float64) func(v int) float64 {
	number := r.form.Number
	return func(v int) float64 {
		if i := number[v]; i >= 0 {
			return free[i]
		}
		return fixed(v)
	}
}

func zero(int) float64 { return 0 }

func (r *paperRun) update(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error) {
	moved, err := r.floor.follow(ctx, r.refiner, op)
	if err != nil {
		return estimate{}, err
	}
	if moved {
		r.plan(op)
	}
	if !r.tracking {
		return r.paperMethod.update(ctx, op, tolerance)
	}
	if err := r.steady.update(ctx, r.refiner, r.form, tolerance/r.steadyGain); err != nil {
		return estimate{}, err
	}
	gamma, w := r.settings.Gamma, r.steady.values
	r.fill(r.x, func(i, v int) float64 { return r.g1.Value(v) - w[i] + gamma*(r.lift.Value(v)-w[i]) })
	if err := r.ofData.Update(ctx, r.refiner, r.x, tolerance); err != nil {
		return estimate{}, err
	}
	unclipped := r.scratch
	copy(unclipped, w)
	r.ofData.AddTo(unclipped, r.stateUnit, toInitialState)
	e, err := r.clip(op, r.extended(unclipped, r.boundary.Value))
	if err != nil {
		return e, err
	}
	r.fill(r.c, func(i, v int) float64 { return e.v.Value(v) - unclipped[i] })
	if err := r.ofClip.Update(ctx, r.refiner, r.c, tolerance); err != nil {
		return e, err
	}
	clear(r.scratch)
	r.ofData.AddTo(r.scratch, r.rateUnit, toRate)
	r.ofClip.AddTo(r.scratch, r.rateUnit, toRate)
	rate := r.extended(r.scratch, zero)
	e.q = func(v int) float64 { return r.quotient(v, rate(v)) }
	return e, nil
}

// states returns U(T₁) and U(T₂) of the last update, which must have been tracked.
func (r *paperRun) states() (states [2]*fem.Function, err error) {
	for i, function := range [2]int{toFirstState, toSecondState} {
		copy(r.scratch, r.steady.values)
		r.ofData.AddTo(r.scratch, r.stateUnit/stateWeight, function)
		r.ofClip.AddTo(r.scratch, r.stateUnit/stateWeight, function)
		if states[i], err = r.Space.Tabulate(r.extended(r.scratch, r.boundary.Value)); err != nil {
			return states, err
		}
	}
	return states, nil
}

// plan makes the series, for the present lower bound of the spectrum.
func (r *paperRun) plan(op *fem.Operator) {
	gamma, lowest := r.settings.Gamma, r.refiner.Lowest
	inverse := func(lambda float64) float64 { return 1 / (gamma + r.decays[0](lambda)) }
	ofClip := []func(float64) float64{
		toFirstState:  func(lambda float64) float64 { return stateWeight * r.decays[0](lambda) / r.stateUnit },
		toSecondState: func(lambda float64) float64 { return stateWeight * r.decays[1](lambda) / r.stateUnit },
		toRate:        func(lambda float64) float64 { return -lambda * r.decays[1](lambda) / r.rateUnit },
	}
	ofData := make([]func(float64) float64, toInitialState+1)
	for i, f := range ofClip {
		ofData[i] = func(lambda float64) float64 { return f(lambda) * inverse(lambda) }
	}
	ofData[toInitialState] = func(lambda float64) float64 { return inverse(lambda) / r.stateUnit }

	shifts := []float64{
		spectral.InverseShift(op, r.Alpha, r.T1, gamma),
		spectral.DecayShift(r.Alpha, r.T1),
		spectral.DecayShift(r.Alpha, r.T2),
	}
	shifts = slices.DeleteFunc(shifts, func(shift float64) bool { return !(shift >= usefulPole*lowest) })
	shifts = append(shifts, 0)
	request := rational.Request{Lowest: lowest, Shifts: shifts, Accuracy: seriesAccuracy, MaxTerms: maxSeriesTerms}
	request.Functions = ofData
	data := rational.NewSeries(request)
	request.Functions = ofClip
	clip := rational.NewSeries(request)
	r.tracking = data.Converged && clip.Converged && !r.settings.Stepping
	r.refiner.Rough = r.tracking
	r.ofData.Reset(data)
	r.ofClip.Reset(clip)
	r.planStep(shifts)

	// A solver leaves an error that is small in energy, so at λ it is smaller by √(λ₁/λ).
	r.steadyGain = 1 / r.stateUnit
	for lambda := lowest; lambda <= 2*max(floats.Max(shifts), lowest); lambda *= 2 {
		gain := max(math.Abs(ofData[toRate](lambda)), ofData[toInitialState](lambda))
		r.steadyGain = max(r.steadyGain, (1+gamma)*gain*math.Sqrt(lowest/lambda))
	}
}
