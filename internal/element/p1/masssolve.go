package p1

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Represent returns the vertex values of the function whose integrals against
// the basis functions are moments.
func (s *Space) Represent(ctx context.Context, moments []float64) ([]float64, error) {
	return s.solveMass(ctx, s.Mass(), s.Dim, moments)
}

// RepresentInterior is Represent for a function with the boundary values of
// trace, which is zero inside. The boundary's moments are ignored.
func (s *Space) RepresentInterior(ctx context.Context, moments, trace []float64) ([]float64, error) {
	return s.Interior().Represent(ctx, moments, trace)
}

// Represent returns the function with the given moments at the free vertices, and
// the values of fixed at the others. fixed is zero at the free vertices.
func (u *Unknowns) Represent(ctx context.Context, moments, fixed []float64) ([]float64, error) {
	free, err := u.space.solveMass(ctx, u.Mass(), u.space.Dim, u.Residual(moments, u.space.Mass(), fixed))
	if err != nil {
		return nil, err
	}
	return u.Extend(fixed, free), nil
}

// RepresentBoundary is Represent for integrals over the boundary. The result is zero inside.
func (s *Space) RepresentBoundary(ctx context.Context, moments []float64) ([]float64, error) {
	surface := s.Surface()
	boundary := slices.Compact(slices.Sorted(slices.Values(surface)))
	in := csr.NewIncidence(len(s.Points), s.Dim, surface)
	whole := s.mass(csr.Matrix{Pattern: in.Pattern()}, in, s.measures(in))
	pattern, source := whole.Restrict(boundary)
	m, rhs := csr.Matrix{Pattern: pattern, Values: make([]float64, len(source))}, make([]float64, len(boundary))
	dense.Gather(m.Values, whole.Values, source)
	dense.Gather(rhs, moments, boundary)
	solution, err := s.solveMass(ctx, m, s.Dim-1, rhs)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(s.Points))
	dense.ScatterAdd(values, boundary, solution)
	return values, nil
}

// solveMass solves to rounding by Chebyshev iteration. A mass matrix scaled by its diagonal
// has its spectrum within [Space.MassBounds], so about 35 products replace a factorization.
//
// With D that diagonal times the spectrum's centre, and ρ its radius over its centre:
//
//	xₖ₊₁ = xₖ₋₁ + ωₖ₊₁·(xₖ − xₖ₋₁ + D⁻¹(b − Mxₖ)),   ωₖ₊₁ = 1/(1 − ρ²ωₖ/4).
func (s *Space) solveMass(ctx context.Context, m csr.Matrix, dim int, rhs []float64) ([]float64, error) {
	n := m.Len()
	low, high := s.MassBounds(dim)
	centre, radius := (high+low)/2, (high-low)/(high+low)
	scale, product := m.Diagonal(), make([]float64, n)
	previous, x := make([]float64, n), make([]float64, n)
	for i, d := range scale {
		scale[i] = 1 / (centre * d)
		x[i] = scale[i] * rhs[i]
	}
	omega := 2.0
	sweep := func(_, item int) {
		lo, hi := item*csr.RowGrain, min(n, (item+1)*csr.RowGrain)
		m.MulRows(product, x, lo, hi)
		own := previous[lo:hi]
		x, scale, rhs, product, omega := x[lo:hi], scale[lo:hi], rhs[lo:hi], product[lo:hi], omega
		for i, before := range own {
			own[i] = before + omega*(x[i]-before+scale[i]*(rhs[i]-product[i]))
		}
	}
	// After k sweeps the error has fallen by 2·exp(−k·acosh(1/ρ)).
	const reduction = 1e15
	for range int(math.Ceil(math.Log(2*reduction) / math.Acosh(1/radius))) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		omega = 1 / (1 - radius*radius*omega/4)
		par.For(par.Chunks(n, csr.RowGrain), sweep)
		previous, x = x, previous
	}
	return x, nil
}
