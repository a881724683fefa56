package mode

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// limit bounds one coordinate of a step.
type limit struct {
	index        int
	lower, upper float64
}

// held is coordinates of a step that are fixed at one of their limits.
type held struct {
	covariance *hessian.Covariance
	limits     []limit
	values     []float64
	columns    [][]float64 // of Σ
}

// project returns the step nearest to a given one, in the norm of Σ⁻¹, whose held coordinates have
// the given values, or zero if those are nil. It also returns the Lagrange multipliers.
func (h *held) project(step, values []float64) (projected, multipliers []float64) {
	n := len(h.limits)
	if n == 0 {
		return step, nil
	}
	deviations, excess := make([]float64, n), make([]float64, n)
	for i, l := range h.limits {
		if deviations[i], excess[i] = math.Sqrt(h.columns[i][l.index]), step[l.index]; values != nil {
			excess[i] -= values[i]
		}
	}
	correlation := mat.NewSymDense(n, nil)
	for i := range n {
		for j, l := range h.limits[:i] {
			correlation.SetSym(i, j, h.columns[i][l.index]/(deviations[i]*deviations[j]))
		}
		const jitter = 1e-12 // keeps numbers apart that the data tie together exactly
		correlation.SetSym(i, i, 1+jitter)
	}
	var solution mat.VecDense
	floats.Div(excess, deviations)
	_ = solution.SolveVec(correlation, mat.NewVecDense(n, excess)) // a poor condition only makes a poor step
	multipliers, projected = solution.RawVector().Data, slices.Clone(step)
	for i, multiplier := range multipliers {
		floats.AddScaled(projected, -multiplier/deviations[i], h.columns[i])
	}
	for i, l := range h.limits {
		if projected[l.index] = 0; values != nil {
			projected[l.index] = values[i]
		}
	}
	return projected, multipliers
}

// confine returns the step nearest to a given one that keeps the limits, by an active-set method.
func confine(covariance *hessian.Covariance, step []float64, limits []limit) ([]float64, *held) {
	h, confined := &held{covariance: covariance}, step
	for range 3 * len(limits) {
		var multipliers []float64
		confined, multipliers = h.project(step, h.values)
		if !h.release(multipliers) && !h.holdViolated(confined, limits) {
			break
		}
	}
	confined, _ = h.project(step, h.values)
	return confined, h
}

// release frees a coordinate that its limit pulls on rather than stops, if there is one.
func (h *held) release(multipliers []float64) bool {
	for i, l := range h.limits {
		if l.lower < l.upper && (h.values[i] == l.upper) == (multipliers[i] < 0) {
			h.limits, h.values, h.columns = slices.Delete(h.limits, i, i+1), slices.Delete(h.values, i, i+1), slices.Delete(h.columns, i, i+1)
			return true
		}
	}
	return false
}

// holdViolated fixes the coordinate that overshoots its limit by the largest factor, if there is one.
func (h *held) holdViolated(step []float64, limits []limit) bool {
	worst, least := -1, 1.0
	for i, l := range limits {
		value := step[l.index]
		if allowed := min(max(value, l.lower), l.upper); allowed != value && allowed/value < least {
			worst, least = i, allowed/value
		}
	}
	if worst < 0 {
		return false
	}
	l := limits[worst]
	h.limits, h.columns = append(h.limits, l), append(h.columns, h.covariance.Column(l.index))
	h.values = append(h.values, min(max(step[l.index], l.lower), l.upper))
	return true
}
