package cq

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// symbolRounding is the relative error that is forgiven in a caller's symbol, which may cancel.
const symbolRounding = 1e-8

// checkOver refuses a memory that the solvers cannot take for times from shortest to longest.
// They all deform a contour round the negative axis, which needs a complete Bernstein
// function (Schilling, Song and Vondraček, Bernstein Functions, chapter 6).
func (m *Memory) checkOver(shortest, longest float64) error {
	if err := m.check(); err != nil || m.isPower() {
		return err
	}
	for _, t := range []float64{shortest, longest} {
		if scale := m.near(t).Scale; !(scale > 1e-250 && scale < 1e250) {
			s := complex(0, 1/t)
			return fmt.Errorf("the Memory has m(%.3g) = %.3g, want a finite number other than 0", s, m.symbol(s))
		}
	}
	if !m.custom {
		return nil
	}
	// A singularity far above 1/t can still be an oscillation that has not faded by then.
	const below, above = 0.1, 1e3
	const points, ratio = 24, math.Sqrt2
	for low := below / longest; low < above/shortest; low *= math.Pow(ratio, points/2) {
		radii := make([]float64, points)
		for i := range radii {
			radii[i] = low * math.Pow(ratio, float64(i))
		}
		if err := cmp.Or(m.checkArguments(radii), m.checkPick(radii)); err != nil {
			return fmt.Errorf("the Memory is not a complete Bernstein function, whose kernel is a mixture of decays: %w", err)
		}
	}
	return nil
}

// checkArguments tests 0 ≤ arg m(s) ≤ arg s on a fan of rays.
func (m *Memory) checkArguments(radii []float64) error {
	const rays = 10
	for _, radius := range radii {
		for ray := 0.5; ray < rays; ray++ {
			angle := math.Pi * ray / rays
			s := cmplx.Rect(radius, angle)
			value := m.symbol(s)
			phase := cmplx.Phase(value)
			if cmplx.IsInf(value) || value == 0 || !(phase >= -symbolRounding && phase <= angle+symbolRounding) {
				return fmt.Errorf("m(%.3g) is %.3g, want an argument between 0 and that of s", s, value)
			}
		}
	}
	return nil
}

// checkPick finds singularities between the rays. If m is analytic in the upper half-plane
// and maps it to itself, the Pick matrix (mⱼ − m̄ₖ)/(sⱼ − s̄ₖ) is positive semidefinite.
func (m *Memory) checkPick(radii []float64) error {
	n := len(radii)
	values, sizes := make([]complex128, n), make([]float64, n)
	for j, radius := range radii {
		values[j] = m.symbol(complex(0, radius))
		sizes[j] = math.Sqrt(cmplx.Abs(values[j])) / math.Sqrt(radius)
	}
	// The Hermitian P is semidefinite if the real [Re P, −Im P; Im P, Re P] is.
	pick := mat.NewSymDense(2*n, nil)
	for j := range n {
		for k := range n {
			entry := (values[j] - cmplx.Conj(values[k])) / complex(0, (radii[j]+radii[k])*sizes[j]*sizes[k])
			if j == k {
				entry += symbolRounding
			}
			pick.SetSym(j, k, real(entry))
			pick.SetSym(n+j, n+k, real(entry))
			pick.SetSym(n+j, k, imag(entry))
		}
	}
	if !new(mat.Cholesky).Factorize(pick) {
		return fmt.Errorf("it is not analytic off the negative axis, for |s| near %.1g to %.1g", radii[0], radii[n-1])
	}
	return nil
}
