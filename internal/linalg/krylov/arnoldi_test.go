package krylov

import (
	"context"
	"math/cmplx"
	"testing"
)

// upwind has M = 2I and A = I − (the shift down by one), which is as far from normal as can be.
type upwind int

func (u upwind) Len() int { return int(u) }

func (u upwind) MulMass(dst, x []float64) {
	for i := range dst {
		dst[i] = 2 * x[i]
	}
}

func (u upwind) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	before := 0.0
	for i := range dst {
		dst[i] = (rhs[i]/2 + before) / (1 + shift)
		before = dst[i]
	}
	return ctx.Err()
}

// For x = B·e₀ and z = m − σ, the result is (A + m)⁻¹·e₀, with the entries (1 + m)^−(i+1).
func TestResolventOfAnUnsymmetricPencil(t *testing.T) {
	const shift = 0.5
	for _, n := range []int{0, 1, 2, 7, 300} {
		x := make([]float64, n)
		for i := range x {
			x[i] = real(cmplx.Pow(1+shift, complex(-float64(i+1), 0)))
		}
		a, err := NewArnoldi(upwind(n), shift, x)
		if err != nil || a.Grow(t.Context(), 150) != nil || a.Complete() != (n < 150) {
			t.Fatalf("n = %d: error %v, or the wrong size %d", n, err, a.Len())
		}
		for _, m := range []complex128{0.3 + 0.4i, 2i, shift + 1e-9i} {
			re, im := a.Resolve(m - shift)
			re = append([]float64(nil), a.Combine(re)...)
			for i, y := range a.Combine(im) {
				if d := cmplx.Abs(complex(re[i], y) - cmplx.Pow(1+m, complex(-float64(i+1), 0))); !(d < 1e-13) {
					t.Fatalf("n = %d, m = %g: entry %d is off by %g", n, m, i, d)
				}
			}
		}
	}
}
