package fem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Function is a piecewise linear function, given by its finite values at the
// vertices of a mesh. It is immutable, and safe for concurrent use.
type Function struct {
	space  *Space
	values []float64
}

// NewFunction returns the function with the given values at the vertices, which it copies.
func (s *Space) NewFunction(values []float64) (*Function, error) {
	if _, _, err := s.resolve(nil); err != nil {
		return nil, err
	}
	if len(values) != s.Len() {
		return nil, fmt.Errorf("fem: %d values for a mesh of %d vertices", len(values), s.Len())
	}
	return s.adopt(slices.Clone(values), nil)
}

// Tabulate returns the function with value(v) at each vertex v, which it asks
// for in ascending order. It is the way to do arithmetic on functions.
func (s *Space) Tabulate(value func(v int) float64) (*Function, error) {
	if _, _, err := s.resolve(nil); err != nil {
		return nil, err
	}
	if value == nil {
		return nil, errors.New("fem: the function to tabulate is nil")
	}
	values := make([]float64, s.Len())
	for v := range values {
		values[v] = value(v)
	}
	return s.adopt(values, nil)
}

// adopt wraps the result of a computation, without a copy.
func (s *Space) adopt(values []float64, err error) (*Function, error) {
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	for v, x := range values {
		if !finite(x) {
			return nil, fmt.Errorf("fem: the value at vertex %d, %s, is %g, want finite values", v, s.elements.Describe(s.elements.Points[v]), x)
		}
	}
	return &Function{s, values}, nil
}

// Space returns the space that u belongs to. That is nil for a nil or empty
// function, which has no values.
func (u *Function) Space() *Space {
	if u == nil {
		return nil
	}
	return u.space
}

// Value returns the value at vertex v. It panics if v is out of range, as a slice does.
func (u *Function) Value(v int) float64 { return u.values[v] }

// Values returns a copy of the values at the vertices.
func (u *Function) Values() []float64 {
	if u == nil {
		return nil
	}
	return slices.Clone(u.values)
}

// At returns the value at x, or NaN if x is outside the mesh.
func (u *Function) At(x r3.Vec) float64 {
	if u.Space() == nil {
		return math.NaN()
	}
	place, ok := u.space.elements.Locate(x)
	if !ok {
		return math.NaN()
	}
	return u.space.elements.Value(u.values, place)
}

// Norm returns the L² norm of u.
func (u *Function) Norm() float64 {
	if u.Space() == nil {
		return 0
	}
	return u.space.elements.Distance(u.values, nil)
}

// Integral returns the integral of u over the body: the mass, if u is a concentration.
func (u *Function) Integral() float64 {
	if u.Space() == nil {
		return 0
	}
	return floats.SumCompensated(floats.MulTo(make([]float64, len(u.values)), u.values, u.space.elements.Lumped()))
}

// Mean returns the mean of u over a named region of its mesh. [Rest] is the whole body.
func (u *Function) Mean(region string) (float64, error) {
	if u.Space() == nil {
		return 0, errors.New("fem: the function is nil or empty")
	}
	if region == Rest {
		return u.Integral() / u.space.Measure(), nil
	}
	cells, err := u.space.mesh.Region(region)
	if err != nil {
		return 0, fmt.Errorf("fem: %w", err)
	}
	weights := make([]float64, len(u.values))
	for _, c := range cells {
		u.space.elements.AddCellLoad(weights, c, 1)
	}
	measure := floats.SumCompensated(weights)
	floats.Mul(weights, u.values)
	return floats.SumCompensated(weights) / measure, nil
}
