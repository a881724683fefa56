package cq

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Decay returns Fᴺ(λ): the value at the end of a uniform grid of the BDF1
// solution of ∂ᵅu + λu = 0 with u(0) = 1. For a grid of no steps that is the
// exact solution, E_α(−λ·Endᵅ).
//
// The function takes under a microsecond whatever the number of steps, has a
// relative error of about 1e-14 for every λ ≥ 0, and is safe for concurrent use.
// Like math.Sqrt, it returns NaN for a negative argument.
func Decay(alpha float64, grid Grid) (func(lambda float64) float64, error) {
	return Power(alpha).Decay(grid)
}

// Decay is [Decay] for m(∂ₜ)(u − 1) + λu = 0. Unless m is a power, the function takes
// a microsecond or two, and its error is about 1e-15, not relative to its value.
func (m *Memory) Decay(grid Grid) (func(lambda float64) float64, error) {
	if err := m.checkGrids([]Grid{grid}); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return newRelaxation(m, grid).decay, nil
}

// checkGrids refuses what has no [relaxation].
func (m *Memory) checkGrids(grids []Grid) error {
	shortest, longest := math.Inf(1), 0.0
	for _, grid := range grids {
		if err := cmp.Or(grid.check(), grid.checkUniform("a solution without stepping")); err != nil {
			return cmp.Or(m.check(), err)
		}
		shortest, longest = min(shortest, grid.End), max(longest, grid.End)
	}
	if longest == 0 {
		return m.check()
	}
	return m.checkOver(shortest, longest)
}

// relaxation is the solution of m(∂ₜ)(u − u(0)) + λu = f at the end of a grid:
// u = F(λ)·u(0) + G(λ)·f, where G = (1 − F)/λ.
type relaxation struct {
	scale float64 // of time, to the power α
	// f and g are F and G/scale as functions of x = λ·scale.
	f, g func(x float64) float64
}

func newRelaxation(m *Memory, grid Grid) (r relaxation) {
	few := grid.Steps > 0 && grid.Steps <= fewSteps
	r.scale = m.near(grid.End).Scale
	if few {
		r.scale = m.near(grid.Tau()).Scale
	}
	switch {
	case few && m.isPower():
		r.f, r.g = relaxByRecurrence(series(m.alpha, 1, 0, grid.Steps), series(m.alpha, 1, 1, grid.Steps))
	case few:
		sums := symbolBDF{m.Times(r.scale), 1, grid.Tau()}.weights(grid.Steps)
		weights := slices.Clone(sums)
		floats.Sub(weights[1:], sums[:len(sums)-1])
		r.f, r.g = relaxByRecurrence(weights, sums)
	case m.isPower():
		r.f, r.g = relaxByContour(m.alpha, grid.Steps)
	default:
		r.f, r.g = relaxByFractions(m.Times(r.scale), grid)
	}
	return r
}

// decay returns F(λ).
func (r relaxation) decay(lambda float64) float64 {
	const huge = 1e300 // beyond which F falls as 1/x, and its formulas could overflow
	switch x := lambda * r.scale; {
	case !(x >= 0):
		return math.NaN()
	case x == 0:
		return 1
	case x > huge:
		return r.f(huge) * (huge / x)
	default:
		return r.f(x)
	}
}

// growth returns G(λ), without the cancellation in 1 − F where λ is small.
func (r relaxation) growth(lambda float64) float64 {
	if x := lambda * r.scale; x < 1 {
		return r.scale * r.g(x)
	}
	return (1 - r.decay(lambda)) / lambda
}

// fewSteps is where the contour's integrand starts to fall fast enough.
const fewSteps = 24

// relaxByRecurrence steps in a form with only positive terms, for x = λτᵅ:
//
//	(ω₀ + x)·uⁿ = forcingₙ − Σ ωₙ₋ⱼuʲ,   over 0 < j < n.
//
// It takes the weights ω, and their partial sums.
func relaxByRecurrence(weights, sums []float64) (f, g func(x float64) float64) {
	steps := len(weights)
	response := func(forcing []float64) func(float64) float64 {
		return func(x float64) float64 {
			var u [fewSteps]float64
			for n, sum := range forcing {
				for j := range n {
					sum -= weights[n-j] * u[j]
				}
				u[n] = sum / (weights[0] + x)
			}
			return u[steps-1]
		}
	}
	return response(sums), response(slices.Repeat([]float64{1}, steps))
}

// relaxByContour takes x = λTᵅ and integrates R(s)·s^(α−1)/(sᵅ + x), where R is
// (1 − s/N)⁻ᴺ or eˢ. It splits off the case α = 1, whose integral is R(−x). What
// is left has the factors x and 1 − α, so nothing cancels where F is small.
func relaxByContour(alpha float64, steps int) (f, g func(x float64) float64) {
	logR := func(s complex128) complex128 { return logGrowth(s, steps) }
	type node struct{ s, power, weight complex128 }
	var nodes []node
	for s, w := range parabola(2) {
		if real(logR(s)) < negligible {
			break
		}
		logS := cmplx.Log(s)
		nodes = append(nodes, node{s, power(logS, alpha), w * cmplx.Exp(logR(s)) * powerLessOne(logS, alpha-1)})
	}
	// The rest is x·c²·sum. Both factors of the denominator are scaled by c, or it could overflow.
	rest := func(x float64) (c, sum float64) {
		c = 1 / (1 + x)
		for _, n := range nodes {
			d := complex(c*(real(n.power)+x), c*imag(n.power)) * complex(c*(real(n.s)+x), c*imag(n.s))
			sum += (real(n.weight)*real(d) + imag(n.weight)*imag(d)) / (real(d)*real(d) + imag(d)*imag(d))
		}
		return c, sum
	}
	f = func(x float64) float64 {
		c, sum := rest(x)
		return math.Exp(real(logR(complex(-x, 0)))) + x*c*c*sum
	}
	g = func(x float64) float64 {
		const tiny = 1e-100 // stands in for 0 in (1 − R(−x))/x
		x = max(x, tiny)
		c, sum := rest(x)
		return -math.Expm1(real(logR(complex(-x, 0))))/x - c*c*sum
	}
	return f, g
}
