package spectral

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
)

// Forcing is a source and the data of an operator's walls, as a cq.Problem gives them.
// It is not safe for concurrent use.
type Forcing struct {
	Operator             *fem.Operator
	Source, Boundary     fem.Field
	SourceAt, BoundaryAt func(t float64) fem.Field
	WallsAt              map[string]func(t float64) fem.Field

	source      []float64 // the load of f alone
	load, fixed []float64 // the latest result of At
}

// Check refuses data that is given twice, or for a wall that is not there.
func (f *Forcing) Check() error {
	switch {
	case f.Source != nil && f.SourceAt != nil:
		return errors.New("both Source and SourceAt are set: give one")
	case f.Boundary != nil && f.BoundaryAt != nil:
		return errors.New("both Boundary and BoundaryAt are set: give one")
	}
	for _, name := range slices.Sorted(maps.Keys(f.WallsAt)) {
		if f.WallsAt[name] == nil {
			return fmt.Errorf("WallsAt[%q] is nil", name)
		}
		if _, err := p1.FormOf(f.Operator).Replace(name, nil); err != nil {
			return fmt.Errorf("WallsAt: %w", err)
		}
	}
	return nil
}

// WallsVary reports whether the data of a wall depends on time.
func (f *Forcing) WallsVary() bool { return f.BoundaryAt != nil || len(f.WallsAt) > 0 }

// Varies reports whether anything does.
func (f *Forcing) Varies() bool { return f.SourceAt != nil || f.WallsVary() }

// addWalls adds the walls' data at time t, as [p1.Boundary.AddData] does, and returns the walls of that time.
func (f *Forcing) addWalls(load, fixed []float64, t float64) (walls *p1.Boundary, err error) {
	walls = p1.FormOf(f.Operator).Boundary
	for _, name := range slices.Sorted(maps.Keys(f.WallsAt)) {
		if walls, err = walls.Replace(name, f.WallsAt[name](t)); err != nil {
			return nil, err
		}
	}
	boundary := f.Boundary
	if f.BoundaryAt != nil {
		boundary = f.BoundaryAt(t)
	}
	if err := walls.AddData(load, fixed, boundary); err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	return walls, nil
}

// Fixed returns the Dirichlet values at time t, with zero at the free vertices.
func (f *Forcing) Fixed(t float64) (*fem.Function, error) {
	fixed := make([]float64, f.Operator.Space().Len())
	if _, err := f.addWalls(nil, fixed, t); err != nil {
		return nil, err
	}
	return f.Operator.Space().NewFunction(fixed)
}

// At returns the load and the Dirichlet values at time t, on all vertices, in
// memory that the next call reuses. What is constant is computed once.
func (f *Forcing) At(ctx context.Context, t float64) (load, fixed []float64, err error) {
	first, space := f.load == nil, f.Operator.Space()
	if first || f.SourceAt != nil {
		source := f.Source
		if f.SourceAt != nil {
			source = f.SourceAt(t)
		}
		if f.source, err = space.Load(ctx, source); err != nil {
			return nil, nil, fmt.Errorf("source: %w", err)
		}
	}
	if first {
		f.load, f.fixed = make([]float64, space.Len()), make([]float64, space.Len())
	}
	switch {
	case first || f.WallsVary():
		copy(f.load, f.source)
		clear(f.fixed)
		_, err = f.addWalls(f.load, f.fixed, t)
	case f.SourceAt != nil:
		copy(f.load, f.source)
		err = p1.FormOf(f.Operator).AddData(f.load, nil, nil)
	}
	return f.load, f.fixed, err
}

// Balance is [operator.Operator.Balance] for the data of time 0. A nil v is zero.
func (f *Forcing) Balance(ctx context.Context, v *fem.Function, shift float64) (w *fem.Function, rates []float64, err error) {
	load, fixed, err := f.At(ctx, 0)
	if err != nil {
		return nil, nil, err
	}
	initial := make([]float64, len(load))
	if v != nil {
		initial = v.Values()
	}
	values, rates, err := Inner(f.Operator).Balance(ctx, load, fixed, initial, shift)
	if err != nil {
		return nil, nil, err
	}
	w, err = f.Operator.Space().NewFunction(values)
	return w, rates, err
}

// Lift is [fem.Operator.Lift] for the data of time 0.
func (f *Forcing) Lift(ctx context.Context) (*fem.Function, error) {
	if !f.WallsVary() {
		return f.Operator.Lift(ctx, f.Boundary) // which remembers its answer
	}
	fixed := make([]float64, f.Operator.Space().Len())
	walls, err := f.addWalls(nil, fixed, 0)
	if err != nil {
		return nil, err
	}
	values, err := Inner(f.Operator).Lift(ctx, walls, fixed)
	if err != nil {
		return nil, err
	}
	return f.Operator.Space().NewFunction(values)
}
