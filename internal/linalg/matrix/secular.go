package matrix

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// secular is the equation f(λ) = 1/ρ + Σ zⱼ²/(dⱼ − λ) = 0, whose roots are the
// eigenvalues of diag(d) + ρzzᵀ. The poles d ascend, ρ > 0 and ‖z‖ ≤ 1, so one
// root lies between each two poles, and the last within ρ above them.
type secular struct {
	poles, z []float64
	rho      float64
}

// solve finds the eigenvalues, and the eigenvectors zⱼ/(dⱼ − λᵢ) as rows. These
// are orthogonal because z is first replaced by the vector for which the computed
// roots are exact (Gu and Eisenstat): zⱼ² ∝ Πᵢ(λᵢ − dⱼ) / Πᵢ≠ⱼ(dᵢ − dⱼ).
func (s secular) solve(values []float64, vectors blas64.General) {
	const grain, divisionCost = 32, 8
	n := len(values)
	ranges(n, grain, divisionCost*n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			values[i] = s.root(i, Row(vectors, i))
		}
	})
	exact := make([]float64, n)
	for j := range exact {
		exact[j] = -Row(vectors, j)[j]
	}
	for i, pole := range s.poles {
		for j, gap := range Row(vectors, i) {
			if j != i {
				exact[j] *= gap / (s.poles[j] - pole)
			}
		}
	}
	for j, square := range exact {
		exact[j] = math.Copysign(math.Sqrt(square), s.z[j])
	}
	for i := range n {
		row := Row(vectors, i)
		floats.DivTo(row, exact, row)
		floats.Scale(1/math.Sqrt(dense.Dot(row, row)), row)
	}
}

// root returns λᵢ and sets gaps[j] to dⱼ − λᵢ. It iterates on the distance from
// the nearer pole, which keeps every gap accurate to its own size.
func (s secular) root(i int, gaps []float64) float64 {
	// Bisection alone would need fewer steps than this.
	const maxSteps = 300
	last := i == len(s.poles)-1
	width := 2 * s.rho
	if !last {
		width = s.poles[i+1] - s.poles[i]
	}
	origin, lo, hi, offset := s.poles[i], 0.0, width, width/2
	for step := range maxSteps {
		below, belowSlope := s.sum(0, i+1, origin, offset, gaps)
		above, aboveSlope := s.sum(i+1, len(gaps), origin, offset, gaps)
		f := 1/s.rho + below + above
		if math.Abs(f) <= 4*epsilon*(1/s.rho-below+above) {
			break
		}
		if step == 0 && f < 0 && !last {
			origin, hi, offset = s.poles[i+1], 0, -width/2
		}
		if f < 0 {
			lo = offset
		} else {
			hi = offset
		}
		var next float64
		if last {
			next = offset + gaps[i]*f/(f-gaps[i]*belowSlope)
		} else {
			next = offset + twoPoleStep(f, gaps[i], belowSlope, gaps[i+1], aboveSlope)
		}
		if next != offset && !(lo < next && next < hi) {
			next = (lo + hi) / 2
		}
		if next == offset || next == lo || next == hi {
			break
		}
		offset = next
	}
	return origin + offset
}

// sum returns the terms lo ≤ j < hi of f and f′ at λ = origin + offset, and sets their gaps.
func (s secular) sum(lo, hi int, origin, offset float64, gaps []float64) (value, slope float64) {
	poles := s.poles[lo:hi]
	z, gaps := s.z[lo:hi][:len(poles)], gaps[lo:hi][:len(poles)]
	for j, pole := range poles {
		gaps[j] = (pole - origin) - offset
		ratio := z[j] / gaps[j]
		value += z[j] * ratio
		slope += ratio * ratio
	}
	return value, slope
}

// twoPoleStep returns the step η to the root of c + p/(left − η) + q/(right − η),
// which matches f, and the slopes of its terms on either side.
func twoPoleStep(f, left, leftSlope, right, rightSlope float64) float64 {
	a := (left+right)*f - left*right*(leftSlope+rightSlope)
	b := left * right * f
	c := f - left*leftSlope - right*rightSlope
	root := math.Sqrt(math.Abs(a*a - 4*b*c))
	if a <= 0 {
		return (a - root) / (2 * c)
	}
	return 2 * b / (a + root)
}
