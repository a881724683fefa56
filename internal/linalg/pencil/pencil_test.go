package pencil

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// grid returns the pencil of M = 2I and the finite-difference −Δ on a grid with the given sides.
func grid(sides ...int) *Pencil {
	n, stride := 1, 1
	for _, side := range sides {
		n *= side
	}
	var edges []int32
	for _, side := range sides {
		for i := range n {
			if i/stride%side > 0 {
				edges = append(edges, int32(i), int32(i-stride))
			}
		}
		stride *= side
	}
	pattern := csr.NewIncidence(n, 2, edges).Pattern()
	mass := csr.Matrix{Pattern: pattern, Values: make([]float64, len(pattern.Columns))}
	stiffness := csr.Matrix{Pattern: pattern, Values: slices.Repeat([]float64{-1}, len(pattern.Columns))}
	for i := range int32(n) {
		mass.Values[pattern.Find(i, i)], stiffness.Values[pattern.Find(i, i)] = 2, 2*float64(len(sides))
	}
	return New(mass, stiffness, analyzeOnce(pattern))
}

// lowestMode returns the first eigenvector of a square grid's S, and its eigenvalue.
func lowestMode(side int) ([]float64, float64) {
	angle, x := math.Pi/float64(side+1), make([]float64, side*side)
	for i := range x {
		x[i] = math.Sin(angle*float64(i%side+1)) * math.Sin(angle*float64(i/side+1))
	}
	return x, 4 - 4*math.Cos(angle)
}

var denseLU = External(func(_ context.Context, a *sparse.CSR) (func(context.Context, []float64, []float64) error, error) {
	var lu mat.LU
	lu.Factorize(a.ToDense())
	return func(_ context.Context, dst, rhs []float64) error {
		if floats.Norm(dst, 1) != 0 || &dst[0] == &rhs[0] {
			return errors.New("dst is not zero, or is rhs")
		}
		return lu.SolveVecTo(mat.NewVecDense(len(dst), dst), false, mat.NewVecDense(len(rhs), rhs))
	}, nil
})

func eachMethod(t *testing.T, test func(t *testing.T, p *Pencil, side int)) {
	for name, c := range map[string]struct {
		Method
		side int
	}{"automatic": {nil, 9}, "Cholesky": {Cholesky, 9}, "multigrid": {Multigrid, 27}, "external": {denseLU, 9}} {
		p := grid(c.side, c.side)
		p.SetMethod(c.Method)
		t.Run(name, func(t *testing.T) { test(t, p, c.side) })
	}
}

func wantMultiple(t *testing.T, got []float64, factor float64, x []float64) {
	t.Helper()
	if want := floats.ScaleTo(make([]float64, len(x)), factor, x); !floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("got %v…, want %v…", got[:2], want[:2])
	}
}

func TestKeepsTheLatestShiftsUntilAnEdit(t *testing.T) {
	eachMethod(t, func(t *testing.T, p *Pencil, side int) {
		mode, lambda := lowestMode(side)
		solve := func(prepared int, shifts ...float64) {
			t.Helper()
			for _, shift := range shifts {
				x := slices.Clone(mode)
				if err := p.SolveShifted(t.Context(), x, x, shift); err != nil {
					t.Fatal(err)
				}
				wantMultiple(t, x, 1/(lambda+2*shift), mode)
			}
			if p.Factorizations != prepared {
				t.Errorf("%d shifts were prepared, want %d", p.Factorizations, prepared)
			}
		}
		solve(4, 0, 1, 2, 3, 0)
		solve(5, 4, 0, 2, 3) // 1 was the oldest
		solve(6, 1)
		floats.Scale(3, p.EditStiffness())
		lambda *= 3
		solve(8, 1, 0, 1)
		if p.Solves != 13 {
			t.Errorf("%d solves were counted, want 13", p.Solves)
		}
	})
}

func TestHeldShiftsSolveBlocksAtOnce(t *testing.T) {
	eachMethod(t, func(t *testing.T, p *Pencil, side int) {
		mode, lambda := lowestMode(side)
		shifts := []float64{0, 1, 2, 3, 4, 5}
		for range 2 {
			held, err := p.Hold(t.Context(), shifts)
			if err != nil {
				t.Fatal(err)
			}
			var group sync.WaitGroup
			for k, s := range held {
				group.Go(func() {
					block, x := make([]float64, dense.Lanes*len(mode)), make([]float64, len(mode))
					dense.SetLane(block, k, mode)
					if err := s.SolveBlock(t.Context(), block, block, 0, new(Scratch)); err != nil {
						t.Error(err)
					}
					dense.GetLane(x, block, k)
					wantMultiple(t, x, 1/(lambda+2*shifts[k]), mode)
					dense.GetLane(x, block, k+1)
					wantMultiple(t, x, 0, mode)
				})
			}
			group.Wait()
			floats.Scale(2, p.EditStiffness())
			lambda *= 2
			if held[0].Solve(t.Context(), mode, mode, 0, new(Scratch)) == nil {
				t.Error("a shift served after S had changed")
			}
		}
	})
}

func TestBadCallsAreErrors(t *testing.T) {
	p, x := grid(3), []float64{1, 2, 3}
	if p.SolveShifted(t.Context(), x[:2], x, 0) == nil || p.SolveShifted(t.Context(), x, x, math.NaN()) == nil {
		t.Error("a short vector or a NaN shift was accepted")
	}
	if _, err := p.Hold(t.Context(), []float64{1, -9}); !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		t.Errorf("got %v for a negative shift", err)
	}
	type solve = func(context.Context, []float64, []float64) error
	broken := func(_ context.Context, dst, _ []float64) error {
		dst[1] = math.Inf(1)
		return nil
	}
	for _, given := range []solve{nil, broken} {
		p.SetMethod(External(func(context.Context, *sparse.CSR) (solve, error) { return given, nil }))
		if p.SolveShifted(t.Context(), x, x, 0) == nil {
			t.Error("a broken solver was accepted")
		}
	}
}

func TestMassMustBePositiveDefinite(t *testing.T) {
	for _, c := range []struct {
		coupling float64
		valid    bool
	}{{0.5, true}, {1 - 1e-9, true}, {1, false}, {-1, false}, {1.5, false}} {
		mass := sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{1, c.coupling, c.coupling, 1})
		if _, err := FromCSR(mass, mass); (err == nil) != c.valid {
			t.Errorf("coupling %v: got %v", c.coupling, err)
		}
	}
}

func TestARoughShiftStillSolvesToRounding(t *testing.T) {
	const side = 101
	p := grid(side, side)
	var err error
	if p.recent, err = p.grow(t.Context(), nil, 1, fewSolves); err != nil {
		t.Fatal(err)
	}
	s := p.recent[0]
	s.rough = true
	if err := p.prepare(t.Context(), s, 1e-3); err != nil || s.floor() == 0 {
		t.Fatalf("got %v, and the floor %g", err, s.floor())
	}
	mode, lambda := lowestMode(side)
	for _, rough := range []bool{true, false} {
		x := slices.Clone(mode)
		if err := p.SolveShifted(t.Context(), x, x, 1e-3); err != nil || (s.floor() > 0) != rough {
			t.Fatalf("got %v, and the floor %g", err, s.floor())
		}
		wantMultiple(t, x, 1/(lambda+2e-3), mode)
		p.EditStiffness()
	}
}

func TestADenseRowAddsLittleFill(t *testing.T) {
	const n = 4000
	arrow := sparse.NewDOK(n, n)
	for i := 1; i < n; i++ {
		for _, j := range []int{0, i - 1} {
			arrow.Set(i, j, 1)
			arrow.Set(j, i, 1)
		}
		arrow.Set(i, i, 4)
	}
	arrow.Set(0, 0, n)
	p, err := FromCSR(arrow.ToCSR(), arrow.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	analysis, err := p.analyze(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if entries, _ := analysis.Entries(); entries > 10*n {
		t.Errorf("the factor has %d entries", entries)
	}
}
