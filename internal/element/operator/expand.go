package operator

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// Expansion is a vector x in a Krylov basis of A. The pencil owns the memory, so its
// next expansion ends this one.
//
// The constant on a sealed piece is an eigenvector for λ = 0. It is kept out of the
// basis, so that its coefficient, the mean, is exact.
type Expansion struct {
	*krylov.Basis
	form  *p1.Form
	means []float64 // of x, on each of form.Sealed
}

// Expand expands the vector whose value at each free vertex v is x(v). Shifts below
// the form's base shift are raised to it.
func (o Operator) Expand(ctx context.Context, x func(v int) float64, r krylov.Request) (Expansion, error) {
	if err := o.Form.CheckSymmetric(); err != nil {
		return Expansion{}, err
	}
	e := Expansion{Basis: &o.Pencil.Basis, form: o.Form}
	start := e.Start(o.Form.Len())
	for i, v := range o.Form.Free {
		start[i] = x(int(v))
	}
	e.means = removeMeans(o.Form, start)
	if base := o.Form.BaseShift(); base > 0 {
		r.Shifts = slices.Clone(r.Shifts)
		for i, shift := range r.Shifts {
			r.Shifts[i] = max(shift, base)
		}
	}
	return e, e.Build(ctx, o.system(), r)
}

// Apply returns f(A)·x on the free vertices, in memory that the next call reuses.
func (e Expansion) Apply(f func(lambda float64) float64) []float64 {
	if e.means == nil {
		return e.Basis.Apply(f)
	}
	levels := make([]float64, len(e.means))
	for k, mean := range e.means {
		if mean != 0 {
			levels[k] = f(0) * mean
		}
	}
	return e.ApplyWithMeans(f, levels)
}

// ApplyWithMeans is Apply, but gives the result these means on the form's sealed pieces.
func (e Expansion) ApplyWithMeans(f func(lambda float64) float64, means []float64) []float64 {
	y := e.Basis.Apply(f)
	removeMeans(e.form, y)
	addLevels(e.form, y, means)
	return y
}

// Spectrum returns a quadrature rule for xᵀM·f(A)·x, with descending nodes. The last
// is exactly 0 if a piece is sealed.
func (e Expansion) Spectrum() (nodes, weights []float64) {
	nodes, weights = e.Basis.Spectrum()
	if e.means == nil {
		return nodes, weights
	}
	weight := 0.0
	for k, mean := range e.means {
		weight += mean * mean * e.form.Sealed[k].Measure
	}
	return append(nodes, 0), append(weights, weight)
}

// deflated is the pencil with the eigenvalue of each sealed piece's constant moved from 0 to
// a place inside the spectrum. Rounding brings a trace of it back into a basis, and at
// either end of the spectrum that would be magnified.
type deflated struct {
	pencil *pencil.Pencil
	form   *p1.Form
	moved  float64
}

// system returns the pencil, deflated if need be.
func (o Operator) system() krylov.System {
	if o.Form.Sealed == nil {
		return o.Pencil
	}
	return deflated{o.Pencil, o.Form, o.Pencil.Top()}
}

func (d deflated) Len() int { return d.pencil.Len() }

func (d deflated) MulMass(dst, x []float64) { d.pencil.MulMass(dst, x) }

func (d deflated) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	if shift == 0 {
		return d.form.CheckInvertible()
	}
	levels := make([]float64, len(d.form.Sealed))
	for k, p := range d.form.Sealed {
		levels[k] = d.form.Rate(p, func(v int) float64 { return rhs[d.form.Number[v]] }) / (d.moved + shift)
	}
	if err := d.pencil.SolveShifted(ctx, dst, rhs, shift); err != nil {
		return err
	}
	removeMeans(d.form, dst)
	addLevels(d.form, dst, levels)
	return nil
}

// removeMeans takes its mean on each sealed piece from a free vector, and returns them.
func removeMeans(form *p1.Form, free []float64) (means []float64) {
	for _, p := range form.Sealed {
		mean := form.Mean(p, func(v int) float64 { return free[form.Number[v]] })
		for _, v := range p.Vertices {
			free[form.Number[v]] -= mean
		}
		means = append(means, mean)
	}
	return means
}

// addLevels adds a constant on each sealed piece to a free vector.
func addLevels(form *p1.Form, free, levels []float64) {
	for k, level := range levels {
		for _, v := range form.Sealed[k].Vertices {
			free[form.Number[v]] += level
		}
	}
}
