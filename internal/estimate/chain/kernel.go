// Package chain writes the solution at any time as a weighted sum of a short chain of
// shifted solves.
//
// With A = M⁻¹S, the solution of m(∂ₜ)(U − v) + AU = F is U∞ + R(t, A)(v − U∞), where
// R(t, λ) is the inverse Laplace transform of m/(s(m + λ)). The chain
//
//	(S + σₖM)xₖ = F + σₖMyₖ₋₁,   yₖ = 2xₖ − yₖ₋₁,   y₀ = v,
//
// has in place of R the rational functions of Takenaka and Malmquist,
//
//	Bₖ(λ) = σₖ/(σₖ + λ) · Πⱼ<ₖ (σⱼ − λ)/(σⱼ + λ).
//
// They are orthogonal on the imaginary axis, so a few real shifts, each used many times,
// reach any accuracy with small weights, also on the complex spectrum of a drift. With the
// weights c of a least-squares fit R ≈ c₀ + Σ cₖBₖ, the solution is U(t) = c₀v + Σ cₖ(t)·xₖ.
// Only the weights depend on the time, the memory and the history of the data.
package chain

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
)

// Population is one term of a [Kernel] at one value of Laplace's variable.
type Population struct{ Share, Symbol complex128 }

// Kernel says how a mode of A approaches its steady state: 1 − R has the Laplace transform
//
//	(1/s)·Σ Share·λ/(Symbol + λ).
//
// An equation with the memory m has one population, with the Share 1 and the Symbol m(s).
// The derivative of a kernel in some parameter is a Kernel too, of the derivatives of both.
type Kernel func(s complex128) [2]Population

// rates returns the least and the greatest eigenvalue that decay on the time scale t.
func (k Kernel) rates(t float64) (low, high float64) {
	low = math.Inf(1)
	for _, p := range k(complex(1/t, 0)) {
		if p.Symbol != 0 {
			low, high = min(low, real(p.Symbol)), max(high, real(p.Symbol))
		}
	}
	return low, high
}

// over returns the kernel for eigenvalues that are measured in a unit.
func (k Kernel) over(unit float64) Kernel {
	return func(s complex128) [2]Population {
		populations := k(s)
		for i, p := range populations {
			populations[i].Symbol = complex(real(p.Symbol)/unit, imag(p.Symbol)/unit)
		}
		return populations
	}
}

// Change is a direction in which to differentiate 1 − R.
type Change struct {
	// Kernel is the kernel's derivative, and may be nil.
	Kernel Kernel
	// Eigenvalue is that of λ.
	Eigenvalue float64
}

// setTransforms sets a table to s times the transform of 1 − R, or of its derivative if change is not
// nil. It has two rows for each node, the real and the imaginary part. It has a column for
// each real eigenvalue, and two for each complex one, which invert to the parts of 1 − R.
func setTransforms(table blas64.General, nodes []complex128, kernel Kernel, change *Change, reals []float64, complexes []complex128) {
	par.Ranges(len(nodes), 32, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			at := transformAt(nodes[j], kernel, change)
			re, im := matrix.Row(table, 2*j), matrix.Row(table, 2*j+1)
			for i, lambda := range reals {
				value := at.of(complex(lambda, 0))
				re[i], im[i] = real(value), imag(value)
			}
			re, im = re[len(reals):], im[len(reals):]
			for i, lambda := range complexes {
				above, below := at.of(lambda), at.of(complex(real(lambda), -imag(lambda)))
				sum, difference := above+below, above-below
				re[2*i], im[2*i] = real(sum)/2, imag(sum)/2
				re[2*i+1], im[2*i+1] = imag(difference)/2, -real(difference)/2
			}
		}
	})
}

// transform is a kernel at one node.
type transform struct {
	populations, slopes [2]Population
	change              *Change
}

func transformAt(s complex128, kernel Kernel, change *Change) transform {
	t := transform{populations: kernel(s), change: change}
	if change != nil && change.Kernel != nil {
		t.slopes = change.Kernel(s)
	}
	return t
}

func (t *transform) of(lambda complex128) (sum complex128) {
	for i := range t.populations {
		p := &t.populations[i]
		if p.Symbol == 0 {
			continue
		}
		resolvent := reciprocal(p.Symbol + lambda)
		if t.change == nil {
			sum += p.Share * lambda * resolvent
			continue
		}
		slope := &t.slopes[i]
		cross := p.Symbol*complex(t.change.Eigenvalue, 0) - slope.Symbol*lambda
		sum += (slope.Share*lambda + p.Share*cross*resolvent) * resolvent
	}
	return sum
}

// reciprocal is 1/z without the guards against overflow, which take most of a division's time.
func reciprocal(z complex128) complex128 {
	size := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(real(z)*size, -imag(z)*size)
}
