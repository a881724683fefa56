package spectral

import (
	"math"
	"math/cmplx"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
)

// PowerLaw is the power that a memory m(s) resembles at a time t. It places the poles for that time.
type PowerLaw struct {
	Alpha float64
	Scale float64 // tᵅ, or 1/|m(i/t)|: the mode with λ = 1/Scale is the one that decays at t
}

// ExactPowerLaw returns that of sᵅ.
func ExactPowerLaw(alpha, t float64) PowerLaw { return PowerLaw{alpha, math.Pow(t, alpha)} }

// LocalPowerLaw returns that of any symbol. It keeps off the real axis, where a formula
// such as (s − 1)/log s may be 0/0.
func LocalPowerLaw(m func(s complex128) complex128, t float64) PowerLaw {
	if t == 0 {
		return PowerLaw{Alpha: 1}
	}
	size, phase := cmplx.Polar(m(complex(0, 1/t)))
	return PowerLaw{min(phase/(math.Pi/2), 1), 1 / size}
}

// BaseShift is the first pole for times up to t. It is 0 where the steady state will serve.
func (p PowerLaw) BaseShift(op *fem.Operator) float64 {
	form := p1.FormOf(op)
	if !form.Stiff() || p.Scale == 0 {
		return form.BaseShift()
	}
	return max(form.BaseShift(), min(1/p.Scale, Top(op)))
}

// DecayShift is the pole that suits the solution operator.
func (p PowerLaw) DecayShift() float64 { return 4 / p.Scale }

// InverseShift is the pole that suits the inverse of γ plus the solution operator.
// That operator is nearly 1/(1 + cλ), which puts the pole at −1/(γc).
// As α nears 1 it becomes e^(−λt), which meets γ at λ = ln(1/γ)/t.
func (p PowerLaw) InverseShift(op *fem.Operator, gamma float64) float64 {
	pole := 1 / (gamma * math.Gamma(1-p.Alpha) * p.Scale)
	if nearlyHeat := p.Alpha > 0.9; nearlyHeat {
		pole = max(pole, 4*math.Log1p(1/gamma)/p.Scale)
	}
	if gamma < 1e-5 {
		return min(pole, Top(op)) // far beyond the spectrum it would only cost digits
	}
	return pole
}

// InverseShift is [PowerLaw.InverseShift] for sᵅ at time t.
func InverseShift(op *fem.Operator, alpha, t, gamma float64) float64 {
	return ExactPowerLaw(alpha, t).InverseShift(op, gamma)
}
