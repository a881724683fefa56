package multigrid

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

const (
	// fullAccuracy is about what rounding leaves of a factorization's answer.
	fullAccuracy = 1e-13

	// maxIterations is twenty times what a fair mesh needs.
	maxIterations = 500

	// leastRow is the least size of a row, over the largest, that leaves room in single precision.
	leastRow = 0x1p-80
)

// ErrRange reports rows whose sizes differ too much for single precision.
var ErrRange = errors.New("the matrix's entries span too many orders of magnitude for multigrid")

// Solver solves with S + σM for one σ. Between calls of SetShift, goroutines may
// share it, each with a [Scratch] of its own.
type Solver struct {
	hierarchy *Hierarchy
	scale     float64 // the power of two that all its matrices are multiplied by
	exact     sliced.Matrix[float64]
	smoothers []smoother
	depth     int // the levels that a cycle visits
	factor    *cholesky.Factor
}

// NewSolver allocates a solver, which SetShift can then fill many times.
func (h *Hierarchy) NewSolver() *Solver {
	s := &Solver{hierarchy: h, exact: sliced.New[float64](h.levels[0].layout())}
	for _, l := range h.levels {
		s.smoothers = append(s.smoothers, smoother{inverse: make([]float32, sliced.Padded(l.mass.Len()))})
	}
	if h.analysis != nil {
		s.factor = h.analysis.NewFactor()
	}
	return s
}

// Hierarchy returns the hierarchy that s belongs to.
func (s *Solver) Hierarchy() *Hierarchy { return s.hierarchy }

// SetShift makes s the solver of S + shift·M. After an error it must not be used until a call succeeds.
func (s *Solver) SetShift(ctx context.Context, shift float64) error {
	h := s.hierarchy
	for i, l := range h.levels {
		a, sums, sizes := h.shifted(l, shift)
		if i == 0 {
			if err := h.checkConstants(sums, sizes); err != nil {
				return err
			}
			largest := slices.Max(sizes)
			if !(slices.Min(sizes) >= leastRow*largest) {
				return ErrRange
			}
			s.scale = reciprocalPower(largest)
			s.exact.Set(s.scale, a.Values)
		}
		s.depth = i + 1
		if s.factored(i) {
			return s.factorize(ctx, a)
		}
		s.smoothers[i].set(l, s.scale, a, sizes)
		if dominant(sums, sizes) {
			break
		}
	}
	return ctx.Err()
}

func (s *Solver) factorize(ctx context.Context, coarsest csr.Matrix) error {
	err := s.factor.Factorize(ctx, coarsest.Values, &s.hierarchy.workspace)
	if errors.Is(err, cholesky.ErrNotPositiveDefinite) { // whose unknown means nothing to the caller
		return fmt.Errorf("%w, as its coarsest level shows", cholesky.ErrNotPositiveDefinite)
	}
	return err
}

// factored reports whether level i is solved by Cholesky.
func (s *Solver) factored(i int) bool { return s.factor != nil && i == len(s.smoothers)-1 }

// reciprocalPower returns the power of two that brings x near 1.
func reciprocalPower(x float64) float64 {
	const mostExponent = 1000 // so that it stays finite
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, min(-exponent, mostExponent))
}

// shifted returns a level's S + shift·M, and the sums of its rows' entries and of
// their absolute values, in memory that the next call reuses.
func (h *Hierarchy) shifted(l *level, shift float64) (a csr.Matrix, sums, sizes []float64) {
	n, entries := l.mass.Len(), len(l.mass.Values)
	h.sum = slices.Grow(h.sum[:0], entries+2*n)[:entries+2*n]
	a = csr.Matrix{Pattern: l.mass.Pattern, Values: h.sum[:entries]}
	sums, sizes = h.sum[entries:][:n], h.sum[entries+n:]
	par.Ranges(n, csr.RowGrain, func(_, lo, hi int) {
		first, end := a.Start[lo], a.Start[hi]
		floats.AddScaledTo(a.Values[first:end], l.stiffness.Values[first:end], shift, l.mass.Values[first:end])
		for i := lo; i < hi; i++ {
			var sum, size float64
			for _, value := range a.Values[a.Start[i]:a.Start[i+1]] {
				sum, size = sum+value, size+math.Abs(value)
			}
			sums[i], sizes[i] = sum, size
		}
	})
	return a, sums, sizes
}

// Scratch is the memory of one solve at a time, with any solver. The zero value is ready to use.
type Scratch struct {
	x, residual []float64
	iteration   cg.Workspace
	cycle
}

// Solve sets dst to the solution for rhs; they may be the same slice. tolerance is
// the relative error in the matrix's norm, and zero asks for all the digits.
func (s *Solver) Solve(ctx context.Context, dst, rhs []float64, tolerance float64, w *Scratch) (iterations int, err error) {
	n, padded := len(rhs), sliced.Padded(len(rhs))
	w.x, w.residual = resized(w.x, padded), resized(w.residual, padded)
	unit := reciprocalPower(dense.MaxAbs(rhs))
	s.hierarchy.numbers.enter(w.residual[:n], unit, rhs)
	clear(w.residual[n:])
	clear(w.x)
	w.start(s)
	defer w.stop()
	if !(tolerance > fullAccuracy) {
		tolerance = fullAccuracy
	}
	problem := cg.Problem{Apply: w.multiply, Precondition: w.precondition, Tolerance: tolerance, MaxIterations: maxIterations}
	problem.Extrapolate = tolerance > fullAccuracy
	iterations, err = w.iteration.Solve(ctx, problem, w.x, w.residual)
	if errors.Is(err, cg.ErrIndefinite) {
		return iterations, fmt.Errorf("%w, as conjugate gradients show", cholesky.ErrNotPositiveDefinite)
	}
	if err != nil {
		return iterations, fmt.Errorf("multigrid: %w", err)
	}
	s.hierarchy.numbers.leave(dst, s.scale/unit, w.x[:n])
	return iterations, nil
}

func resized[T float32 | float64](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }
