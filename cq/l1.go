package cq

import "math"

// l1Steps is the part of the L1 scheme that every memory shares.
type l1Steps struct{ grid Grid }

func (l1Steps) correction(int) float64 { return 0 }

func (r l1Steps) entry(rate float64, j int) float64 {
	if x := rate * r.grid.span(j-1, j); x > 0 {
		return -math.Expm1(-x) / x
	}
	return 1
}

// l1Rule weighs an increment by the mean of the kernel t⁻ᵅ/Γ(1−α) over its step.
type l1Rule struct {
	l1Steps
	alpha float64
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

func l1Tail(alpha float64, grid Grid, tolerance float64) (window int, modes []mode) {
	const recent = 4
	if alpha == 1 {
		return 0, nil
	}
	if grid.Steps <= recent+2 {
		return grid.Steps, nil
	}
	return recent, powerModes(alpha, grid.shortest(1, recent+1), grid.End, tolerance)
}
