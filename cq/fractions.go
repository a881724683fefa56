package cq

import "math/cmplx"

// relaxByFractions integrates R(s)·m/(s·(m + x)) for F and R(s)/(s·(m + x)) for G, with the R of
// [relaxByContour]. The memory has been scaled as x is.
func relaxByFractions(m *Memory, grid Grid) (f, g func(x float64) float64) {
	var decay, growth fractions
	for s, w := range parabola(2) {
		logR := logGrowth(s, grid.Steps)
		if real(logR) < negligible {
			break
		}
		value, weight := m.symbol(s/complex(grid.End, 0)), w*cmplx.Exp(logR)/s
		decay, growth = append(decay, fraction{weight * value, value}), append(growth, fraction{weight, value})
	}
	return decay.at, growth.at
}

// fraction is the real part of residue/(x + offset).
type fraction struct{ residue, offset complex128 }

type fractions []fraction

// at sums with twice the digits. The terms cancel where the sum is small, and a Krylov
// method cannot converge on rounding that is not smooth in x.
func (fs fractions) at(x float64) float64 {
	const far = 1e100 // beyond which the sum falls as 1/x, and a square could overflow
	if x > far {
		return fs.at(far) * (far / x)
	}
	var sum doubled
	for _, f := range fs {
		re, im := exactSum(x, real(f.offset)), imag(f.offset)
		numerator := re.times(doubled{hi: real(f.residue)}).plus(doubled{hi: im * imag(f.residue)})
		sum = sum.plus(numerator.over(re.times(re).plus(doubled{hi: im * im})))
	}
	return sum.hi
}
