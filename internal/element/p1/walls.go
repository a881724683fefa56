package p1

import (
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// Field is a fem.Field.
type Field interface{ At(x r3.Vec) float64 }

// Kind is a kind of boundary condition.
type Kind int

// The conditions are U = b, a∂ₙU = g and a∂ₙU + β(U − u∞) = 0.
const (
	Dirichlet Kind = iota + 1
	Flux
	Robin
)

// Wall is a condition on a part of the boundary. Its data is b, g or u∞.
type Wall struct {
	Name     string
	Kind     Kind
	Facets   []int
	Vertices []int32 // those of the facets, ascending

	Data, Beta Field // nil means zero
	// Values has, for each of Vertices, ∫gφᵢ or ∫βu∞φᵢ over the wall, or on a Dirichlet
	// wall b/n, where n such walls meet at the vertex: the walls' values add up.
	Values []float64
	// Discretize returns the Values that other data would give. Nil data is zero.
	Discretize func(data Field) ([]float64, error)
	// Open marks a Dirichlet wall without data of its own, which takes a call's boundary values.
	Open bool
}

// Add adds scale times values, which are the wall's own or come from Discretize, to
// fixed if it is a Dirichlet wall and otherwise to load. Both are on all vertices,
// and a nil one is skipped.
func (w *Wall) Add(load, fixed []float64, scale float64, values []float64) {
	dst := load
	if w.Kind == Dirichlet {
		dst = fixed
	}
	if dst == nil {
		return
	}
	for i, v := range w.Vertices {
		dst[v] += scale * values[i]
	}
}

// Boundary is the conditions on a space's boundary, discretized. What no wall
// covers is sealed. Callers must not modify it.
type Boundary struct {
	*Unknowns
	// Walls are in the caller's order. Where the caller gave none, there is one open
	// Dirichlet wall.
	Walls []*Wall
	// Robin is ∫βφᵢφⱼ over the Robin walls, on the space's Pattern. Without any, its Values are nil.
	Robin csr.Matrix
}

var errNoOpenWall = errors.New("they are given, but no wall takes them: " +
	"once walls are named the rest is sealed, so add fem.Dirichlet(fem.Rest, nil) or leave them nil")

// AddData adds the data of all walls to load and fixed, as [Wall.Add] does. The
// open walls take boundary, and it is an error if that is not nil and none does.
func (b *Boundary) AddData(load, fixed []float64, boundary Field) error {
	if boundary != nil && !slices.ContainsFunc(b.Walls, func(w *Wall) bool { return w.Open }) {
		return errNoOpenWall
	}
	for _, w := range b.Walls {
		values := w.Values
		if w.Open && boundary != nil {
			var err error
			if values, err = w.Discretize(boundary); err != nil {
				return err
			}
		}
		w.Add(load, fixed, 1, values)
	}
	return nil
}

// FixedValues returns the prescribed values, with zero at the free vertices. The open walls take boundary.
func (b *Boundary) FixedValues(boundary Field) ([]float64, error) {
	fixed := make([]float64, len(b.Number))
	return fixed, b.AddData(nil, fixed, boundary)
}

// Replace returns the boundary in which the named wall has other data.
func (b *Boundary) Replace(name string, data Field) (*Boundary, error) {
	at := slices.IndexFunc(b.Walls, func(w *Wall) bool { return w.Name == name })
	if at < 0 {
		var names []string
		for _, w := range b.Walls {
			names = append(names, w.Name)
		}
		return nil, fmt.Errorf("the operator has no wall %q: its Walls are %q", name, names)
	}
	wall := *b.Walls[at]
	values, err := wall.Discretize(data)
	if err != nil {
		return nil, fmt.Errorf("wall %q: %w", name, err)
	}
	wall.Data, wall.Values, wall.Open = data, values, false
	replaced := *b
	replaced.Walls = slices.Clone(b.Walls)
	replaced.Walls[at] = &wall
	return &replaced, nil
}
