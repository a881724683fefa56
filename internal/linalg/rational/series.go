// Package rational follows f(A)·x through an iteration in which A and x settle.
//
// A Krylov space must be built anew for each A, from exact solves. Here f is
// written once as a series of rational terms, and each term is the solution of
// one shifted system. The solutions are kept. As A and x change, only those whose
// error matters are corrected, and to the few digits that are missing.
package rational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// samples is the number of points at which the functions are compared with their series.
	samples = 400
	// They reach this far beyond the largest pole, from where all is linear in 1/λ.
	reach = 1e4
	// infinity stands for λ → ∞, in units of the largest pole.
	infinity = 1e30
)

// Series interpolates functions at ∞ and at nodes ξₖ, in Newton's form with poles −σₖ:
//
//	f(λ) ≈ f(∞) + Σₖ eₖ·rₖ(λ)/(λ + σₖ),   r₀ = 1,   rₖ₊₁ = rₖ·(λ − ξₖ)/(λ + σₖ).
//
// Each node is where the error so far is largest, and each pole is the one on
// offer that then leaves the least. It is safe for concurrent use.
type Series struct {
	terms  []term
	limits []float64 // f(∞) of each function
	// Converged says whether the accuracy asked for was reached.
	Converged bool
}

type term struct {
	shift, node  float64
	coefficients []float64 // of each function
	// weight is the most that the terms from this one on, or from a later one on, add to any function.
	weight float64
	// sensitivity is the most that a relative error in its solution changes any function,
	// through its coefficient and through the later terms' right-hand sides.
	sensitivity float64
}

// Request says what a series must be good for.
type Request struct {
	// Functions must be smooth from Lowest > 0 on, and have a limit at infinity.
	Functions []func(lambda float64) float64
	Lowest    float64
	// Shifts are the σ ≥ 0 on offer.
	Shifts []float64
	// Accuracy is the error allowed, over the largest value of any of the functions.
	Accuracy float64
	MaxTerms int
}

// NewSeries returns the series that meets the request, or its first MaxTerms terms.
func NewSeries(r Request) *Series {
	scale := max(r.Lowest, slices.Max(r.Shifts))
	fit := interpolation{points: samplePoints(r.Lowest, reach*scale), product: slices.Repeat([]float64{1}, samples)}
	s, largest := new(Series), 0.0
	for _, f := range r.Functions {
		limit, remainder := f(infinity*scale), make([]float64, samples)
		for i, lambda := range fit.points {
			value := f(lambda)
			remainder[i], largest = value-limit, max(largest, math.Abs(value))
		}
		s.limits, fit.remainders = append(s.limits, limit), append(fit.remainders, remainder)
	}
	for {
		at, worst := fit.worst()
		s.Converged = worst <= r.Accuracy*largest && !math.IsInf(worst, 0)
		if s.Converged || len(s.terms) == r.MaxTerms {
			break
		}
		t := fit.add(at, fit.bestShift(at, r.Shifts))
		t.weight = worst
		s.terms = append(s.terms, t)
	}
	for k := len(s.terms) - 1; k > 0; k-- {
		s.terms[k-1].weight = max(s.terms[k-1].weight, s.terms[k].weight)
	}
	return s
}

// samplePoints crowd towards the lower end, as the nodes will.
func samplePoints(lo, hi float64) []float64 {
	points := make([]float64, samples)
	for i := range points {
		t := float64(i) / (samples - 1)
		points[i] = lo * math.Pow(hi/lo, t*t)
	}
	return points
}

// interpolation is a series in the making, at the sample points.
type interpolation struct {
	points     []float64
	product    []float64   // rₖ
	remainders [][]float64 // of each function
}

// worst returns the largest remainder, and the point that has it.
func (p *interpolation) worst() (at int, size float64) {
	for _, remainder := range p.remainders {
		for i, value := range remainder {
			if math.IsNaN(value) {
				return i, value
			}
			if math.Abs(value) > size {
				at, size = i, math.Abs(value)
			}
		}
	}
	return at, size
}

// next returns rₖ/(λ + shift).
func (p *interpolation) next(shift float64) []float64 {
	basis := make([]float64, samples)
	for i, lambda := range p.points {
		basis[i] = p.product[i] / (lambda + shift)
	}
	return basis
}

// bestShift returns the shift that leaves the least sum of squares, with a node at the given point.
func (p *interpolation) bestShift(at int, shifts []float64) float64 {
	best, least := shifts[0], math.Inf(1)
	for _, shift := range shifts {
		basis, squares := p.next(shift), 0.0
		for _, remainder := range p.remainders {
			coefficient := remainder[at] / basis[at]
			for i, value := range remainder {
				left := value - coefficient*basis[i]
				squares += left * left
			}
		}
		if squares < least {
			best, least = shift, squares
		}
	}
	return best
}

// add takes the next term from the remainders.
func (p *interpolation) add(at int, shift float64) term {
	t, basis := term{shift: shift, node: p.points[at]}, p.next(shift)
	for _, remainder := range p.remainders {
		coefficient := remainder[at] / basis[at]
		floats.AddScaled(remainder, -coefficient, basis)
		remainder[at] = 0
		for i, lambda := range p.points {
			if i != at {
				later := (t.node + shift) * remainder[i] / (lambda - t.node)
				t.sensitivity = max(t.sensitivity, math.Abs(coefficient*basis[i]-later))
			}
		}
		t.coefficients = append(t.coefficients, coefficient)
	}
	for i, lambda := range p.points {
		p.product[i] = basis[i] * (lambda - t.node)
	}
	return t
}
