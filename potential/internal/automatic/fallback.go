package automatic

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"gonum.org/v1/gonum/floats"
)

// The functions here give a reason to fall back on the general fit, or "".

// saturation is the values at which a snapshot saturates, and how many readings have them.
type saturation struct {
	values []float64
	count  int
}

func (m *Method) findSaturation(s wiener.Samples) (found saturation) {
	for _, sign := range []float64{1, -1} {
		value, count := s.Ceiling(sign)
		// Exact data repeat the value of a Dirichlet wall.
		held := func(v int32) bool { return math.Abs(m.B.Value(int(v))-value) <= 1e-6*math.Abs(value) }
		if count > 0 && !slices.ContainsFunc(p1.FormOf(m.op).Fixed, held) {
			found = saturation{append(found.values, value), found.count + count}
		}
	}
	return found
}

// incompleteData looks at the samples. The filters need a value everywhere.
func (m *Method) incompleteData() string {
	for i, s := range slices.Backward(m.samples[:]) {
		if s.Gap() != nil {
			return fmt.Sprintf("snapshot %d has a region without data", i+1)
		}
		if m.saturation[i].count > 0 {
			return fmt.Sprintf("snapshot %d is saturated", i+1)
		}
	}
	return ""
}

const stateNearZero = "the steady state is near zero in places"

// vanishingState looks at the filters' first output. They divide by the steady state,
// so that must keep clear of zero, except on a wall.
func (f *Filters) vanishingState() string {
	const mostShare = 0.002 // of the vertices
	free, near := p1.FormOf(f.meanOp).Free, 0
	sign := math.Copysign(1, f.meanState.Value(int(free[0])))
	for _, v := range free {
		mean := sign * f.meanState.Value(int(v))
		if w := mean + sign*f.first.state.Value(int(v)); !(mean > 0 && w > 10*leastShare*mean) {
			near++
		}
	}
	if float64(near) > mostShare*float64(len(free)) {
		return stateNearZero
	}
	return ""
}

// judge gives r its reason to fall back, and reports whether nothing is wrong with it.
func (run *iteration) judge(r *Result) (usable bool) {
	unclamped, err := run.Space.Tabulate(run.potential(run.latest.steadyOutput))
	if err != nil || run.states[0] == nil {
		r.BeyondBounds, r.Fallback = true, stateNearZero
		return false
	}
	r.BeyondBounds = spectral.Distance(unclamped, r.Q) > r.ErrorQ.Posterior*r.Q.Norm()
	switch {
	case run.stalled:
		r.Fallback = "the filters' iteration does not converge"
	case r.BeyondBounds:
		r.Fallback = "q crosses its bounds by more than its error"
	case discrete.EitherPoor(r.Misfits):
		r.Fallback = "the filters do not explain the snapshots"
	default:
		r.Fallback = run.roomToImprove(r)
		return true
	}
	return false
}

const (
	// strongCoupling is the contraction factor from which the filters' answer is clearly
	// worse than the general fit's.
	strongCoupling = 0.7
	// The general fit need not improve on the first of these relative errors, and may well on the second.
	negligibleError, notableError = 0.003, 0.02
	// smallMesh is the most vertices on which it is worth its time for a gain in accuracy alone.
	smallMesh = 20_000
)

// roomToImprove looks at a result that is sound.
func (run *iteration) roomToImprove(r *Result) string {
	switch {
	case run.Space.Len() > smallMesh || run.Stepped:
		return ""
	case r.Contraction > strongCoupling:
		return "q and v are strongly coupled"
	case run.passesCorrelatedNoise() && r.ErrorQ.Posterior > negligibleError:
		return "the noise is correlated in a way that the filters cannot follow"
	case r.ErrorV.Posterior > notableError && run.highContrast(r):
		return "q has a high contrast"
	case r.ErrorV.Large() && run.Alpha > nearlyHeat:
		return "few modes of v are left"
	case run.hasFlux():
		return "the filters' prior for v does not suit a wall with a flux"
	}
	return ""
}

// passesCorrelatedNoise reports whether the difference of the snapshots shows such noise, which
// the steady filter has taken for signal. It then passes much of all that there is.
func (f *Filters) passesCorrelatedNoise() bool {
	const much = 0.15
	modes := f.steady.Sum(func(float64) float64 { return 1 })
	return f.blurred && !f.steady.Correlated() && f.steady.Sum(f.steady.Pass) > much*modes
}

// highContrast reports whether q strays from its prior mean by over twice the first eigenvalue.
// The two filters' eigenbases then differ enough to blur v.
func (f *Filters) highContrast(r *Result) bool {
	return floats.Distance(r.Q.Values(), f.mean.Values(), math.Inf(1)) > 2*f.steady.Lowest()
}

// hasFlux reports whether anything flows through a wall that is not held. The filters take
// v to meet the wall's condition, and err next to it if it does not.
func (f *Filters) hasFlux() bool {
	form := p1.FormOf(f.meanOp)
	flows := func(w *p1.Wall) bool { return w.Kind == p1.Flux && floats.Norm(w.Values, 1) > 0 }
	return form.Robin.Values != nil || slices.ContainsFunc(form.Walls, flows)
}
