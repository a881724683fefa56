package cq

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// Decay returns Fᴺ(λ): the value at the end of a uniform grid of the BDF1
// solution of ∂ᵅu + λu = 0 with u(0) = 1. For a grid of no steps that is the
// exact solution, E_α(−λ·Endᵅ).
//
// The function takes under a microsecond whatever the number of steps, has a
// relative error of about 1e-14 for every λ ≥ 0, and is safe for concurrent use.
// Like math.Sqrt, it returns NaN for a negative argument.
func Decay(alpha float64, grid Grid) (func(lambda float64) float64, error) {
	r, err := newRelaxation(alpha, grid)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return r.decay, nil
}

// relaxation is the solution of ∂ᵅu + λu = f at the end of a grid:
// u = F(λ)·u(0) + G(λ)·f, where G = (1 − F)/λ.
type relaxation struct {
	scale float64 // of time, to the power α
	// f and g are F and G/scale as functions of x = λ·scale.
	f, g func(x float64) float64
}

func newRelaxation(alpha float64, grid Grid) (r relaxation, err error) {
	if err := cmp.Or(checkOrder(alpha), grid.check()); err != nil {
		return r, err
	}
	if !grid.uniform() {
		return r, fmt.Errorf("the Grading is %g, but only a CQStepper with L1 supports a graded grid", grid.Grading)
	}
	if grid.Steps > 0 && grid.Steps <= fewSteps {
		r.f, r.g = relaxByRecurrence(alpha, grid.Steps)
		r.scale = math.Pow(grid.Tau(), alpha)
	} else {
		r.f, r.g = relaxByContour(alpha, grid.Steps)
		r.scale = math.Pow(grid.End, alpha)
	}
	return r, nil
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
//	(1 + x)·uⁿ = forcingₙ − Σ ωₙ₋ⱼuʲ,   over 0 < j < n.
func relaxByRecurrence(alpha float64, steps int) (f, g func(x float64) float64) {
	weights := series(alpha, 1, 0, steps)
	response := func(forcing []float64) func(float64) float64 {
		return func(x float64) float64 {
			var u [fewSteps]float64
			for n, sum := range forcing {
				for j := range n {
					sum -= weights[n-j] * u[j]
				}
				u[n] = sum / (1 + x)
			}
			return u[steps-1]
		}
	}
	return response(series(alpha, 1, 1, steps)), response(slices.Repeat([]float64{1}, steps))
}

// relaxByContour takes x = λTᵅ and integrates R(s)·s^(α−1)/(sᵅ + x), where R is
// (1 − s/N)⁻ᴺ or eˢ. It splits off the case α = 1, whose integral is R(−x). What
// is left has the factors x and 1 − α, so nothing cancels where F is small.
func relaxByContour(alpha float64, steps int) (f, g func(x float64) float64) {
	logR := func(s complex128) complex128 { return s }
	if n := float64(steps); steps > 0 {
		logR = func(s complex128) complex128 {
			x, y := -real(s)/n, -imag(s)/n
			if y == 0 {
				return complex(-n*math.Log1p(x), 0)
			}
			return complex(-n/2*math.Log1p(x*(2+x)+y*y), -n*math.Atan2(y, 1+x))
		}
	}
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
