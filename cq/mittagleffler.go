package cq

import (
	"fmt"
	"math"
	"math/cmplx"
)

// MittagLeffler returns E_{α,β}(z) = Σₖ zᵏ/Γ(αk + β), for 0 < α ≤ 1, β > 0 and
// real z ≤ 0, where −Inf gives the limit 0. Any other argument, or NaN, is an error.
//
// For β ≥ α the function is positive, and the relative error is under 1e-12 until
// the value underflows. For β < α it changes sign, so the error is relative to
// the larger of the value and 1/(1 + z²).
func MittagLeffler(alpha, beta, z float64) (float64, error) {
	switch {
	case !(alpha > 0 && alpha <= 1):
		return 0, fmt.Errorf("cq: alpha is %g, want a number in (0, 1]", alpha)
	case !(beta > 0 && beta <= math.MaxFloat64):
		return 0, fmt.Errorf("cq: beta is %g, want a positive, finite number", beta)
	case !(z <= 0):
		return 0, fmt.Errorf("cq: z is %g, want a number that is not positive", z)
	case z == 0:
		return 1 / math.Gamma(beta), nil
	case beta > 180 || math.IsInf(z, -1):
		return 0, nil
	}
	return invertTransform(alpha, beta, -z), nil
}

// invertTransform integrates eˢ times the Laplace transform s^(α−β)/(sᵅ + x),
// by parts. That gives two integrals that are positive for β ≥ α, of
//
//	(β−α)·s^(α−β−1)/(sᵅ + x)   and   α·(sᵞ/(sᵅ + x))²,   γ = α − (β+1)/2.
//
// The second is small, next to its integrand, only near α = β = 1. There its
// limit α/(s + x)², whose integral is α·e⁻ˣ, is split off.
func invertTransform(alpha, beta, x float64) float64 {
	gamma, nearExp := (alpha-1)+(1-beta)/2, alpha > 0.75 && math.Abs(beta-1) < 0.5
	vertex := max(2, beta) // the saddle point, if that is not too near the singularity
	cx, sum := complex(x, 0), 0.0
	for s, w := range parabola(vertex) {
		if real(s)-vertex < negligible-4 {
			break
		}
		logS := cmplx.Log(s)
		sAlpha := power(logS, alpha)
		inverse := 1 / (sAlpha + cx)
		// One exponential, since for a large β the factors would overflow apart.
		common := cmplx.Exp(s+complex(alpha-beta-1, 0)*logS) * inverse
		second := common * sAlpha * inverse
		if nearExp {
			limit := 1 / (s + cx)
			difference := (cx*inverse*powerLessOne(logS, gamma) + sAlpha*inverse*powerLessOne(logS, (1-beta)/2)) * limit
			second = cmplx.Exp(s) * difference * (power(logS, gamma)*inverse + limit)
		}
		sum += real(w * (complex(beta-alpha, 0)*common + complex(alpha, 0)*second))
	}
	if nearExp {
		sum += alpha * math.Exp(-x)
	}
	return sum
}
