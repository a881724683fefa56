// Package p2 improves a piecewise linear solution to a piecewise quadratic one,
// which shows what the mesh leaves out.
package p2

import (
	"context"
	"errors"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

// Function is Σ uᵢλᵢ + Σ βᵢⱼ·4λᵢλⱼ in each cell's barycentric coordinates λ.
type Function struct {
	*simplex.Complex
	edges        []int32   // of each cell, as indices of coefficients
	coefficients []float64 // the u of the vertices, then the β of the edges
}

// pairs lists a cell's edges, so that those of a lower dimension come first.
var pairs = [6][2]int{{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}}

// edgeCount returns the number of edges of a simplex.
func edgeCount(dim int) int { return dim * (dim + 1) / 2 }

func (f *Function) edgesOf(c int) []int32 {
	count := edgeCount(f.Dim)
	return f.edges[c*count:][:count]
}

// At returns the value at a place.
func (f *Function) At(p simplex.Place) float64 {
	value := f.Value(f.coefficients, p)
	for k, edge := range f.edgesOf(p.Cell) {
		value += 4 * f.coefficients[edge] * p.Weights[pairs[k][0]] * p.Weights[pairs[k][1]]
	}
	return value
}

// AtVertex returns the value at vertex v.
func (f *Function) AtVertex(v int) float64 { return f.coefficients[v] }

// Problem is a linear solution to be improved.
type Problem struct {
	Operator *fem.Operator
	// State is the operator's solution u, and Curvature is −∇·(a∇u) = f − qu.
	State, Curvature *fem.Function
	// Boundary has the values on the open Dirichlet walls, and may be nil.
	Boundary fem.Field
	// Bulge, if not nil, leads from the middle of a facet's edge to the surface on
	// which the Dirichlet values hold.
	Bulge func(facet int, a, b int32) r3.Vec
}

const (
	// tolerance is that of the change, which is itself only an estimate.
	tolerance = 0.01
	// maxIterations is reached only on badly shaped cells, where the last iterate will do.
	maxIterations = 40
)

// Improve finds the change to the quadratic solution by conjugate gradients,
// with the operator's own factorization for the vertices and the diagonal for the edges.
func Improve(ctx context.Context, p Problem) (*Function, error) {
	// Seven vectors, with a value for each vertex and edge. A cell brings up to 1.5 edges.
	m := p.Operator.Space().Mesh()
	if err := memory.Check(7*8*1.5*float64(m.NumCells()+m.NumVertices()), "the quadratic correction"); err != nil {
		return nil, err
	}
	s := newSystem(p)
	_, err := cg.Solve(ctx, cg.Problem{
		Apply:         func(dst, x []float64) error { s.apply(dst, x); return nil },
		Precondition:  func(dst, r []float64) error { return s.precondition(ctx, dst, r) },
		Tolerance:     tolerance,
		MaxIterations: maxIterations,
	}, s.coefficients, s.residual(p))
	// Where the linear solution is exact the residual is rounding, of either sign.
	if errors.Is(err, cg.ErrNotConverged) || errors.Is(err, cg.ErrIndefinite) {
		err = nil
	}
	return s.Function, err
}
