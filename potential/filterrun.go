package potential

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// filterRun is one iteration of the filters to their fixed point.
type filterRun struct {
	*jointMethod
	op       *fem.Operator
	latest   parts
	steps    []float64
	meshBias float64 // about the L² error of q that the discretization causes
	diverged bool
	states   [2]*fem.Function // that the result leads to; nil if it has no steady state
}

const (
	// By default the iteration goes on until what is left to come is errorShare of the
	// error that the posterior expects. The last step is at most stepShare of that.
	errorShare, stepShare = 0.01, 0.3
	// That error is taken to lie between these shares of q.
	leastError, largestError = 1e-5, 0.03
	// innerShare is the accuracy of a filter's application, over a caller's Tolerance.
	innerShare = 0.1
	// loosestInner is enough for a change that is itself near the tolerance.
	loosestInner = 0.03
	// The steps must halve within so many updates. Slower than that, q and v are too
	// strongly coupled for filters that treat them in turn.
	halvingUpdates = 4
)

// iterate fills in r, and adds to its steps. It ends early if they do not shrink.
func (run *filterRun) iterate(ctx context.Context, r *Result) error {
	s := &run.settings
	q, err := run.firstPotential()
	if err != nil {
		return err
	}
	run.latest = run.first
	mixer := newAnderson(p1.Of(run.Space).Lumped())
	expected := run.expectedErrorOfQ(run.first.steadyPart)
	var contraction contractionMeter
	for {
		size := max(q.Norm(), run.leastSize())
		scale := min(max(expected, leastError*size), largestError*size)
		inner := run.innerTolerance(scale, size)
		// The choice of the filters has made the first update already.
		free := run.steps == nil && run.incremental() && s.Start == nil
		if !free {
			if err := run.advance(ctx, q, inner, size); err != nil {
				return err
			}
		}
		it, err := run.record(r, q)
		if err != nil {
			return err
		}
		const innerMargin = 10
		contraction.add(q, it.Q, innerMargin*inner*size)
		r.Contraction = contraction.factor()
		// The steps to come add up to about the factor times this one.
		r.Tolerance = cmp.Or(s.Tolerance, min(scale*min(errorShare/r.Contraction, stepShare), run.unseenStep(r.V)))
		if it.Step <= r.Tolerance && !free {
			return nil
		}
		if err := run.checkProgress(r, size); err != nil || run.diverged {
			return err
		}
		if n := len(run.steps); s.Plain || n > 1 && run.steps[n-1] > run.steps[n-2] {
			mixer.forget() // the clamps are not smooth, so a history that led astray is dropped
		}
		if q = it.Q; !free {
			if q, err = run.clamped(mixer.mix(run.op.Potential().Value, it.Q.Value)); err != nil {
				return err
			}
		}
	}
}

// unseenStep returns the L² size of a change in q that the snapshots' noise would hide.
// A change δq moves a state U by no more than about δq·U/λ₁.
func (run *filterRun) unseenStep(v *fem.Function) float64 {
	noise := max(min(run.observations[0].Noise, run.observations[1].Noise), run.meshAllowance(v))
	state := max(v.Norm(), run.meanState.Norm(), math.SmallestNonzeroFloat64)
	return noise / state * run.steady.Lowest() * run.Space.Mesh().Measure()
}

// movedFar reports whether the run converged so far from its first update that the
// choices, which rest on that, are out of date.
func (run *filterRun) movedFar(r *Result) (bool, error) {
	const deviations = 4
	first, err := run.clamped(run.potential(run.first.steadyPart))
	if err != nil || run.diverged {
		return false, err
	}
	return spectral.Distance(first, r.Q) > deviations*r.ErrorQ*r.Q.Norm(), nil
}

// incremental reports whether the steady filter, which is linear and fixed, is applied
// only to what changes. That is cheap, but the errors of the applications add up.
func (run *filterRun) incremental() bool { return run.settings.Tolerance == 0 && !run.settings.Plain }

// innerTolerance returns the relative accuracy of the filters' applications, for an
// error and a q of the given L² sizes.
func (run *filterRun) innerTolerance(expected, size float64) float64 {
	if run.settings.Plain {
		return spectral.DefaultTolerance
	}
	allowed := cmp.Or(innerShare*run.settings.Tolerance, errorShare*expected)
	return min(max(allowed/size, spectral.DefaultTolerance), choosingTolerance)
}

func (run *filterRun) firstPotential() (*fem.Function, error) {
	if run.settings.Start == nil {
		return run.origin, nil
	}
	return run.givenStart()
}

// advance applies both filters for the potential q.
func (run *filterRun) advance(ctx context.Context, q *fem.Function, inner, size float64) error {
	if err := run.op.SetPotential(q); err != nil {
		return err
	}
	t, err := run.separate(ctx, run.op, inner)
	if err != nil {
		return err
	}
	base, from := steadyPart{}, run.meanState
	if run.incremental() {
		base, from = run.latest.steadyPart, run.latest.cleared
		if n := len(run.steps); n > 0 {
			// The change is well under the last step, or the run will not be used.
			inner = min(inner*size/(mostContraction*run.steps[n-1]), loosestInner)
		}
	}
	run.latest.transientPart = t
	run.latest.steadyPart, err = run.addSteady(ctx, base, t.cleared, from, inner)
	return err
}

// record adds the latest update, from q, to the result and shows it to the caller.
func (run *filterRun) record(r *Result, q *fem.Function) (Iterate, error) {
	e, err := run.estimate(run.latest)
	if err != nil {
		return Iterate{}, err
	}
	next, err := run.clamped(e.q)
	if err != nil {
		return Iterate{}, err
	}
	step := spectral.Distance(next, q)
	run.steps = append(run.steps, step)
	return run.publish(r, Iterate{Q: next, V: e.v, Step: step})
}

// publish numbers an update, makes it the result so far, and calls back.
func (u *setup) publish(r *Result, it Iterate) (Iterate, error) {
	r.Iterations++
	it.Index = r.Iterations
	r.Q, r.V, r.Steps = it.Q, it.V, append(r.Steps, it.Step)
	if u.settings.Callback == nil {
		return it, nil
	}
	return it, u.settings.Callback(it)
}

// checkProgress sets diverged, or returns an error, if an iteration that has not converged should end.
func (run *filterRun) checkProgress(r *Result, size float64) error {
	steps, n := run.steps, len(run.steps)
	last, least := steps[n-1], slices.Min(steps)
	stalled := n > halvingUpdates && !(slices.Min(steps[n-halvingUpdates:]) < slices.Min(steps[:n-halvingUpdates])/2)
	// Below this share of q, steps that do not shrink are rounding, which the filters amplify.
	const rounding = 1e-8
	switch {
	case stalled && least < rounding*size:
		return notConverged(fmt.Sprintf(
			"the iteration stalled after %d updates: rounding keeps its steps near %.2g, so the Tolerance %.3g cannot be met; raise it",
			r.Iterations, last, r.Tolerance))
	case r.Iterations >= run.maxIterations():
		return fmt.Errorf("%w: after %d updates the step is %.3g, and the tolerance %.3g; raise MaxIterations or the Tolerance",
			ErrIterationLimit, r.Iterations, last, r.Tolerance)
	}
	run.diverged = stalled
	return nil
}

// leastSize is the L² size that stands in for a q near zero: one that barely acts by the time T₂.
func (u *setup) leastSize() float64 {
	return 0.1 * math.Pow(u.T2, -u.Alpha) * math.Sqrt(u.Space.Mesh().Measure())
}
