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
			return fmt.Errorf("the Memory has m%.3g = %.3g, want a finite number other than 0", s, m.symbol(s))
		}
	}
	if !m.custom {
		return nil
	}
	radii, err := m.finiteRadii(shortest, longest)
	if err != nil {
		return err
	}
	const points = 24 // in each of the Pick matrices, which overlap
	for first := 0; first < len(radii); first += points / 2 {
		part := radii[first:min(first+points, len(radii))]
		if err := cmp.Or(m.checkArguments(part), m.checkPick(part)); err != nil {
			return fmt.Errorf("the Memory is not a complete Bernstein function, whose kernel is a mixture of decays: %w", err)
		}
	}
	return nil
}

// fan returns points of one size that are spread over the upper half-plane.
func fan(radius float64) (points [10]complex128) {
	for i := range points {
		points[i] = cmplx.Rect(radius, math.Pi*(float64(i)+0.5)/float64(len(points)))
	}
	return points
}

// finiteRadii returns the |s| at which to test m. They go beyond those that the solvers
// use, unless m overflows there: a singularity far above 1/t can be an oscillation that lasts.
func (m *Memory) finiteRadii(shortest, longest float64) (radii []float64, err error) {
	const least, used, most = 0.1, 70, 1e5 // |s|·t
	for radius := least / longest; radius < most/shortest; radius *= math.Sqrt2 {
		for _, s := range fan(radius) {
			value := m.symbol(s)
			switch finite := cmplx.Abs(value) <= math.MaxFloat64; {
			case !finite && radius > used/shortest:
				return radii, nil
			case !finite:
				return nil, fmt.Errorf("the Memory has m%.3g = %.3g, want a finite number from a formula that does not overflow", s, value)
			}
		}
		radii = append(radii, radius)
	}
	return radii, nil
}

// checkArguments tests 0 ≤ arg m(s) ≤ arg s.
func (m *Memory) checkArguments(radii []float64) error {
	for _, radius := range radii {
		for _, s := range fan(radius) {
			value := m.symbol(s)
			if phase := cmplx.Phase(value); value == 0 || phase < -symbolRounding || phase > cmplx.Phase(s)+symbolRounding {
				return fmt.Errorf("m%.3g is %.3g, want an argument between 0 and that of s", s, value)
			}
		}
	}
	return nil
}

// checkPick finds singularities between those points. If m is analytic in the upper half-plane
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
