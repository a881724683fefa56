// Package spectral applies functions of a finite element operator to functions.
package spectral

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/operator"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// DefaultTolerance is the relative accuracy of an inner solve, unless a caller sets one.
const DefaultTolerance = operator.DefaultTolerance

// Tolerance returns the tolerance that a caller's value stands for.
func Tolerance(given float64) (float64, error) { return operator.Tolerance(given) }

// Inner returns the form and the pencil of op.
func Inner(op *fem.Operator) operator.Operator {
	return operator.Operator{Form: p1.FormOf(op), Pencil: pencil.Of(op)}
}

// CheckRoom refuses an operator whose expansion and so many results cannot fit in memory.
func CheckRoom(op *fem.Operator, results int) error {
	if op.Stats().Solves > 0 { // its matrices and a factor are there already
		return memory.Check(8*float64(results)*float64(op.Space().Len()), "the results")
	}
	const leastBasis = 30
	return pencil.CheckRoom(op.Space().Mesh().Dim(), op.Space().Len(), 1, leastBasis+results)
}

// Expansion is a vector x in a Krylov basis of an operator A. The operator owns
// the memory, so its next expansion ends this one.
type Expansion struct {
	operator.Expansion
	op *fem.Operator
}

// Expand expands the vector whose value at each free vertex v is x(v). A shift of 0
// is safe on any operator: where that is singular or nearly so, a small one replaces it.
func Expand(ctx context.Context, op *fem.Operator, x func(v int) float64, r krylov.Request) (Expansion, error) {
	e, err := Inner(op).Expand(ctx, x, r)
	return Expansion{e, op}, err
}

// Function returns base + f(A)·x. A nil base is zero.
func (e Expansion) Function(base *fem.Function, f func(lambda float64) float64) (*fem.Function, error) {
	return Extend(e.op, base, e.Apply(f))
}

// Extend returns base plus a vector on the operator's free vertices. A nil base is zero.
func Extend(op *fem.Operator, base *fem.Function, free []float64) (*fem.Function, error) {
	unknowns := p1.FormOf(op).Unknowns
	return op.Space().Tabulate(func(v int) (value float64) {
		if base != nil {
			value = base.Value(v)
		}
		if i := unknowns.Number[v]; i >= 0 {
			value += free[i]
		}
		return value
	})
}

// Distance returns the L² distance between two functions on one mesh.
func Distance(u, w *fem.Function) float64 {
	distance, _ := fem.L2Error(u, w) // which cannot fail on one mesh
	return distance
}

// RMSDistance returns the root mean square, over the domain, of their difference.
func RMSDistance(u, w *fem.Function) float64 {
	return Distance(u, w) / math.Sqrt(u.Space().Measure())
}

// Top returns a typical eigenvalue of the upper spectrum.
func Top(op *fem.Operator) float64 { return pencil.Of(op).Top() }
