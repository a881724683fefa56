package cq

import (
	"fmt"
	"math"
)

// Caputo returns the discrete Caputo derivative of values, which are given at
// the grid's Steps + 1 times. The first entry is zero. It is the scheme's plain
// sum, without starting corrections, so BDFk has order k only for values whose
// first k−1 derivatives vanish at 0.
func Caputo(alpha float64, values []float64, grid Grid, settings *Settings) ([]float64, error) {
	if len(values)-1 != grid.Steps {
		return nil, fmt.Errorf("cq: %d values for a grid of %d steps, want one more than the steps", len(values), grid.Steps)
	}
	p, err := newPlan(Power(alpha), grid, settings)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	if i := firstNotFinite(values); i >= 0 {
		return nil, fmt.Errorf("cq: value %d is %g, want finite values", i, values[i])
	}
	past, increment, derivative := newHistory(p, 1), make([]float64, 1), make([]float64, len(values))
	for n := 1; n < len(values); n++ {
		increment[0] = values[n] - values[n-1]
		derivative[n] = p.weight(n, n)*increment[0] + past.sum[0]
		past.push(increment)
	}
	if i := firstNotFinite(derivative); i >= 0 {
		return nil, fmt.Errorf("cq: the derivative overflows at step %d", i)
	}
	return derivative, nil
}

// firstNotFinite returns −1 if all are finite.
func firstNotFinite(x []float64) int {
	for i, value := range x {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}
