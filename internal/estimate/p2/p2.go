// Package p2 improves a piecewise linear solution to a piecewise quadratic one,
// which shows what the mesh leaves out.
package p2

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/floats"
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

func (f *Function) edgesOf(c int) []int32 {
	count := f.Dim * (f.Dim + 1) / 2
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

// Improve takes the solution u of an operator with unit diffusion, where −Δu is
// curvature. It finds the change to a few per cent, by conjugate gradients with the
// operator's own factorization for the vertices and the diagonal for the edges.
// If bulge is not nil, the boundary values hold on the surface that it describes.
func Improve(ctx context.Context, op *fem.Operator, u, curvature *fem.Function, boundary fem.Field, bulge func(facet int, a, b int32) r3.Vec) (*Function, error) {
	s := newSystem(op, u, boundary, bulge)
	n := len(s.coefficients)
	residual, image, direction, step := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	s.apply(residual, s.coefficients)
	floats.Scale(-1, residual)
	s.addLoad(residual, curvature)
	// The linear part is in balance already, so only the boundary's edges load the vertices.
	copy(direction, u.Values())
	s.apply(image, direction)
	floats.Add(residual[:len(s.Points)], image[:len(s.Points)])

	first, size := 0.0, math.Inf(1)
	for range 40 {
		if err := s.precondition(ctx, step, residual); err != nil {
			return nil, err
		}
		before := size
		size = floats.Dot(residual, step)
		if first = max(first, size); !(size > 1e-4*first) {
			break
		}
		floats.AddScaledTo(direction, step, size/before, direction)
		s.apply(image, direction)
		length := size / floats.Dot(direction, image)
		floats.AddScaled(s.coefficients, length, direction)
		floats.AddScaled(residual, -length, image)
	}
	return s.Function, nil
}
