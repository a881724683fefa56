package potential

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/twogrid"
)

// findLaplacian sets ψ. The filters also take the noise from g₂.
func (m *paperMethod) findLaplacian(ctx context.Context, op *fem.Operator) (err error) {
	switch m.laplacian {
	case laplacianByCaller:
		if m.psi, err = m.Space.Interpolate(m.settings.Laplacian); err != nil {
			return fmt.Errorf("the caller's Laplacian: %w", err)
		}
	case laplacianByTwoGrids:
		if m.fine, err = m.settings.Coarse.Refine(max(m.settings.Refine, 1)); err != nil {
			return err
		}
		var trace *fem.Function
		if trace, err = m.trace(); err != nil {
			return err
		}
		m.psi, err = m.twoGrid(ctx, m.G2, trace)
	case laplacianByFilter:
		m.g2, m.psi, err = m.joint.secondSnapshot(ctx, op)
	}
	return err
}

// perturbLaplacian changes ψ and g₂ as the given noise in the second snapshot would.
// Filters must have that noise already. The caller's own ψ is never resampled.
func (m *paperMethod) perturbLaplacian(ctx context.Context, op *fem.Operator, noise *fem.Function) error {
	if m.laplacian == laplacianByFilter {
		if err := op.SetPotential(m.joint.settled); err != nil {
			return err
		}
		return m.findLaplacian(ctx, op)
	}
	// The two-grid Laplacian is linear in the data.
	change, err := m.twoGrid(ctx, noise, fem.Constant(0))
	if err != nil {
		return err
	}
	if m.psi, err = sum(m.psi, change); err != nil {
		return err
	}
	m.g2, err = sum(m.g2, noise)
	return err
}

// trace returns Δg₂ = qb − f on the fine mesh's boundary, where ∂ᵅU vanishes.
func (m *paperMethod) trace() (*fem.Function, error) {
	fine, known := fem.NewSpace(m.fine), m.BoundaryPotential
	if known == nil {
		known = m.joint.mean
	}
	q, err := fine.Trace(known)
	if err != nil {
		return nil, fmt.Errorf("boundary potential on the Coarse mesh: %w", err)
	}
	b, err := fine.Trace(m.Boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values on the Coarse mesh: %w", err)
	}
	f, err := fine.Trace(m.Source)
	if err != nil {
		return nil, fmt.Errorf("source on the Coarse mesh: %w", err)
	}
	return fine.Tabulate(func(v int) float64 { return q.Value(v)*b.Value(v) - f.Value(v) })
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
