package cq

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
)

// Problem is a forward problem on a mesh. A nil field means zero.
type Problem struct {
	Operator *fem.Operator
	Alpha    float64 // in (0, 1]
	// Initial is v. It is projected in L² on the functions with the boundary values of time 0.
	Initial fem.Field
	// Source and Boundary are f and b, if they do not depend on time.
	Source, Boundary fem.Field
	// SourceAt and BoundaryAt take their place if they do. Only [CQStepper] accepts them.
	SourceAt, BoundaryAt func(t float64) fem.Field
}

func (p Problem) check() error {
	switch {
	case p.Operator == nil || p.Operator.Space() == nil:
		return errors.New("the Operator is nil")
	case p.Source != nil && p.SourceAt != nil:
		return errors.New("both Source and SourceAt are set: give one")
	case p.Boundary != nil && p.BoundaryAt != nil:
		return errors.New("both Boundary and BoundaryAt are set: give one")
	}
	return checkOrder(p.Alpha)
}

func (p Problem) start(ctx context.Context) (*fem.Function, error) {
	if p.BoundaryAt != nil {
		p.Boundary = p.BoundaryAt(0)
	}
	trace, err := p.Operator.Space().Trace(p.Boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	initial, err := p.Operator.Space().ProjectInterior(ctx, p.Initial, trace)
	if err != nil {
		return nil, fmt.Errorf("initial values: %w", err)
	}
	return initial, nil
}

// NewCQStepper returns a stepper whose steps have the values at all vertices.
func NewCQStepper(p Problem, grid Grid, settings *Settings) (*CQStepper, error) {
	if err := p.check(); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return newStepper(p.Alpha, grid, settings, p.Operator.Space().Len(), p.equation)
}

// equation numbers the interior vertices first, and the boundary ones after them.
func (p Problem) equation(ctx context.Context) (*equation, error) {
	initial, err := p.start(ctx)
	if err != nil {
		return nil, err
	}
	space, n := p.Operator.Space(), p.Operator.Len()
	e := &equation{system: p.Operator, vertices: space.Interior(), initial: make([]float64, space.Len())}
	for v := range space.Len() {
		if space.Mesh().OnBoundary(v) {
			e.vertices = append(e.vertices, v)
		}
	}
	for i, v := range e.vertices {
		e.initial[i] = initial.Value(v)
	}
	e.stiffnessEdge = newCoupling(p.Operator.Matrix(), e.vertices, n)

	var load []float64
	e.load = func(ctx context.Context, dst []float64, t float64) (err error) {
		if p.SourceAt != nil {
			p.Source, load = p.SourceAt(t), nil
		}
		if load == nil {
			if load, err = space.Load(ctx, p.Source); err != nil {
				return fmt.Errorf("source: %w", err)
			}
		}
		for i := range dst {
			dst[i] = load[e.vertices[i]]
		}
		return nil
	}
	if p.BoundaryAt != nil {
		e.massEdge = newCoupling(space.Mass(), e.vertices, n)
		e.boundary = func(dst []float64, t float64) error {
			trace, err := space.Trace(p.BoundaryAt(t))
			if err != nil {
				return fmt.Errorf("boundary values: %w", err)
			}
			for i, v := range e.vertices[n:] {
				dst[i] = trace.Value(v)
			}
			return nil
		}
	}
	return e, nil
}
