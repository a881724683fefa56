package cq

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Memory is the symbol m(s) of a time derivative: m(∂ₜ)(U − v) stands in the place of
// ∂ₜᵅU, and has the Laplace transform m(s)·(Û − v/s). That is the convolution of ∂ₜU with
// the kernel whose transform is m(s)/s.
//
// [Power], [Tempered], [Exchange] and [Symbol] make one, and [Memory.Plus] and [Memory.Times]
// combine them. A bad parameter is reported by the call that gets the memory. It is
// immutable, and safe for concurrent use if the functions given to Symbol are.
type Memory struct {
	symbol func(s complex128) complex128
	alpha  float64 // if m is sᵅ, which has formulas of its own, and otherwise 0
	custom bool    // whether a caller's function is part of it
	err    error
}

// Power returns sᵅ, the Caputo derivative of order 0 < α ≤ 1.
func Power(alpha float64) *Memory {
	symbol := func(s complex128) complex128 { return cmplx.Pow(s, complex(alpha, 0)) }
	if alpha == 1 {
		symbol = func(s complex128) complex128 { return s }
	}
	return &Memory{symbol: symbol, alpha: alpha, err: checkOrder(alpha)}
}

// Tempered returns (s + κ)ᵅ − κᵅ, for 0 < α ≤ 1 and a rate κ ≥ 0: subdiffusion that turns
// into ordinary diffusion after the time 1/κ.
func Tempered(alpha, rate float64) *Memory {
	if rate == 0 {
		return Power(alpha)
	}
	level := complex(math.Pow(rate, alpha), 0)
	symbol := func(s complex128) complex128 {
		return level * powerLessOne(log1p(s/complex(rate, 0)), alpha)
	}
	return &Memory{symbol: symbol, err: cmp.Or(checkOrder(alpha), checkNotNegative("rate", rate))}
}

// Exchange returns s + βκs/(s + κ): ordinary diffusion, and first-order exchange at
// the rate κ ≥ 0 with an immobile store of capacity β ≥ 0. The store starts at v too.
func Exchange(capacity, rate float64) *Memory {
	beta, kappa := complex(capacity, 0), complex(rate, 0)
	symbol := func(s complex128) complex128 { return s + beta*s*(kappa/(s+kappa)) }
	return &Memory{symbol: symbol, err: cmp.Or(checkNotNegative("capacity", capacity), checkNotNegative("rate", rate))}
}

// Symbol returns the memory with the caller's own m, such as (s − 1)/log s for orders
// distributed evenly over (0, 1). The solvers call m only where Im s > 0.
//
// Its kernel must be a mixture of decaying exponentials, so that m is a complete
// Bernstein function: analytic off the negative axis, with 0 ≤ arg m(s) ≤ arg s above
// it. The solvers test that over the times of a problem, and refuse a symbol that fails,
// as a wave's s^1.5 does. Results are only as accurate as the values of m.
func Symbol(m func(s complex128) complex128) *Memory {
	return &Memory{symbol: m, custom: true}
}

// Plus returns the sum of two memories. Power(1).Plus(Power(α).Times(β)) is s + βsᵅ: a
// mobile phase, and traps with power-law waiting times.
func (m *Memory) Plus(other *Memory) *Memory {
	if err := cmp.Or(m.check(), other.check()); err != nil {
		return &Memory{err: err}
	}
	symbol := func(s complex128) complex128 { return m.symbol(s) + other.symbol(s) }
	return &Memory{symbol: symbol, custom: m.custom || other.custom}
}

// Times returns the memory multiplied by a weight ≥ 0.
func (m *Memory) Times(weight float64) *Memory {
	if err := cmp.Or(m.check(), checkNotNegative("weight", weight)); err != nil {
		return &Memory{err: err}
	}
	symbol := func(s complex128) complex128 { return complex(weight, 0) * m.symbol(s) }
	return &Memory{symbol: symbol, custom: m.custom}
}

// At returns m(s), for s off the negative axis, or NaN if the memory has a bad parameter.
func (m *Memory) At(s complex128) complex128 {
	switch {
	case m.check() != nil:
		return cmplx.NaN()
	case imag(s) < 0:
		return cmplx.Conj(m.symbol(cmplx.Conj(s)))
	}
	return m.symbol(s)
}

func (m *Memory) check() error {
	switch {
	case m != nil && m.err != nil:
		return m.err
	case m == nil || m.symbol == nil:
		return errors.New("the Memory is nil or has no symbol: make it with Power, Tempered, Exchange or Symbol")
	}
	return nil
}

func checkNotNegative(name string, value float64) error {
	if !(value >= 0 && value <= math.MaxFloat64) {
		return fmt.Errorf("the Memory's %s is %g, want a finite number that is not negative", name, value)
	}
	return nil
}

// memoryOf returns the memory of a problem, which gives one of the two.
func memoryOf(alpha float64, m *Memory) *Memory {
	switch {
	case m == nil:
		return Power(alpha)
	case alpha != 0:
		return &Memory{err: errors.New("both Alpha and Memory are set: give one")}
	}
	return m
}

func (m *Memory) isPower() bool { return m.alpha != 0 }

// near returns the power law that m resembles at the time t.
func (m *Memory) near(t float64) spectral.PowerLaw {
	if m.isPower() {
		return spectral.ExactPowerLaw(m.alpha, t)
	}
	return spectral.LocalPowerLaw(m.symbol, t)
}
