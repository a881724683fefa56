package spectral

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
)

// Transfer is [TransferTo] for a space whose whole boundary has the given values.
func Transfer(ctx context.Context, space *fem.Space, u *fem.Function, boundary fem.Field) (*fem.Function, error) {
	trace, err := space.Trace(boundary)
	if err != nil {
		return nil, err
	}
	return transfer(ctx, space, p1.Of(space).Interior(), u, trace)
}

// Fixed returns the values of the operator's Dirichlet walls, of which the open ones
// take boundary. It is zero at the free vertices.
func Fixed(op *fem.Operator, boundary fem.Field) (*fem.Function, error) {
	values, err := p1.FormOf(op).FixedValues(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	return op.Space().NewFunction(values)
}

// TransferTo returns u on the operator's space, with the values of like at the fixed
// vertices. like is on that space, such as a state or the result of [Fixed]. Nil is zero.
func TransferTo(ctx context.Context, op *fem.Operator, u, like *fem.Function) (*fem.Function, error) {
	return transfer(ctx, op.Space(), p1.FormOf(op).Unknowns, u, like)
}

func transfer(ctx context.Context, space *fem.Space, unknowns *p1.Unknowns, u, like *fem.Function) (*fem.Function, error) {
	fixed := fixedValues(unknowns, like)
	if !p1.Of(space).SameMesh(p1.Of(u.Space())) {
		return project(ctx, space, unknowns, u, fixed)
	}
	// Projecting would push the noise of the samples on the walls inside.
	return space.Tabulate(func(v int) float64 {
		if unknowns.IsFixed(v) {
			return fixed[v]
		}
		return u.Value(v)
	})
}

// Project returns the function nearest to f in L² among those that have the values of like,
// as in [TransferTo], at the fixed vertices.
func Project(ctx context.Context, op *fem.Operator, f fem.Field, like *fem.Function) (*fem.Function, error) {
	unknowns := p1.FormOf(op).Unknowns
	return project(ctx, op.Space(), unknowns, f, fixedValues(unknowns, like))
}

func project(ctx context.Context, space *fem.Space, unknowns *p1.Unknowns, f fem.Field, fixed []float64) (*fem.Function, error) {
	u, _, _ := fem.Unwrap(f) // Load reports a bad field
	if u != nil && p1.Of(space).SameMesh(p1.Of(u.Space())) {
		if !slices.ContainsFunc(unknowns.Fixed, func(v int32) bool { return u.Value(int(v)) != fixed[v] }) {
			return space.Interpolate(u)
		}
	}
	load, err := space.Load(ctx, f)
	if err != nil {
		return nil, err
	}
	values, err := unknowns.Represent(ctx, load, fixed)
	if err != nil {
		return nil, err
	}
	return space.NewFunction(values)
}

func fixedValues(unknowns *p1.Unknowns, like *fem.Function) []float64 {
	fixed := make([]float64, len(unknowns.Number))
	if like != nil {
		for _, v := range unknowns.Fixed {
			fixed[v] = like.Value(int(v))
		}
	}
	return fixed
}
