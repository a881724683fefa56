package prior

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// Pins make a field that has given values at some vertices: Lift + Envelope·(any field).
type Pins struct {
	// Lift is the harmonic function with those values.
	Lift []float64
	// Envelope is zero at those vertices, and rises to 1 away from them. It is in proportion
	// to the w with w − ℓ²Δw = 1.
	Envelope []float64
}

// NewPins returns the pins at the marked vertices, for a mesh of the given width. It reads values only there.
func NewPins(ctx context.Context, space *p1.Space, pinned []bool, values []float64, width float64) (Pins, error) {
	const (
		// rise is ℓ, as a share of the width: about the length of a usual prior.
		rise = 0.2
		// screening leaves the lift zero on a piece of the mesh that has no pins.
		screening = 1e-9
		tolerance = 1e-9
	)
	unknowns, fixed := space.Unknowns(pinned), make([]float64, len(values))
	for _, v := range unknowns.Fixed {
		fixed[v] = values[v]
	}
	laplacian := pencil.New(unknowns.Mass(), unknowns.Restrict(nil, space.Stiffness()), unknowns.Analysis)
	lift, envelope := unknowns.Residual(nil, space.Stiffness(), fixed), unknowns.Residual(space.Lumped(), space.Mass(), nil)
	if err := laplacian.SolveWithin(ctx, lift, lift, screening/(width*width), tolerance); err != nil {
		return Pins{}, err
	}
	if err := laplacian.SolveWithin(ctx, envelope, envelope, 1/(rise*rise*width*width), tolerance); err != nil {
		return Pins{}, err
	}
	if len(envelope) > 0 {
		floats.Scale(1/floats.Max(envelope), envelope)
	}
	return Pins{unknowns.Extend(fixed, lift), unknowns.Extend(nil, envelope)}, nil
}
