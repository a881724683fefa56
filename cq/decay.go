package cq

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
)

// Decay returns Fᴺ(λ): the value at the end of a uniform grid of the BDF1
// solution of ∂ᵅu + λu = 0 with u(0) = 1. For a grid of no steps that is the
// exact solution, E_α(−λ·Endᵅ).
//
// The function takes under a microsecond whatever the number of steps, has a
// relative error of about 1e-14 for every λ ≥ 0, and is safe for concurrent use.
// Like math.Sqrt, it returns NaN for a negative argument.
func Decay(alpha float64, grid Grid) (func(lambda float64) float64, error) {
	if err := cmp.Or(checkOrder(alpha), grid.check()); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	if !grid.uniform() {
		return nil, fmt.Errorf("cq: the Grading is %g, but only a CQStepper with L1 supports a graded grid", grid.Grading)
	}
	var decay func(x float64) float64
	var scale float64
	if grid.Steps > 0 && grid.Steps <= fewSteps {
		decay, scale = decayByRecurrence(alpha, grid.Steps), math.Pow(grid.Tau(), alpha)
	} else {
		decay, scale = decayByContour(alpha, grid.Steps), math.Pow(grid.End, alpha)
	}
	return func(lambda float64) float64 {
		switch x := lambda * scale; {
		case !(x >= 0):
			return math.NaN()
		case x == 0:
			return 1
		case x > 1e300:
			return decay(1e300) * (1e300 / x)
		default:
			return decay(x)
		}
	}, nil
}

// fewSteps is where the contour's integrand starts to fall fast enough.
const fewSteps = 24

// decayByRecurrence steps in a form with only positive terms. Its argument is λτᵅ.
func decayByRecurrence(alpha float64, steps int) func(float64) float64 {
	weights, sums := series(alpha, 1, 0, steps), series(alpha, 1, 1, steps)
	return func(x float64) float64 {
		var u [fewSteps]float64
		for n := range steps {
			sum := sums[n]
			for j := range n {
				sum -= weights[n-j] * u[j]
			}
			u[n] = sum / (1 + x)
		}
		return u[steps-1]
	}
}

// decayByContour takes x = λTᵅ and integrates R(s)·s^(α−1)/(sᵅ + x), where R is
// (1 − s/N)⁻ᴺ or eˢ. It splits off the case α = 1, whose integral is R(−x). What
// is left has the factors x and 1 − α, so nothing cancels where F is small.
func decayByContour(alpha float64, steps int) func(float64) float64 {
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
	return func(x float64) float64 {
		// Both factors of the denominator are scaled by c, or it could overflow.
		c, sum := 1/(1+x), 0.0
		for _, n := range nodes {
			d := complex(c*(real(n.power)+x), c*imag(n.power)) * complex(c*(real(n.s)+x), c*imag(n.s))
			sum += (real(n.weight)*real(d) + imag(n.weight)*imag(d)) / (real(d)*real(d) + imag(d)*imag(d))
		}
		return math.Exp(real(logR(complex(-x, 0)))) + x*c*c*sum
	}
}
