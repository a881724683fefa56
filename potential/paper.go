package potential

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// stateSource says how an update finds v.
type stateSource int

const (
	stateByQuasiBoundary stateSource = iota // with Settings.Gamma
	stateByCaller                           // with Settings.Backward
	stateByFilter                           // as the automatic method does
)

// laplacianSource says where ψ ≈ Δg₂ comes from.
type laplacianSource int

const (
	laplacianByTwoGrids laplacianSource = iota // on Settings.Coarse
	laplacianByCaller                          // Settings.Laplacian
	laplacianByFilter                          // as the automatic method has it
)

func (s *Settings) stateSource() stateSource {
	switch {
	case s.Backward != nil:
		return stateByCaller
	case s.Gamma > 0:
		return stateByQuasiBoundary
	}
	return stateByFilter
}

func (s *Settings) laplacianSource() laplacianSource {
	switch {
	case s.Laplacian != nil:
		return laplacianByCaller
	case s.Coarse != nil:
		return laplacianByTwoGrids
	}
	return laplacianByFilter
}

// paperMethod is the update of Algorithm 1: v from g₁ by a backward solve, then
//
//	q ← (f − ∂ᵅU(T₂) + ψ) / max(g₂, min b),   ψ ≈ Δg₂.
type paperMethod struct {
	*setup
	state       stateSource
	laplacian   laplacianSource
	g1, g2, psi *fem.Function

	lift  *fem.Function // D, unless the state is by filter
	fine  *mesh.Mesh    // H̄, if the Laplacian is by two grids
	joint *jointMethod  // if usesFilters
}

// usesFilters reports whether the automatic method supplies a part that the caller left out.
func (m *paperMethod) usesFilters() bool {
	infersTrace := m.laplacian == laplacianByTwoGrids && m.BoundaryPotential == nil
	return m.state == stateByFilter || m.laplacian == laplacianByFilter || infersTrace
}

func newPaperMethod(ctx context.Context, u *setup, op *fem.Operator) (m *paperMethod, err error) {
	m = &paperMethod{setup: u, state: u.settings.stateSource(), laplacian: u.settings.laplacianSource(), g2: u.sampled[1]}
	if m.state != stateByFilter {
		if m.lift, err = op.Lift(ctx, u.boundary); err != nil {
			return nil, err
		}
	}
	if m.usesFilters() {
		if m.joint, err = newJointMethod(ctx, u, op); err != nil {
			return nil, err
		}
		if err := m.joint.settle(ctx, op); err != nil {
			return nil, err
		}
	}
	if m.g1, err = u.Space.ProjectInterior(ctx, u.G1, u.boundary); err != nil {
		return nil, fmt.Errorf("snapshot G1: %w", err)
	}
	return m, m.findLaplacian(ctx, op)
}

// start returns a first q, from g₂ alone.
func (m *paperMethod) start() func(int) float64 {
	return func(v int) float64 { return m.quotient(v, 0) }
}

// quotient is the new q at vertex v, where ∂ᵅU(T₂) is rate.
func (m *paperMethod) quotient(v int, rate float64) float64 {
	return (m.source.Value(v) - rate + m.psi.Value(v)) / m.divisor(v)
}

func (m *paperMethod) divisor(v int) float64 { return max(m.g2.Value(v), m.minBoundary) }

// update improves on the operator's q, with inner solves to the given tolerance.
func (m *paperMethod) update(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error) {
	e, err := m.initialState(ctx, op, tolerance)
	if err != nil {
		return e, err
	}
	rate, err := m.rate(ctx, op, e.v, tolerance)
	e.q = func(v int) float64 { return m.quotient(v, rate(v)) }
	return e, err
}

// rate returns ∂ᵅU(T₂), for the given initial state.
func (m *paperMethod) rate(ctx context.Context, op *fem.Operator, initial *fem.Function, tolerance float64) (func(v int) float64, error) {
	if !m.settings.Stepping {
		solution, err := m.forward(ctx, op, initial, 1, tolerance)
		if err != nil {
			return nil, err
		}
		return solution.Derivative.Value, nil
	}
	stepper, err := cq.NewCQStepper(m.forwardProblem(op, initial), m.grids[1], nil)
	if err != nil {
		return nil, err
	}
	last, err := stepper.Last(ctx)
	return func(v int) float64 { return last.Derivative[v] }, err
}

// initialState solves the backward problem, and clips the result.
func (m *paperMethod) initialState(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error) {
	solver := m.settings.Backward
	switch m.state {
	case stateByFilter:
		return m.joint.update(ctx, op, tolerance)
	case stateByQuasiBoundary:
		solver = backward.QBVSolver{Gamma: m.settings.Gamma, Stepping: m.settings.Stepping}
	}
	result, err := solver.Solve(ctx, backward.Problem{
		Operator: op, Alpha: m.Alpha, Source: m.source, Boundary: m.boundary,
		Data: m.g1, Grid: m.grids[0], Tolerance: tolerance,
	})
	if err != nil {
		return estimate{}, err
	}
	if result == nil || result.V == nil {
		return estimate{}, errors.New("the Backward solver returned no V")
	}
	initial, err := m.Space.ProjectInterior(ctx, result.V, m.boundary)
	if err != nil {
		return estimate{}, err
	}
	return m.clip(op, initial.Value)
}

// clip returns the estimate v = max(initial, D), unless the settings turn that off.
func (m *paperMethod) clip(op *fem.Operator, initial func(v int) float64) (estimate, error) {
	clipped := 0
	state, err := m.Space.Tabulate(func(v int) float64 {
		value := initial(v)
		if value < m.lift.Value(v) && !m.settings.NoClipping {
			clipped++
			return m.lift.Value(v)
		}
		return value
	})
	return estimate{v: state, clipped: float64(clipped) / float64(op.Len())}, err
}

// perturbed returns the method with the same choices, and the given noise added to the snapshots.
func (m *paperMethod) perturbed(ctx context.Context, op *fem.Operator, noise [2]*fem.Function) (*paperMethod, error) {
	noisy := *m
	projected, err := m.Space.ProjectInterior(ctx, noise[0], nil)
	if err != nil {
		return nil, err
	}
	if noisy.g1, err = sum(m.g1, projected); err != nil {
		return nil, err
	}
	if m.usesFilters() {
		if noisy.joint, err = m.joint.withNoise(ctx, noise); err != nil {
			return nil, err
		}
	}
	return &noisy, noisy.perturbLaplacian(ctx, op, noise[1])
}

// report adds the automatic choices to a result.
func (m *paperMethod) report(r *Result) {
	if m.usesFilters() {
		m.joint.report(r)
	}
	if m.state != stateByFilter {
		r.SmoothingV = fem.Smoothing{}
	}
	if m.laplacian != laplacianByFilter {
		r.SmoothingQ = fem.Smoothing{}
	}
}
