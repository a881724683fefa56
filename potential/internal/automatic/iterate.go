package automatic

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// iteration takes one choice of the filters to its fixed point.
//
// It stops by the noise, and not by rounding. With the contraction factor ρ, the updates
// still to come add up to about ρ times the last step (Banach), and that must be a
// negligible share of the posterior's standard deviation.
type iteration struct {
	*Filters
	Settings
	op      *fem.Operator
	latest  output
	steps   []float64
	stalled bool
	states  [2]*fem.Function // that the result leads to; nil if it has no steady state
}

const (
	negligibleShare = 0.01
	// leastContraction stands in for a ρ that is smaller, or not yet observed.
	leastContraction = 1.0 / 30
	// The standard deviation is taken to lie between these shares of q.
	leastError, largestError = 1e-5, 0.03
	// loosestTolerance is enough for a change that is itself near the tolerance.
	loosestTolerance = 0.03
	// The steps must halve within so many updates. Slower than that, q and v are too
	// strongly coupled for filters that treat them in turn.
	halvingUpdates = 4
)

// converge adds updates to h. It ends early, and sets stalled, if they do not shrink.
func (run *iteration) converge(ctx context.Context, h *picard.History) (err error) {
	q := run.origin
	if run.Start != nil {
		if q, err = run.ClampField(run.Start); err != nil {
			return fmt.Errorf("start: %w", err)
		}
	}
	run.latest = run.first
	anderson, expected := picard.NewAnderson(run.Space), run.deviationOfQ(run.first.steadyOutput)
	var lipschitz picard.Lipschitz
	for {
		size := run.Size(q)
		negligible := negligibleShare * min(max(expected, leastError*size), largestError*size)
		tolerance := run.innerTolerance(negligible, size)
		// The choice of the filters has made the first update already.
		made := run.steps == nil && run.stopsAtNoise() && run.Start == nil
		if !made {
			if err := run.advance(ctx, q, tolerance, size); err != nil {
				return err
			}
		}
		it, err := run.iterate(run.latest, q)
		if err != nil {
			return err
		}
		run.steps = append(run.steps, it.Step)
		if err := h.Record(it); err != nil {
			return err
		}
		h.Contraction = lipschitz.Observe(q, it.Q, 10*tolerance*size)
		h.Tolerance = cmp.Or(run.Tolerance, min(negligible/max(h.Contraction, leastContraction), run.invisibleStep(it.V)))
		if it.Step <= h.Tolerance && !made {
			return nil
		}
		if err := run.checkProgress(h, size); err != nil || run.stalled {
			return err
		}
		if made || run.Plain {
			q = it.Q
		} else if q, err = run.Clamp(anderson.Mix(q.Value, it.Q.Value, it.Step)); err != nil {
			return err
		}
	}
}

// invisibleStep returns the L² size of a change in q that the snapshots' noise would hide.
// A change δq moves a state U by no more than about δq·U/λ₁.
func (run *iteration) invisibleStep(v *fem.Function) float64 {
	noise := max(min(run.Snapshots[0].Observed.Noise, run.Snapshots[1].Observed.Noise), run.interpolationError(v))
	state := max(v.Norm(), run.meanState.Norm(), math.SmallestNonzeroFloat64)
	return noise / state * run.steady.Lowest() * run.Space.Measure()
}

// movedFar reports whether the run converged so far from its first update that the
// choices, which rest on that, are out of date.
func (run *iteration) movedFar(r *Result) bool {
	const deviations = 4
	first, err := run.Clamp(run.potential(run.first.steadyOutput))
	return err == nil && !run.stalled && spectral.Distance(first, r.Q) > deviations*r.ErrorQ.Posterior*r.Q.Norm()
}

// innerTolerance returns the relative accuracy of the filters' applications, for a negligible
// error and a q of the given L² sizes. A caller's tolerance gets one digit more.
func (run *iteration) innerTolerance(negligible, size float64) float64 {
	if run.Plain {
		return spectral.DefaultTolerance
	}
	allowed := cmp.Or(run.Tolerance/10, negligible)
	return min(max(allowed/size, spectral.DefaultTolerance), choosingTolerance)
}

// advance applies both filters for the potential q.
func (run *iteration) advance(ctx context.Context, q *fem.Function, tolerance, size float64) (err error) {
	if err := run.op.SetPotential(q); err != nil {
		return err
	}
	if !run.stopsAtNoise() {
		run.latest, err = run.apply(ctx, run.op, tolerance)
		return err
	}
	// The steady filter is linear and fixed, so it need only be applied to what changes.
	before := run.latest
	if run.latest.transientOutput, err = run.applyTransient(ctx, run.op, tolerance); err != nil {
		return err
	}
	if n := len(run.steps); n > 0 {
		// The change is well under the last step, or the run will not be used.
		tolerance = min(tolerance*size/(strongCoupling*run.steps[n-1]), loosestTolerance)
	}
	run.latest.steadyOutput, err = run.addSteady(ctx, before.steadyOutput, minus(run.latest.steadyData, before.steadyData), tolerance)
	return err
}

// checkProgress sets stalled, or returns an error, if an iteration that has not converged should end.
func (run *iteration) checkProgress(h *picard.History, size float64) error {
	earlier := len(run.steps) - halvingUpdates
	stalled := earlier > 0 && !(slices.Min(run.steps[earlier:]) < slices.Min(run.steps[:earlier])/2)
	// The filters amplify rounding, and keep about half of the digits.
	const rounding = 1e-8
	if stalled && slices.Min(run.steps) < rounding*size {
		return h.StalledByRounding()
	}
	run.stalled = stalled
	return h.CheckLimit()
}
