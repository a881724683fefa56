package operator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// Invert replaces a free vector b by S⁻¹b.
func (o Operator) Invert(ctx context.Context, b []float64) error {
	if err := o.Form.CheckInvertible(); err != nil {
		return err
	}
	if o.Form.Velocity != nil {
		return o.invertWithDrift(ctx, b)
	}
	if shift := o.Form.BaseShift(); shift != 0 {
		return o.invertWeak(ctx, b, shift)
	}
	return o.Pencil.SolveShifted(ctx, b, b, 0)
}

// errUntied is the failure of a sample that is all but sealed upstream. Its lowest eigenvalue
// falls like exp(−|w|L/a), however firmly a wall holds it downstream.
var errUntied = errors.New("rounding would decide the steady state, as it does when " +
	"the drift enters through a wall that has no Dirichlet or Robin condition, and q is near 0")

// invertWithDrift is Invert for an unsymmetric S. Rounding in S changes the solution, relative
// to its size, by about ε·S⁻¹·diag(S), which is Skeel's bound for an M-matrix.
func (o Operator) invertWithDrift(ctx context.Context, b []float64) error {
	const epsilon, tolerated = 0x1p-52, 1e-4
	growth := make([]float64, len(b))
	dense.Gather(growth, o.Form.Matrix.Diagonal(), o.Form.Free)
	err := o.Pencil.SolveShifted(ctx, growth, growth, 0)
	switch {
	case errors.Is(err, cholesky.ErrNotPositiveDefinite):
		return fmt.Errorf("%w; either q is too negative, or %w", err, errUntied)
	case err != nil:
		return err
	case !(epsilon*floats.Norm(growth, math.Inf(1)) <= tolerated):
		return errUntied
	}
	return o.Pencil.SolveShifted(ctx, b, b, 0)
}

// invertWeak is Invert where a floating piece has so little q and β that the rounding in
// S rivals them. With Z the constants on those pieces, Y = SZ is known without that
// rounding, since diffusion has no part in it. So x = Zc + w splits the problem in two:
//
//	(S − Y·E⁻¹·Yᵀ)·w = b − Y·E⁻¹·Zᵀb,   c = E⁻¹·(Zᵀb − Yᵀw),   E = ZᵀY.
//
// The first is solved by deflated conjugate gradients (Nicolaides, 1987), with S + σM
// as the preconditioner.
func (o Operator) invertWeak(ctx context.Context, b []float64, shift float64) error {
	form, ties := o.Form, o.ties()
	// sums returns E⁻¹Zᵀx, or E⁻¹Yᵀx if weighted.
	sums := func(x []float64, weighted bool) (sums []float64) {
		for _, p := range form.Floating {
			total := form.Rate(p, func(v int) float64 { return ties[form.Number[v]] })
			sum := form.Rate(p, func(v int) float64 {
				i := form.Number[v]
				if weighted {
					return ties[i] * x[i]
				}
				return x[i]
			})
			sums = append(sums, sum/total)
		}
		return sums
	}
	// deflate takes Y·E⁻¹·Zᵀx from x.
	deflate := func(x []float64) {
		for k, level := range sums(x, false) {
			for _, v := range form.Floating[k].Vertices {
				x[form.Number[v]] -= level * ties[form.Number[v]]
			}
		}
	}
	addConstants := func(x, levels []float64, sign float64) {
		for k, level := range levels {
			for _, v := range form.Floating[k].Vertices {
				x[form.Number[v]] += sign * level
			}
		}
	}
	levels, residual := sums(b, false), slices.Clone(b)
	if floats.HasNaN(levels) {
		return errors.New("q and β are too small to set the level of the steady state")
	}
	deflate(residual)
	clear(b)
	const rounding, enough = 1e-13, 1000
	_, err := cg.Solve(ctx, cg.Problem{
		Apply: func(dst, x []float64) error {
			o.Pencil.MulStiffness(dst, x)
			deflate(dst)
			return nil
		},
		Precondition: func(dst, r []float64) error {
			copy(dst, r)
			deflate(dst)
			err := o.Pencil.SolveShifted(ctx, dst, dst, shift)
			addConstants(dst, sums(dst, true), -1) // so that Yᵀw stays 0
			return err
		},
		Tolerance:     rounding,
		MaxIterations: enough,
	}, b, residual)
	addConstants(b, levels, 1)
	return err
}

// ties returns ∫qφᵢ + ∫βφᵢ at the free vertices: S times 1, without the diffusion.
func (o Operator) ties() []float64 {
	form := o.Form
	rest := form.Space.Reaction(nil, form.Potential)
	if form.Robin.Values != nil {
		floats.Add(rest.Values, form.Robin.Values)
	}
	all, free := make([]float64, rest.Len()), make([]float64, form.Len())
	rest.MulVec(all, slices.Repeat([]float64{1}, len(all)))
	dense.Gather(free, all, form.Free)
	return free
}
