// Package operator computes with A = M⁻¹S for a form with any walls, also where a
// sealed piece makes S singular. Vectors are on all vertices unless they are called free.
package operator

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// Operator is a form and the pencil of its free vertices. It is not safe for concurrent use.
type Operator struct {
	Form   *p1.Form
	Pencil *pencil.Pencil
}

// Balance returns the W with the fixed values, which v is taken to have too, and
//
//	(S + σM)·W = load + σM·v,   at the free vertices.
//
// The shift σ is at least Form.BaseShift(), and for σ = 0 that is the steady state. On each
// of Form.Sealed it leaves out the load's mean, which it returns as a rate, so that W has
// the mass of v.
func (o Operator) Balance(ctx context.Context, load, fixed, v []float64, shift float64) (w, rates []float64, err error) {
	form := o.Form
	load, varying := slices.Clone(load), slices.Clone(v)
	// The means stay out of the solve, which would magnify their rounding.
	levels := make([]float64, len(form.Sealed))
	for k, p := range form.Sealed {
		rate := form.Rate(p, func(v int) float64 { return load[v] })
		levels[k] = form.Mean(p, func(v int) float64 { return varying[v] })
		for _, v := range p.Vertices {
			load[v] -= rate * form.Space.Lumped()[v]
			varying[v] -= levels[k]
		}
		rates = append(rates, rate)
	}
	free := form.Residual(load, form.Matrix, fixed)
	if shift != 0 {
		// W and v agree at the fixed vertices, whose columns of M therefore cancel.
		pull, gathered := make([]float64, len(free)), make([]float64, len(free))
		for i, v := range form.Free {
			gathered[i] = varying[v]
		}
		o.Pencil.MulMass(pull, gathered)
		floats.AddScaled(free, shift, pull)
	}
	if err := o.system().SolveShifted(ctx, free, free, shift); err != nil {
		return nil, nil, err
	}
	removeMeans(form, free)
	addLevels(form, free, levels)
	return form.Extend(fixed, free), rates, nil
}

// Lift returns the D with ∇·(a∇D) = 0, the fixed values, and the Robin conditions of
// walls. It has no flux elsewhere, and is zero on the [p1.Piece.Adrift] pieces.
func (o Operator) Lift(ctx context.Context, walls *p1.Boundary, fixed []float64) ([]float64, error) {
	form := o.Form
	matrix, load := form.Diffusion, []float64(nil)
	if form.Robin.Values != nil || form.Floating != nil {
		matrix, load = o.liftingSystem(walls)
	} else if level := fixed[form.Fixed[0]]; !slices.ContainsFunc(form.Fixed, func(v int32) bool { return fixed[v] != level }) {
		return slices.Repeat([]float64{level}, len(fixed)), nil
	}
	if !slices.Equal(matrix.Values, form.Matrix.Values) {
		// Borrowing the pencil spares the memory of one more factor.
		form.Restrict(o.Pencil.EditStiffness(), matrix)
		defer func() { form.Restrict(o.Pencil.EditStiffness(), form.Matrix) }()
	}
	free := form.Residual(load, matrix, fixed)
	if err := o.Pencil.SolveShifted(ctx, free, free, 0); err != nil {
		return nil, err
	}
	return form.Extend(fixed, free), nil
}

// liftingSystem returns S and the load without q, the source and the flux walls.
func (o Operator) liftingSystem(walls *p1.Boundary) (csr.Matrix, []float64) {
	form := o.Form
	matrix := csr.Matrix{Pattern: form.Diffusion.Pattern, Values: slices.Clone(form.Diffusion.Values)}
	if form.Robin.Values != nil {
		floats.Add(matrix.Values, form.Robin.Values)
	}
	load := make([]float64, len(form.Number))
	for _, w := range walls.Walls {
		if w.Kind == p1.Robin {
			w.Add(load, nil, 1, w.Values)
		}
	}
	for _, p := range form.Floating {
		if !p.Adrift() {
			continue
		}
		// A potential makes the piece invertible, and with no load it stays at zero.
		for _, v := range p.Vertices {
			matrix.Values[matrix.Find(v, v)] += p.Gap * form.Space.Lumped()[v]
			load[v] = 0
		}
	}
	return matrix, load
}
