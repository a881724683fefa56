package cq

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/spatial/r3"
)

// Problem is a forward problem on a mesh. A nil field means zero.
type Problem struct {
	Operator *fem.Operator
	Alpha    float64 // in (0, 1]
	// Memory, in place of Alpha, replaces ∂ₜᵅU by m(∂ₜ)(U − v).
	Memory *Memory
	// Initial is v. It is projected in L² on the functions with the Dirichlet values of time 0.
	Initial fem.Field
	// Source and Boundary are f and b, if they do not depend on time. Where the operator
	// has [fem.Walls], b holds on the Dirichlet walls that they leave open.
	Source, Boundary fem.Field
	// SourceAt and BoundaryAt take their place if they do. Only [CQStepper] accepts them.
	SourceAt, BoundaryAt func(t float64) fem.Field
	// WallsAt gives, by name, the b, g or u∞ of those of the operator's walls whose data
	// depends on time, in place of their own. Only [CQStepper] accepts it.
	WallsAt map[string]func(t float64) fem.Field
	// PotentialAt and DiffusionAt give q and a, if they depend on time. Only [CQStepper]
	// accepts them. It sets them in the operator for each step, and puts the
	// operator's own back when it stops.
	PotentialAt, DiffusionAt func(t float64) fem.Field
	// Reaction is r(x, t, U), which is added to the source. Only [CQStepper] accepts it, and
	// solves each step by Newton's method. It is called many times a step, also with
	// values of U that are only trials, so it must keep no state. See [ErrBlowUp].
	Reaction func(x r3.Vec, t, u float64) float64
}

func (p Problem) check() error {
	if p.Operator.Space() == nil {
		return errors.New("the Operator is nil")
	}
	if err := p.forcing().Check(); err != nil {
		return err
	}
	return p.memory().check()
}

func (p Problem) memory() *Memory { return memoryOf(p.Alpha, p.Memory) }

func (p Problem) forcing() *spectral.Forcing {
	return &spectral.Forcing{
		Operator: p.Operator,
		Source:   p.Source, SourceAt: p.SourceAt,
		Boundary: p.Boundary, BoundaryAt: p.BoundaryAt,
		WallsAt: p.WallsAt,
	}
}

func (p Problem) start(ctx context.Context, forcing *spectral.Forcing) (*fem.Function, error) {
	fixed, err := forcing.Fixed(0)
	if err != nil {
		return nil, err
	}
	initial, err := spectral.Project(ctx, p.Operator, p.Initial, fixed)
	if err != nil {
		return nil, fmt.Errorf("initial values: %w", err)
	}
	return initial, nil
}

// NewCQStepper returns a stepper whose steps have the values at all vertices.
func NewCQStepper(p Problem, grid Grid, settings *Settings) (*CQStepper, error) {
	return named(p.stepper(grid, settings))
}

func (p Problem) stepper(grid Grid, settings *Settings) (*CQStepper, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	return newStepper(p.memory(), grid, settings, p.Operator.Space().Len(), p.equation)
}

// equation numbers the free vertices first, and the fixed ones after them.
func (p Problem) equation(ctx context.Context) (*equation, error) {
	forcing, form := p.forcing(), p1.FormOf(p.Operator)
	initial, err := p.start(ctx, forcing)
	if err != nil {
		return nil, err
	}
	e := &equation{
		system:        p.Operator,
		form:          form,
		reaction:      p.Reaction,
		vertices:      slices.Concat(form.Free, form.Fixed),
		initial:       make([]float64, len(form.Number)),
		moving:        forcing.WallsVary(),
		stiffnessEdge: newCoupling(form.Unknowns, form.Matrix),
	}
	dense.Gather(e.initial, initial.Values(), e.vertices)
	if p.coefficientsVary() {
		e.restore = p.coefficientRestorer()
	}
	if e.moving {
		e.massEdge = newCoupling(form.Unknowns, form.Space.Mass())
	}
	e.force = func(ctx context.Context, load, prescribed []float64, t float64) error {
		if err := p.setCoefficients(t); err != nil {
			return err
		}
		allLoads, fixed, err := forcing.At(ctx, t)
		if err != nil {
			return err
		}
		dense.Gather(load, allLoads, form.Free)
		dense.Gather(prescribed, fixed, form.Fixed)
		return nil
	}
	return e, nil
}

func (p Problem) coefficientsVary() bool { return p.PotentialAt != nil || p.DiffusionAt != nil }

// setCoefficients gives the operator the a and q of time t.
func (p Problem) setCoefficients(t float64) error {
	if p.DiffusionAt != nil {
		if err := p.Operator.SetDiffusion(p.DiffusionAt(t)); err != nil {
			return err
		}
	}
	if p.PotentialAt != nil {
		return p.Operator.SetPotential(p.PotentialAt(t))
	}
	return nil
}

// coefficientRestorer returns a function that gives the operator its present a and q again.
func (p Problem) coefficientRestorer() func() {
	given := p1.FormOf(p.Operator).Given
	// The operator has accepted both fields before.
	return func() {
		if p.DiffusionAt != nil {
			_ = p.Operator.SetDiffusion(given.Diffusion)
		}
		if p.PotentialAt != nil {
			_ = p.Operator.SetPotential(given.Potential)
		}
	}
}
