package potential

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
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

// mostContraction is where the filters' answer starts to be clearly worse than
// the descent's. It measures how far an error in q feeds back through v.
const mostContraction = 0.5

// doubt judges a result of the filters.
func (run *filterRun) doubt(r *Result) string {
	raw, err := run.Space.Tabulate(run.potential(run.latest.steadyPart))
	if err != nil || run.states[0] == nil {
		return "the steady state is near zero in places"
	}
	switch {
	case run.diverged || r.Contraction > mostContraction:
		return "q and v are strongly coupled"
	case spectral.Distance(raw, r.Q) > r.ErrorQ*r.Q.Norm():
		return "q crosses its bounds by more than its error"
	case max(run.excess(r, 0), run.excess(r, 1)) > 1:
		return "the filters do not explain the snapshots"
	}
	return ""
}

// excess returns the misfit of snapshot i over what noise and the mesh explain.
func (run *filterRun) excess(r *Result, i int) float64 {
	const noiseMargin = 1.25
	noise := run.observations[i].Unexplained(run.transient, [2]float64{1 - run.share, run.share}[i])
	return [2]float64{r.Misfit1, r.Misfit2}[i] / (noiseMargin*noise + run.meshError[i] + run.meshAllowance(run.states[i]))
}

// meshAllowance is the error that any piecewise linear state has: about (h/side)² of its size.
func (u *setup) meshAllowance(state *fem.Function) float64 {
	m := u.Space.Mesh()
	return state.Norm() / math.Sqrt(m.Measure()) * math.Pow(float64(m.NumVertices()), -2/float64(m.Dim()))
}
