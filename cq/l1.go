package cq

import "math"

// l1Rule weighs an increment by the mean of the kernel t⁻ᵅ/Γ(1−α) over its step.
type l1Rule struct {
	alpha float64
	grid  Grid
}

func (r l1Rule) weight(n, j int) float64 {
	tau, rise := r.grid.span(j-1, j), 1-r.alpha
	if j == n {
		return math.Pow(tau, -r.alpha) / math.Gamma(1+rise)
	}
	// The plain difference of two powers would cancel on the first steps of a graded grid.
	age := r.grid.span(j, n)
	return math.Pow(age, rise) * math.Expm1(rise*math.Log1p(tau/age)) / (tau * math.Gamma(1+rise))
}

func (l1Rule) correction(int) float64 { return 0 }

func (r l1Rule) entry(rate float64, j int) float64 {
	if x := rate * r.grid.span(j-1, j); x > 0 {
		return -math.Expm1(-x) / x
	}
	return 1
}

func l1Tail(alpha float64, grid Grid, tolerance float64) (window int, modes []mode) {
	const recent = 4
	if alpha == 1 {
		return 0, nil
	}
	if grid.Steps <= recent+2 {
		return grid.Steps, nil
	}
	return recent, powerModes(alpha, grid.span(1, recent+2), grid.End, tolerance)
}
