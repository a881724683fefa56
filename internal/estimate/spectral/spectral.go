// Package spectral applies functions of a finite element operator to functions.
package spectral

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// DefaultTolerance is the relative accuracy of an inner solve, unless a caller sets one.
const DefaultTolerance = 1e-12

// Tolerance returns the tolerance that a caller's value stands for.
func Tolerance(given float64) (float64, error) {
	if !(given >= 0 && given < 1) {
		return 0, fmt.Errorf("the Tolerance is %g, want a number in [0, 1)", given)
	}
	if given == 0 {
		return DefaultTolerance, nil
	}
	return max(given, 1e-15), nil
}

// Expansion is a vector x in a Krylov basis of an operator A. The operator owns
// the memory, so its next expansion ends this one.
type Expansion struct {
	*krylov.Basis
	space *fem.Space
}

// Expand expands the vector whose value at each interior vertex v is x(v).
func Expand(ctx context.Context, op *fem.Operator, x func(v int) float64, r krylov.Request) (Expansion, error) {
	basis := &pencil.Of(op).Basis
	start := basis.Start(op.Len())[:0]
	for v, onBoundary := range simplex.Of(op.Space().Mesh()).OnBoundary {
		if !onBoundary {
			start = append(start, x(v))
		}
	}
	return Expansion{basis, op.Space()}, basis.Build(ctx, op, r)
}

// Function returns base + f(A)·x. A nil base is zero.
func (e Expansion) Function(base *fem.Function, f func(lambda float64) float64) (*fem.Function, error) {
	return Add(e.space, base, e.Apply(f))
}

// Add returns base plus a vector on the interior vertices. A nil base is zero.
func Add(space *fem.Space, base *fem.Function, interior []float64) (*fem.Function, error) {
	onBoundary, next := simplex.Of(space.Mesh()).OnBoundary, 0
	return space.Tabulate(func(v int) (value float64) {
		if base != nil {
			value = base.Value(v)
		}
		if !onBoundary[v] {
			value += interior[next]
			next++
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
	return Distance(u, w) / math.Sqrt(u.Space().Mesh().Measure())
}

// DecayShift is the pole that suits the solution operator at time t.
func DecayShift(alpha, t float64) float64 { return 4 / math.Pow(t, alpha) }

// InverseShift is the pole that suits the inverse of γ plus the solution operator
// at time t. That operator is nearly 1/(1 + cλ), which puts the pole at −1/(γc).
func InverseShift(op *fem.Operator, alpha, t, gamma float64) float64 {
	pole := 1 / (gamma * math.Gamma(1-alpha) * math.Pow(t, alpha))
	if gamma < 1e-5 {
		return min(pole, Top(op)) // far beyond the spectrum it would only cost digits
	}
	return pole
}

// Top returns a typical eigenvalue of the upper spectrum.
func Top(op *fem.Operator) float64 { return pencil.Of(op).Top() }

// Transfer returns u on a space, with the given boundary values.
func Transfer(ctx context.Context, space *fem.Space, u *fem.Function, boundary fem.Field) (*fem.Function, error) {
	if u.Space().Mesh() != space.Mesh() {
		return space.ProjectInterior(ctx, u, boundary)
	}
	// Projecting would push the boundary samples' noise inside.
	trace, err := space.Trace(boundary)
	if err != nil {
		return nil, err
	}
	onBoundary := simplex.Of(space.Mesh()).OnBoundary
	return space.Tabulate(func(v int) float64 {
		if onBoundary[v] {
			return trace.Value(v)
		}
		return u.Value(v)
	})
}
