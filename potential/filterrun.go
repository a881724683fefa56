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
	diverged bool
	states   [2]*fem.Function // that the result leads to; nil if it has no steady state
}

const (
	// By default the last step is this share of the error that the posterior expects,
	errorShare = 0.01
	// and between these shares of q.
	leastTolerance, largestTolerance = 1e-7, 1e-3
	// innerShare is the accuracy of a filter's application, over what the last step must meet.
	innerShare = 0.1
	// loosestInner is enough for a change that is itself near the tolerance.
	loosestInner = 0.03
	// The steps must halve within so many updates. Slower than that, q and v are too
	// strongly coupled for filters that treat them in turn.
	halvingUpdates = 4
)

// iterate fills in r, and adds to its steps. It ends early if they do not shrink.
func (run *filterRun) iterate(ctx context.Context, r *Result) (err error) {
	s := &run.settings
	q, err := run.firstPotential()
	if err != nil {
		return err
	}
	// The steady filter is linear and fixed, so by default it is applied only to what changes.
	incremental := s.Tolerance == 0 && !s.Plain
	run.latest = run.first
	mixer := newAnderson(p1.Of(run.Space).Lumped())
	expected := run.expectedErrorOfQ(run.first.steadyPart)
	var steps []float64
	var previous, image *fem.Function //TMP
	var contraction contractionMeter
	for {
		size := max(q.Norm(), run.leastSize())
		r.Tolerance = cmp.Or(s.Tolerance, min(max(errorShare*expected, leastTolerance*size), largestTolerance*size))
		inner := min(max(innerShare*r.Tolerance/size, spectral.DefaultTolerance), choosingTolerance)
		if s.Plain {
			inner = spectral.DefaultTolerance
		}
		// The choice of the filters has made the first update already.
		free := steps == nil && incremental && s.Start == nil
		if !free {
			if err := run.advance(ctx, q, inner, incremental, steps, r.Tolerance); err != nil {
				return err
			}
		}
		it, err := run.record(r, q)
		if err != nil {
			return err
		}
		steps = append(steps, it.Step)
		const noiseMargin = 10
		if previous != nil { //TMP
			contraction.add(spectral.Distance(it.Q, image), spectral.Distance(q, previous), noiseMargin*inner*size) //TMP
		} //TMP
		previous, image = q, it.Q //TMP
		r.Contraction = contraction.factor()
		if it.Step <= r.Tolerance && !free {
			return nil
		}
		if err := run.checkProgress(r, steps, size); err != nil || run.diverged {
			return err
		}
		if n := len(steps); s.Plain || free || n > 1 && steps[n-1] > steps[n-2] {
			mixer.forget() // the clamps are not smooth, so a history that led astray is dropped
		}
		if q, err = run.clamped(mixer.mix(q.Value, it.Q.Value)); err != nil {
			return err
		}
	}
}

func (run *filterRun) firstPotential() (*fem.Function, error) {
	if run.settings.Start == nil {
		return run.mean, nil
	}
	return run.givenStart()
}

// advance applies both filters for the potential q.
func (run *filterRun) advance(ctx context.Context, q *fem.Function, inner float64, incremental bool, steps []float64, tolerance float64) error {
	if err := run.op.SetPotential(q); err != nil {
		return err
	}
	t, err := run.separate(ctx, run.op, inner)
	if err != nil {
		return err
	}
	base, from := steadyPart{}, run.meanState
	if incremental {
		base, from = run.latest.steadyPart, run.latest.cleared
		if len(steps) > 0 {
			// The change is no larger than the last step.
			inner = min(max(tolerance/steps[len(steps)-1], inner), loosestInner)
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
	return run.publish(r, Iterate{Q: next, V: e.v, Step: spectral.Distance(next, q)})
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
func (run *filterRun) checkProgress(r *Result, steps []float64, size float64) error {
	n := len(steps)
	last, least := steps[n-1], slices.Min(steps)
	stalled := n > halvingUpdates && !(slices.Min(steps[n-halvingUpdates:]) < slices.Min(steps[:n-halvingUpdates])/2)
	// Below this share of q, steps that do not shrink are rounding, which the filters amplify.
	const rounding = 1e-8
	switch {
	case stalled && least < rounding*size:
		return (fmt.Errorf(
			"%w: the iteration stalled after %d updates: rounding keeps its steps near %.2g, so the Tolerance %.3g cannot be met; raise it",
			ErrIterationLimit, r.Iterations, last, r.Tolerance))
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
