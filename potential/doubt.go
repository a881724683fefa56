package potential

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"gonum.org/v1/gonum/floats"
)

// The functions here say why the filters do not suit a problem, or return "".

// clipping is the values at which a snapshot saturates, and how many readings have them.
type clipping struct {
	values []float64
	count  int
}

// doubtSamples needs the samples alone.
func (a *automatic) doubtSamples() (doubt string) {
	for i, s := range a.samples {
		for _, sign := range []float64{1, -1} {
			if value, count := s.Ceiling(sign); count > 0 && !a.heldOnWall(value) {
				a.clipping[i].values = append(a.clipping[i].values, value)
				a.clipping[i].count += count
				doubt = fmt.Sprintf("snapshot %d is saturated", i+1)
			}
		}
		if s.Gap() != nil {
			doubt = fmt.Sprintf("snapshot %d has a region without data", i+1)
		}
	}
	return doubt
}

// heldOnWall reports whether a Dirichlet wall has this value, which exact data then repeat.
func (a *automatic) heldOnWall(value float64) bool {
	for _, v := range p1.FormOf(a.op).Fixed {
		if math.Abs(a.boundary.Value(int(v))-value) <= 1e-6*math.Abs(value) {
			return true
		}
	}
	return false
}

// doubtChoices judges the filters before they are iterated. They divide by the
// steady state, so that must keep clear of zero, except on a wall.
func (m *jointMethod) doubtChoices() string {
	const mostShare = 0.002 // of the vertices
	free, near := p1.FormOf(m.meanOp).Free, 0
	sign := math.Copysign(1, m.meanState.Value(int(free[0])))
	for _, v := range free {
		mean := sign * m.meanState.Value(int(v))
		if w := mean + sign*m.first.state.Value(int(v)); !(mean > 0 && w > 10*leastShare*mean) {
			near++
		}
	}
	if float64(near) > mostShare*float64(len(free)) {
		return "the steady state is near zero in places"
	}
	return ""
}

const (
	// mostContraction is where the filters' answer starts to be clearly worse than
	// the descent's. It measures how far an error in q feeds back through v.
	mostContraction = 0.7
	// The descent need not improve on the first of these relative errors, and may well on the second.
	negligibleError, notableError = 0.003, 0.02
	// Beyond mostContrast, the filters' two eigenbases differ enough to blur v.
	mostContrast = 2
	// smallMesh is the most vertices on which the descent is worth its time for a
	// gain in accuracy alone.
	smallMesh = 20_000
)

// judge returns what is wrong with a result of the filters, and why the descent would do better.
func (run *filterRun) judge(r *Result) (v verdict, doubt string) {
	raw, err := run.Space.Tabulate(run.potential(run.latest.steadyPart))
	if err != nil || run.states[0] == nil {
		return verdict{onBounds: true}, "the steady state is near zero in places"
	}
	v.onBounds = spectral.Distance(raw, r.Q) > r.ErrorQ*r.Q.Norm()
	v.poorFit = describeMisfit(r, [2]bool{run.excess(r, 0) > 1, run.excess(r, 1) > 1})
	v.usable = !run.diverged && !v.onBounds && v.poorFit == ""
	if !run.diverged && r.Contraction < 1 {
		v.meshBias = run.meshBias
	}
	switch {
	case run.diverged:
		return v, "the filters' iteration does not converge"
	case v.onBounds:
		return v, "q crosses its bounds by more than its error"
	case v.poorFit != "":
		return v, "the filters do not explain the snapshots"
	case run.Space.Len() > smallMesh || run.settings.Tau > 0:
		return v, ""
	case r.Contraction > mostContraction:
		return v, "q and v are strongly coupled"
	case run.passesBlur(r) && r.ErrorQ > negligibleError:
		return v, "the noise is correlated in a way that the filters cannot follow"
	case r.ErrorV > notableError && run.contrast(r.Q) > mostContrast:
		return v, "q has a high contrast"
	case r.ErrorV > largeError && run.Alpha > nearlyHeat:
		return v, "few modes of v are left"
	case run.exchanges():
		return v, "the filters' prior for v does not suit a wall with a flux"
	}
	return v, ""
}

// passesBlur reports whether the difference of the snapshots shows blurred noise, which
// the steady filter has taken for signal. It then passes much of all that there is.
func (m *jointMethod) passesBlur(r *Result) bool {
	const much = 0.15
	modes := m.steady.Sum(func(float64) float64 { return 1 })
	return m.blurry && !m.steady.Correlated() && r.SmoothingQ.DegreesOfFreedom > much*modes
}

// contrast returns how far q strays from its prior mean, over the first eigenvalue of that mean's operator.
func (m *jointMethod) contrast(q *fem.Function) float64 {
	return floats.Distance(q.Values(), m.mean.Values(), math.Inf(1)) / m.steady.Lowest()
}

// exchanges reports whether anything flows through a wall that is not held. The filters take
// v to meet the wall's condition, and err next to it if it does not.
func (m *jointMethod) exchanges() bool {
	form := p1.FormOf(m.meanOp)
	flows := func(w *p1.Wall) bool { return w.Kind == p1.Flux && floats.Norm(w.Values, 1) > 0 }
	return form.Robin.Values != nil || slices.ContainsFunc(form.Walls, flows)
}

// describeMisfit names the snapshots that are poorly fitted, or returns "".
func describeMisfit(r *Result, poor [2]bool) string {
	switch poor {
	case [2]bool{true, true}:
		return fmt.Sprintf("the snapshots: the misfits are %.3g and %.3g, and the noise %.3g and %.3g", r.Misfit1, r.Misfit2, r.Noise1, r.Noise2)
	case [2]bool{true, false}:
		return fmt.Sprintf("snapshot 1: the misfit is %.3g, and the noise %.3g", r.Misfit1, r.Noise1)
	case [2]bool{false, true}:
		return fmt.Sprintf("snapshot 2: the misfit is %.3g, and the noise %.3g", r.Misfit2, r.Noise2)
	}
	return ""
}

// noiseMargin covers the error of a noise level's estimate.
const noiseMargin = 1.25

// excess returns the misfit of snapshot i over what noise and the mesh explain.
func (run *filterRun) excess(r *Result, i int) float64 {
	noise := run.observations[i].Unexplained(run.transient, [2]float64{1 - run.share, run.share}[i])
	return [2]float64{r.Misfit1, r.Misfit2}[i] / (noiseMargin*noise + run.meshError[i] + run.meshAllowance(run.states[i]))
}

// meshAllowance is the error that any piecewise linear state has: about (h/side)² of its size.
func (u *setup) meshAllowance(state *fem.Function) float64 {
	m := u.Space.Mesh()
	return state.Norm() / math.Sqrt(m.Measure()) * math.Pow(float64(m.NumVertices()), -2/float64(m.Dim()))
}
