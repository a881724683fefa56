package cg_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"gonum.org/v1/gonum/floats"
)

// cycle returns n values that repeat the given ones.
func cycle(n int, values ...float64) []float64 { return slices.Repeat(values, n)[:n] }

func diagonal(d []float64) func(dst, x []float64) error {
	return func(dst, x []float64) error {
		floats.MulTo(dst, d, x)
		return nil
	}
}

func TestTakesOneIterationForEachDistinctEigenvalue(t *testing.T) {
	const n = 20_000 // several items of the parallel loops
	d := cycle(n, 1, 2, 10, 20)
	for want, precondition := range map[int]func(dst, r []float64) error{4: nil, 2: diagonal(cycle(n, 1, 1, 0.1, 0.1))} {
		x, residual := cycle(n, 7), slices.Clone(d)
		p := cg.Problem{Apply: diagonal(d), Precondition: precondition, Tolerance: 1e-10, MaxIterations: want}
		if got, err := cg.Solve(t.Context(), p, x, residual); got != want || err != nil {
			t.Errorf("got %d iterations and %v, want %d", got, err, want)
		}
		if !floats.EqualApprox(x, cycle(n, 8), 1e-10) || floats.Norm(residual, math.Inf(1)) > 1e-9 {
			t.Errorf("x starts %v, and the residual %v; want 8 and 0", x[:4], residual[:4])
		}
	}
}

func TestUsesTheGivenInnerProduct(t *testing.T) {
	// A = M⁻¹S for M = diag(1, 4) and S = [2 1; 1 3] is symmetric only in that of M.
	p := cg.Problem{
		Apply: func(dst, x []float64) error {
			dst[0], dst[1] = 2*x[0]+x[1], (x[0]+3*x[1])/4
			return nil
		},
		Dot:       func(x, y []float64) float64 { return x[0]*y[0] + 4*x[1]*y[1] },
		Tolerance: 1e-13, MaxIterations: 2,
	}
	x := make([]float64, 2)
	if _, err := cg.Solve(t.Context(), p, x, []float64{4, 1.75}); err != nil || !floats.EqualApprox(x, []float64{1, 2}, 1e-13) {
		t.Errorf("got %v and %v, want [1 2]", x, err)
	}
}

func TestFailuresAreErrors(t *testing.T) {
	solve := func(ctx context.Context, d, rhs []float64) error {
		p := cg.Problem{Apply: diagonal(d), Tolerance: 1e-10, MaxIterations: 2}
		_, err := cg.Solve(ctx, p, make([]float64, len(d)), rhs)
		return err
	}
	if err := solve(t.Context(), []float64{1, 2, 3}, cycle(3, 1)); !errors.Is(err, cg.ErrNotConverged) {
		t.Errorf("too few iterations: %v", err)
	}
	if err := solve(t.Context(), []float64{2, -1}, cycle(2, 1)); !errors.Is(err, cg.ErrIndefinite) {
		t.Errorf("indefinite: %v", err)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e200} {
		if solve(t.Context(), cycle(2, 1), []float64{1, bad}) == nil {
			t.Errorf("%g was accepted", bad)
		}
	}
	if err := solve(t.Context(), cycle(2, 1), cycle(2, 0)); err != nil {
		t.Errorf("zero: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := solve(cancelled, cycle(2, 1), cycle(2, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
