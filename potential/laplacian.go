package potential

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/twogrid"
)

// findLaplacian sets g₂ and ψ ≈ Δg₂.
func (m *paperMethod) findLaplacian(ctx context.Context) (err error) {
	m.g2 = m.Snapshots[1].Nodal
	switch s := m.settings; {
	case s.Laplacian != nil:
		if m.psi, err = m.Space.Interpolate(s.Laplacian); err != nil {
			return fmt.Errorf("the caller's Laplacian: %w", err)
		}
		return nil
	case s.Coarse == nil:
		m.g2, m.psi, err = m.filters.SecondSnapshot(ctx, m.op)
		return err
	}
	fine, err := m.settings.Coarse.Refine(max(m.settings.Refine, 1))
	if err != nil {
		return err
	}
	if m.fine, err = fem.NewSymmetricSpace(fine, m.Space.Symmetry()); err != nil {
		return fmt.Errorf("the Coarse mesh: %w", err)
	}
	trace, err := m.trace()
	if err != nil {
		return err
	}
	m.psi, err = m.twoGrid(ctx, m.G2, trace)
	return err
}

// trace returns Δg₂ = qb − f on the boundary of H̄, where ∂ᵅU vanishes.
func (m *paperMethod) trace() (*fem.Function, error) {
	known := m.BoundaryPotential
	if known == nil {
		known = m.filters.PriorMean()
	}
	q, err := m.fine.Trace(known)
	if err != nil {
		return nil, fmt.Errorf("boundary potential on the Coarse mesh: %w", err)
	}
	b, err := m.fine.Trace(m.Boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values on the Coarse mesh: %w", err)
	}
	f, err := m.fine.Trace(m.Source)
	if err != nil {
		return nil, fmt.Errorf("source on the Coarse mesh: %w", err)
	}
	return m.fine.Tabulate(func(v int) float64 { return q.Value(v)*b.Value(v) - f.Value(v) })
}

// twoGrid returns the two-grid Laplacian at the vertices of the problem's mesh.
func (m *paperMethod) twoGrid(ctx context.Context, data, trace fem.Field) (*fem.Function, error) {
	p := twogrid.Problem{Data: data, Trace: trace, Symmetry: m.Space.Symmetry()}
	psi, err := twogrid.Laplacian(ctx, p, m.settings.Coarse, m.fine.Mesh())
	if err != nil {
		return nil, fmt.Errorf("snapshot G2 on the Coarse mesh: %w", err)
	}
	if psi, err = m.Space.Interpolate(psi); err != nil {
		return nil, fmt.Errorf("the Coarse mesh must cover the domain: %w", err)
	}
	return psi, nil
}
