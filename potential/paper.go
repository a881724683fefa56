package potential

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/twogrid"
)

// paperMethod is the update of Algorithm 1: v from g₁ by a backward solve, then
//
//	q ← (f − ∂ᵅU(T₂) + ψ) / max(g₂, min b),   ψ ≈ Δg₂.
type paperMethod struct {
	*setup
	solver      backward.Solver
	g1, g2, psi *fem.Function
	fine        *mesh.Mesh
	// joint supplies the parts that the caller left out. It is nil if there are none.
	joint *jointMethod
}

func newPaperMethod(ctx context.Context, u *setup, op *fem.Operator) (*paperMethod, error) {
	s := &u.settings
	m := &paperMethod{setup: u, solver: s.Backward, g2: u.sampled[1]}
	if s.Gamma > 0 {
		m.solver = backward.QBVSolver{Gamma: s.Gamma, Stepping: s.Stepping}
	}
	var err error
	if m.solver == nil || s.Laplacian == nil && (s.Coarse == nil || u.BoundaryPotential == nil) {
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
	switch {
	case s.Laplacian != nil:
		if m.psi, err = u.Space.Interpolate(s.Laplacian); err != nil {
			return nil, fmt.Errorf("the caller's Laplacian: %w", err)
		}
	case s.Coarse != nil:
		if m.fine, err = s.Coarse.Refine(max(s.Refine, 1)); err != nil {
			return nil, err
		}
		trace, err := m.trace()
		if err != nil {
			return nil, err
		}
		if m.psi, err = m.twoGrid(ctx, u.G2, trace); err != nil {
			return nil, err
		}
	default:
		if m.g2, m.psi, err = m.joint.secondSnapshot(ctx, op); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// trace returns Δg₂ = qb − f on the fine mesh's boundary, where ∂ᵅU vanishes.
func (m *paperMethod) trace() (*fem.Function, error) {
	fine, q := fem.NewSpace(m.fine), m.BoundaryPotential
	if q == nil {
		q = m.joint.mean
	}
	var traces [3]*fem.Function
	for i, f := range [3]fem.Field{q, m.Boundary, m.Source} {
		var err error
		if traces[i], err = fine.Trace(f); err != nil {
			return nil, fmt.Errorf("%s on the Coarse mesh: %w", [3]string{"boundary potential", "boundary values", "source"}[i], err)
		}
	}
	return fine.Tabulate(func(v int) float64 { return traces[0].Value(v)*traces[1].Value(v) - traces[2].Value(v) })
}

func (m *paperMethod) twoGrid(ctx context.Context, data, trace fem.Field) (*fem.Function, error) {
	psi, err := twogrid.Laplacian(ctx, twogrid.Problem{Data: data, Trace: trace}, m.settings.Coarse, m.fine)
	if err != nil {
		return nil, fmt.Errorf("snapshot G2 on the Coarse mesh: %w", err)
	}
	if psi, err = m.Space.Interpolate(psi); err != nil {
		return nil, fmt.Errorf("the Coarse mesh must cover the domain: %w", err)
	}
	return psi, nil
}

func (m *paperMethod) start() func(int) float64 {
	return func(v int) float64 { return m.quotient(v, 0) }
}

func (m *paperMethod) quotient(v int, rate float64) float64 {
	return (m.source.Value(v) - rate + m.psi.Value(v)) / max(m.g2.Value(v), m.minBoundary)
}

func (m *paperMethod) update(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error) {
	e, err := m.initialState(ctx, op, tolerance)
	if err != nil {
		return e, err
	}
	var rate func(v int) float64
	if m.settings.Stepping {
		stepper, err := cq.NewCQStepper(m.forwardProblem(op, e.v), m.grids[1], nil)
		if err != nil {
			return e, err
		}
		last, err := stepper.Last(ctx)
		if err != nil {
			return e, err
		}
		rate = func(v int) float64 { return last.Derivative[v] }
	} else {
		solution, err := m.forward(ctx, op, e.v, 1, tolerance)
		if err != nil {
			return e, err
		}
		rate = solution.Derivative.Value
	}
	e.q = func(v int) float64 { return m.quotient(v, rate(v)) }
	return e, nil
}

// initialState solves the backward problem, and clips the result.
func (m *paperMethod) initialState(ctx context.Context, op *fem.Operator, tolerance float64) (estimate, error) {
	if m.solver == nil {
		return m.joint.update(ctx, op, tolerance)
	}
	result, err := m.solver.Solve(ctx, backward.Problem{Operator: op, Alpha: m.Alpha,
		Source: m.source, Boundary: m.boundary, Data: m.g1, Grid: m.grids[0], Tolerance: tolerance})
	if err != nil {
		return estimate{}, err
	}
	if result == nil || result.V == nil {
		return estimate{}, errors.New("the Backward solver returned no V")
	}
	var e estimate
	if e.v, err = m.Space.ProjectInterior(ctx, result.V, m.boundary); err != nil || m.settings.NoClipping {
		return e, err
	}
	lift, err := op.Lift(ctx, m.boundary)
	if err != nil {
		return e, err
	}
	unclipped, clipped := e.v, 0
	e.v, err = m.Space.Tabulate(func(v int) float64 {
		if unclipped.Value(v) < lift.Value(v) {
			clipped++
		}
		return max(unclipped.Value(v), lift.Value(v))
	})
	e.clipped = float64(clipped) / float64(op.Len())
	return e, err
}

func (m *paperMethod) perturbed(ctx context.Context, op *fem.Operator, noise [2]*fem.Function) (method, error) {
	p := *m
	projected, err := m.Space.ProjectInterior(ctx, noise[0], nil)
	if err != nil {
		return nil, err
	}
	if p.g1, err = sum(m.g1, projected); err != nil {
		return nil, err
	}
	if m.joint != nil {
		if p.joint, err = m.joint.withNoise(ctx, noise); err != nil {
			return nil, err
		}
	}
	if m.fine == nil {
		if err := op.SetPotential(m.joint.settled); err != nil {
			return nil, err
		}
		p.g2, p.psi, err = p.joint.secondSnapshot(ctx, op)
		return &p, err
	}
	// The Laplacian is linear in the data.
	psi, err := m.twoGrid(ctx, noise[1], fem.Constant(0))
	if err != nil {
		return nil, err
	}
	if p.psi, err = sum(m.psi, psi); err != nil {
		return nil, err
	}
	p.g2, err = sum(m.g2, noise[1])
	return &p, err
}

func (m *paperMethod) report(r *Result) {
	if m.joint != nil {
		m.joint.report(r)
	}
	if m.solver != nil {
		r.SmoothingV = fem.Smoothing{}
	}
	if m.fine != nil || m.settings.Laplacian != nil {
		r.SmoothingQ = fem.Smoothing{}
	}
}
