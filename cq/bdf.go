package cq

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Weights returns the first n weights ωⱼ of a BDF scheme, without the factor τ⁻ᵅ.
// For BDF1 they are ω₀ = 1 and ωⱼ = ωⱼ₋₁(1 − (α+1)/j).
func Weights(alpha float64, scheme Scheme, n int) ([]float64, error) {
	if err := checkOrder(alpha); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	if !scheme.isBDF() {
		return nil, fmt.Errorf("cq: the scheme is %v, want one of BDF1 to BDF6", scheme)
	}
	if n < 0 || n > 1<<28 {
		return nil, fmt.Errorf("cq: the number of weights is %d, want from 0 to 2^28", n)
	}
	return series(alpha, int(scheme), 0, n), nil
}

// cofactors[k] has the coefficients of p, where (1−ζ)·p(ζ) generates BDFk.
var cofactors = [...][]float64{
	1: {1},
	2: {3. / 2, -1. / 2},
	3: {11. / 6, -7. / 6, 1. / 3},
	4: {25. / 12, -23. / 12, 13. / 12, -1. / 4},
	5: {137. / 60, -163. / 60, 137. / 60, -21. / 20, 1. / 5},
	6: {49. / 20, -71. / 20, 79. / 20, -163. / 60, 31. / 30, -1. / 6},
}

// cofactorDecay[k] bounds the logarithm of the least root of p from below: the
// coefficients of its powers fall by that much a step. BDF1 has no root, and its
// entry only balances the window against the modes.
var cofactorDecay = [...]float64{1: 4, 2: 1.09, 3: 0.85, 4: 0.57, 5: 0.34, 6: 0.146}

// corrections[k] has the aₙ, for 0 < n < k, with Σ aₙnᵐ = −ζ(−m) for m < k−1.
// Jin, Li and Zhou apply them to the forcing at time 0, and add terms in its
// derivatives there. Applied to the forcing at step n they meet the same order
// conditions, and need no derivatives.
var corrections = [...][]float64{
	2: {1. / 2},
	3: {11. / 12, -5. / 12},
	4: {31. / 24, -7. / 6, 3. / 8},
	5: {1181. / 720, -177. / 80, 341. / 240, -251. / 720},
	6: {2837. / 1440, -2543. / 720, 17. / 5, -1201. / 720, 95. / 288},
}

// series returns the first n weights of BDF of the given order, summed the given
// number of times: the coefficients of (1−ζ)^(α−sums) · p(ζ)^α.
func series(alpha float64, order, sums, n int) []float64 {
	// Miller's recurrence for the power of a polynomial.
	p := cofactors[order]
	power := []float64{math.Pow(p[0], alpha)}
	if alpha == 1 || order == 1 {
		power = p
	} else {
		const faded = 60 // terms below e⁻⁶⁰ no longer count
		for j := 1; j < min(n, int(faded/cofactorDecay[order])); j++ {
			sum := 0.0
			for i := 1; i <= min(j, order-1); i++ {
				sum += (alpha*float64(i) - float64(j-i)) * p[i] * power[j-i]
			}
			power = append(power, sum/(float64(j)*p[0]))
		}
	}
	c, binomial := make([]float64, n), 1.0
	for j := range c {
		reach := min(len(power), n-j)
		floats.AddScaled(c[j:j+reach], binomial, power[:reach])
		// Rounding j − α would err the same way at every step, and add up.
		if j < 2 {
			binomial *= (float64(j+sums) - alpha) / float64(j+1)
		} else {
			binomial -= binomial * (alpha + float64(1-sums)) / float64(j+1)
		}
	}
	return c
}

// bdfSymbol returns δ(ζ) = (1−ζ)·p(ζ), which generates BDF of the given order.
func bdfSymbol(order int, logZeta complex128) complex128 {
	zeta, p := cmplx.Exp(logZeta), complex128(0)
	for _, c := range slices.Backward(cofactors[order]) {
		p = p*zeta + complex(c, 0)
	}
	return -powerLessOne(logZeta, 1) * p
}

type bdfRule struct{ weights, corrections []float64 }

func newBDFRule(alpha float64, order int, tau float64, reach int) bdfRule {
	weights := series(alpha, order, 1, reach)
	floats.Scale(math.Pow(tau, -alpha), weights)
	return bdfRule{weights, corrections[order]}
}

func (r bdfRule) weight(n, j int) float64 { return r.weights[n-j] }

func (r bdfRule) entry(float64, int) float64 { return 1 }

func (r bdfRule) correction(n int) float64 {
	if n > len(r.corrections) {
		return 0
	}
	return r.corrections[n-1]
}

// bdfTail uses Cauchy's formula for the weight of the increment j steps back.
// Once the roots of p have faded, only the cut ζ = eˣ > 1 is left:
//
//	(sin πα / π) ∫ (eˣ − 1)^(α−1) p(eˣ)^α e^(−jx) dx.
func bdfTail(alpha float64, order int, grid Grid, tolerance float64) (window int, modes []mode) {
	if alpha == 1 {
		return order - 1, nil
	}
	window = int(math.Ceil(math.Log(30/tolerance/(1-alpha)) / cofactorDecay[order]))
	modes = powerModes(alpha, grid.span(0, window+1), max(grid.End, grid.span(0, window+1)), tolerance)
	for i, m := range modes {
		if x := m.rate * grid.Tau(); x > 0 {
			p := 0.0
			for j := order - 1; j >= 0; j-- {
				p = p*math.Exp(x) + cofactors[order][j]
			}
			modes[i].weight *= math.Pow(math.Expm1(x)/x, alpha-1) * math.Pow(math.Abs(p), alpha)
		}
	}
	return window, modes
}
