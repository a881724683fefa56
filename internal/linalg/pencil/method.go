package pencil

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/multigrid"
)

// Method is a way to solve shifted systems: [Cholesky], [Multigrid] or an [External] one.
type Method interface {
	start(p *Pencil) backEnd
}

// backEnd is a method at work on one pencil.
type backEnd interface {
	// reserve refuses if so many more solvers would not fit in memory.
	reserve(ctx context.Context, solvers int) error
	// prepare gives each of the list a solver for its shift. It may reuse the one it has.
	prepare(ctx context.Context, list []*Shifted) error
}

// solver solves with one matrix, for several goroutines at once. dst may be rhs.
type solver interface {
	solve(ctx context.Context, dst, rhs []float64, tolerance float64, scratch *Scratch) error
}

// blockSolver is a solver that gains from taking a block's vectors together.
type blockSolver interface {
	solveBlock(dst, rhs []float64, scratch *Scratch)
}

// unsymmetricSolver is a solver that can serve a matrix which differs from its transpose.
type unsymmetricSolver interface {
	transposed() solver
}

// Scratch is the memory of one solve at a time, with any shift. The zero value is ready to use.
type Scratch struct {
	direct    cholesky.Scratch
	iterative multigrid.Scratch
	polishing cg.Workspace
	residual  []float64
	lane      []float64
}

// Shifted solves with S + σM for one σ. Goroutines may share it, each with its own [Scratch].
type Shifted struct {
	solver  solver
	shift   float64
	version int // of S, or -1 if the solver is not ready
	pencil  *Pencil
	uses    int // by SolveWithin, since it was prepared
	// rough lets the next preparation trade digits for speed, for a caller who corrects.
	rough bool
}

// Solve sets dst to (S + σM)⁻¹·rhs; they may be the same slice. An iterative method
// stops at the relative error tolerance, in the norm of that matrix. Zero asks for
// all the digits.
func (s *Shifted) Solve(ctx context.Context, dst, rhs []float64, tolerance float64, scratch *Scratch) error {
	if err := s.check(ctx, dst, rhs, 1); err != nil || len(dst) == 0 {
		return err
	}
	if s.floor() > 0 {
		return s.polish(ctx, dst, rhs, scratch)
	}
	return s.solver.solve(ctx, dst, rhs, tolerance, scratch)
}

// SolveBlock is Solve for blocks of [dense.Lanes] interleaved vectors.
func (s *Shifted) SolveBlock(ctx context.Context, dst, rhs []float64, tolerance float64, scratch *Scratch) error {
	if err := s.check(ctx, dst, rhs, dense.Lanes); err != nil || len(dst) == 0 {
		return err
	}
	if whole, ok := s.solver.(blockSolver); ok {
		whole.solveBlock(dst, rhs, scratch)
		return nil
	}
	n := s.pencil.Len()
	scratch.lane = slices.Grow(scratch.lane[:0], n)[:n]
	for k := range dense.Lanes {
		x := scratch.lane
		dense.GetLane(x, rhs, k)
		if slices.ContainsFunc(x, func(value float64) bool { return value != 0 }) {
			if err := s.solver.solve(ctx, x, x, tolerance, scratch); err != nil {
				return err
			}
		}
		dense.SetLane(dst, k, x)
	}
	return nil
}

// IsIterative reports whether a solve is only as accurate as its tolerance.
func (s *Shifted) IsIterative() bool {
	_, ok := s.solver.(cycles)
	return ok
}

// Transposed returns what solves with (S + σM)ᵀ, for as long as s serves this σ.
func (s *Shifted) Transposed() *Shifted {
	own, ok := s.solver.(unsymmetricSolver)
	if !ok || !s.pencil.unsymmetric {
		return s
	}
	other := *s
	other.solver = own.transposed()
	return &other
}

func (s *Shifted) check(ctx context.Context, dst, rhs []float64, vectors int) error {
	if err := checkLengths(dst, rhs, vectors*s.pencil.Len()); err != nil {
		return err
	}
	if !s.current() {
		return errors.New("the matrix has changed since this shift was prepared")
	}
	return ctx.Err()
}

func (s *Shifted) current() bool { return s.version == s.pencil.version }

func checkLengths(dst, rhs []float64, n int) error {
	if len(dst) != n || len(rhs) != n {
		return fmt.Errorf("dst has %d entries and rhs %d, want %d each", len(dst), len(rhs), n)
	}
	return nil
}
