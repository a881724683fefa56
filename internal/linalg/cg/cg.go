// Package cg solves symmetric positive definite systems by preconditioned
// conjugate gradients (Hestenes and Stiefel, 1952). With B the preconditioner,
// each iteration is
//
//	z = Br,  ρ = ⟨r, z⟩,  p = z + (ρ/ρ_before)·p,  a = ρ/⟨p, Ap⟩,  x += a·p,  r −= a·Ap.
package cg

import (
	"context"
	"errors"
	"fmt"
	"math"
)

var (
	// ErrNotConverged reports that the iterations ran out.
	ErrNotConverged = errors.New("conjugate gradients did not converge")

	// ErrIndefinite reports a direction in which A or B is not positive.
	ErrIndefinite = errors.New("conjugate gradients met an operator that is not positive definite")

	errNotFinite = errors.New("conjugate gradients met a value that is not finite")
)

// Problem is an operator A, and how far to solve with it.
type Problem struct {
	// Apply sets dst to A·x.
	Apply func(dst, x []float64) error
	// Precondition sets dst to B·r, where B ≈ A⁻¹. Nil means the identity.
	Precondition func(dst, r []float64) error
	// Dot is an inner product in which A and B are symmetric. Nil means xᵀy.
	Dot func(x, y []float64) float64
	// Tolerance is the factor by which √⟨r, Br⟩ must fall. With a good
	// preconditioner that is the relative error in the norm of A.
	Tolerance     float64
	MaxIterations int
	// Extrapolate ends the iteration once its slowest rate so far predicts the tolerance,
	// which spares the application of B that would confirm it.
	Extrapolate bool
}

// Workspace is the memory of one solve at a time. The zero value is ready to use.
type Workspace struct {
	direction, image []float64
	vectors
}

// Solve is [Workspace.Solve] in new memory.
func Solve(ctx context.Context, p Problem, x, residual []float64) (iterations int, err error) {
	return new(Workspace).Solve(ctx, p, x, residual)
}

// Solve adds A⁻¹·residual to x. Given b − Ax it so improves x, and keeps the
// residual up to date. After [ErrNotConverged], x holds the last iterate.
func (w *Workspace) Solve(ctx context.Context, p Problem, x, residual []float64) (iterations int, err error) {
	n := len(x)
	if cap(w.direction) < n {
		w.direction, w.image = make([]float64, n), make([]float64, n)
	}
	direction, image := w.direction[:n], w.image[:n]
	var first, before, slowest float64
	for ; ; iterations++ {
		if err := ctx.Err(); err != nil {
			return iterations, err
		}
		z := residual
		if p.Precondition != nil {
			z = image // which is free until the product below
			if err := p.Precondition(z, residual); err != nil {
				return iterations, err
			}
		}
		rho := w.inner(p, residual, z)
		if iterations == 0 {
			first = rho
		}
		if first >= 0 && first <= math.MaxFloat64 && math.Abs(rho) <= p.Tolerance*p.Tolerance*first {
			return iterations, nil
		}
		if err := checkPositive(rho); err != nil {
			return iterations, err
		}
		if iterations >= p.MaxIterations {
			return iterations, fmt.Errorf("%w: %d iterations reduced the residual to %.1e of its size, want %.1e",
				ErrNotConverged, iterations, math.Sqrt(rho/first), p.Tolerance)
		}
		if iterations == 0 {
			copy(direction, z)
		} else {
			w.turn(direction, rho/before, z)
		}
		if err := p.Apply(image, direction); err != nil {
			return iterations, err
		}
		curvature := w.inner(p, direction, image)
		if err := checkPositive(curvature); err != nil {
			return iterations, err
		}
		w.step(x, residual, rho/curvature, direction, image)
		if iterations > 0 {
			slowest = max(slowest, rho/before)
		}
		if p.Extrapolate && iterations > 0 && slowest*rho <= p.Tolerance*p.Tolerance*first {
			return iterations + 1, nil
		}
		before = rho
	}
}

func (w *Workspace) inner(p Problem, x, y []float64) float64 {
	if p.Dot != nil {
		return p.Dot(x, y)
	}
	return w.dot(x, y)
}

func checkPositive(square float64) error {
	switch {
	case math.IsNaN(square) || math.IsInf(square, 0):
		return errNotFinite
	case square <= 0:
		return ErrIndefinite
	}
	return nil
}
