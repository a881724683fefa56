package cq

import (
	"cmp"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/operator"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// evolution solves ∂ᵅu + Au = f, u(0) = v, by functions of A applied to one vector.
// For a shift σ, let (A + σ)·W = σv + f. With the F and G of a [relaxation],
//
//	u = W + (F − σG)(A)·(v − W),   ∂ᵅu = −((λ + σ)·F)(A)·(v − W).
//
// For σ = 0, W is the steady state. With σ > 0, A may be singular.
type evolution struct {
	memory *Memory
	shift  float64
}

// functions returns those that give u − W and ∂ᵅu.
func (e evolution) functions(r relaxation) (state, derivative func(lambda float64) float64) {
	derivative = func(lambda float64) float64 { return -(lambda + e.shift) * r.decay(lambda) }
	if e.shift == 0 {
		return r.decay, derivative
	}
	return func(lambda float64) float64 { return r.decay(lambda) - e.shift*r.growth(lambda) }, derivative
}

// request asks for a basis that serves all grids. It tests convergence at times a
// factor 2 apart, which holds those between too. top is a typical large eigenvalue.
func (e evolution) request(grids []Grid, top, tolerance float64) krylov.Request {
	r := krylov.Request{Tolerance: tolerance}
	grids = afterStart(grids)
	if len(grids) == 0 {
		return r
	}
	slices.SortFunc(grids, func(a, b Grid) int { return cmp.Compare(a.End, b.End) })
	tested := 0.0
	for i, grid := range grids {
		if i+1 < len(grids) && grids[i+1].End <= 2*tested {
			continue
		}
		state, derivative := e.functions(newRelaxation(e.memory, grid))
		r.Functions, tested = append(r.Functions, state, derivative), grid.End
	}
	// Poles far beyond the spectrum would only cost digits.
	low := min(e.memory.near(tested).DecayShift(), top)
	high := min(e.memory.near(grids[0].End).DecayShift(), top)
	r.Shifts = operator.Shifts(e.shift, max(low, e.shift), max(high, e.shift))
	return r
}

// basisReach is the ratio of tᵅ that a basis serves whose shift is 1/tᵅ for the latest
// time. That ratio magnifies the rounding at the earliest.
const basisReach = 1e4

// group is the grids that share a basis, latest first, and their places among all.
type group struct {
	grids  []Grid
	places []int
}

// groupByTime returns at least one group. In each, the tᵅ other than 0 span no more than reach.
func groupByTime(grids []Grid, m *Memory, reach float64) []group {
	places := make([]int, len(grids))
	for i := range places {
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(grids[b].End, grids[a].End) })
	groups := []group{{}}
	for _, place := range places {
		grid, current := grids[place], groups[len(groups)-1].grids
		if current != nil && grid.End > 0 && m.near(current[0].End).Scale > reach*m.near(grid.End).Scale {
			groups = append(groups, group{})
		}
		g := &groups[len(groups)-1]
		g.grids, g.places = append(g.grids, grid), append(g.places, place)
	}
	return groups
}

// afterStart returns a copy of the grids without those of time 0.
func afterStart(grids []Grid) []Grid {
	return slices.DeleteFunc(slices.Clone(grids), func(g Grid) bool { return g.End == 0 })
}
