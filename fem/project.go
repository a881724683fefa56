package fem

import (
	"cmp"
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Load returns (f, φᵢ) for every vertex i.
//
// For a [Function] on any mesh that covers this one, finer or coarser, the
// integrals are exact: they are taken over the intersections of the two meshes'
// cells. Other fields get a rule of degree 5 on each cell.
func (s *Space) Load(ctx context.Context, f Field) ([]float64, error) {
	p, err := s.probe(f)
	if err != nil {
		return nil, err
	}
	m := s.elements
	if err := s.checkRoom(loadBytes, "the load vector"); err != nil {
		return nil, err
	}
	if p.function != nil && !s.holds(p.function) {
		load, err := m.Moments(ctx, p.function.space.elements.Complex, p.function.values, m.Symmetry)
		if err != nil {
			return nil, fmt.Errorf("fem: %w", err)
		}
		return load, nil
	}
	load := make([]float64, s.Len())
	if p.function != nil {
		m.Mass().MulVec(load, p.function.values)
	} else if p.cells != nil {
		for c, value := range p.cells {
			m.AddCellLoad(load, c, value)
		}
	} else if _, ok := p.field.(Constant); ok {
		floats.ScaleTo(load, p.atVertex(0), m.Lumped())
	} else if err := p.eachCell(ctx, func(c int) { p.addMoments(load, m.Cell(c), rules[m.Dim]) }); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.err, ctx.Err()); err != nil {
		return nil, err
	}
	return load, nil
}

// The bytes for each cell that a load and a projection need, with the matrices that they assemble.
const loadBytes, projectionBytes = 40, 140

// checkRoom refuses work that cannot fit in memory. It looks once for each size, since a
// stepper asks at every step.
func (s *Space) checkRoom(bytesPerCell int64, what string) error {
	if s.empty() || s.checked.Load() >= bytesPerCell {
		return nil
	}
	if err := memory.Check(float64(bytesPerCell)*float64(s.elements.NumCells()), what); err != nil {
		return fmt.Errorf("fem: %w", err)
	}
	s.checked.Store(bytesPerCell)
	return nil
}

// eachCell visits the cells until the probe fails or ctx is done.
func (p *probe) eachCell(ctx context.Context, visit func(c int)) error {
	for c := range p.space.elements.NumCells() {
		if c%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if visit(c); p.err != nil {
			break
		}
	}
	return p.err
}

// Project returns the L² projection of f on the whole space, boundary vertices
// included. It integrates as [Space.Load] does, so it averages the noise of
// data on a finer mesh.
func (s *Space) Project(ctx context.Context, f Field) (*Function, error) {
	if _, u, err := s.resolve(f); err == nil && s.holds(u) {
		return s.Interpolate(u)
	}
	if err := s.checkRoom(projectionBytes, "the projection"); err != nil {
		return nil, err
	}
	load, err := s.Load(ctx, f)
	if err != nil {
		return nil, err
	}
	return s.adopt(s.elements.Represent(ctx, load))
}

// ProjectInterior returns the function nearest to f in L² among those that
// equal boundary at the boundary vertices.
func (s *Space) ProjectInterior(ctx context.Context, f, boundary Field) (*Function, error) {
	trace, err := s.Trace(boundary)
	if err != nil {
		return nil, err
	}
	return s.projectFree(ctx, s.elements.Interior(), f, trace.values)
}

// projectFree projects f on the functions that have the values of fixed at the fixed vertices.
func (s *Space) projectFree(ctx context.Context, unknowns *p1.Unknowns, f Field, fixed []float64) (*Function, error) {
	if _, u, err := s.resolve(f); err == nil && s.holds(u) && unknowns.SameFixed(u.values, fixed) {
		return s.Interpolate(u)
	}
	if err := s.checkRoom(projectionBytes, "the projection"); err != nil {
		return nil, err
	}
	load, err := s.Load(ctx, f)
	if err != nil {
		return nil, err
	}
	return s.adopt(unknowns.Represent(ctx, load, fixed))
}

// ProjectBoundary returns the L² projection of f on the boundary, extended by
// zero at the interior vertices. It uses a rule of degree 5, which it repeats
// within each facet for a [Function] on a finer mesh.
func (s *Space) ProjectBoundary(ctx context.Context, f Field) (*Function, error) {
	p, rule, err := s.facetProbe(f)
	if err != nil {
		return nil, err
	}
	moments := make([]float64, s.Len())
	for f := range s.elements.NumFacets() {
		if !s.elements.OnAxis(f) {
			p.addMoments(moments, s.elements.Facet(f), rule)
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	return s.adopt(s.elements.RepresentBoundary(ctx, moments))
}

// Ritz returns the Ritz projection of f: the function u that equals f at the
// boundary vertices and has (∇u, ∇φ) = (∇f, ∇φ) for every interior φ. It needs
// no gradient, since over a cell that integrates to f over the cell's facets.
func (s *Space) Ritz(ctx context.Context, f Field) (*Function, error) {
	trace, err := s.Trace(f)
	if err != nil {
		return nil, err
	}
	p, rule, err := s.facetProbe(f)
	if err != nil {
		return nil, err
	}
	m, load := s.elements, make([]float64, s.Len())
	facet := make([]int32, 0, m.Dim)
	err = p.eachCell(ctx, func(c int) {
		var frame simplex.Frame
		var integral r3.Vec
		m.Complex.Frame(&frame, c)
		cell := m.Cell(c)
		for k := range cell {
			facet = append(append(facet[:0], cell[:k]...), cell[k+1:]...)
			mean := 0.0
			for _, n := range rule {
				mean += n.weight * m.Symmetry.At(m.Point(facet, n.at).X) * p.at(facet, n.at)
			}
			integral = r3.Sub(integral, r3.Scale(float64(m.Dim)*frame.Measure*mean, frame.Gradients[k]))
		}
		if m.Symmetric() { // ∫ρ∇f = ∮ρfn − ∫f∇ρ
			for _, n := range rules[m.Dim] {
				integral.X -= frame.Measure * n.weight * m.Symmetry.Slope(m.Point(cell, n.at).X) * p.at(cell, n.at)
			}
		}
		for k, v := range cell {
			load[v] += r3.Dot(integral, frame.Gradients[k])
		}
	})
	if err != nil {
		return nil, err
	}
	laplacian, err := NewOperator(s, Coefficients{})
	if err != nil {
		return nil, err
	}
	return laplacian.solve(ctx, load, trace.values)
}

// Project returns the function nearest to f in L² among those that meet the
// operator's Dirichlet walls, of which the open ones take boundary. It is how the
// solvers take an initial state.
func (op *Operator) Project(ctx context.Context, f, boundary Field) (*Function, error) {
	if err := op.check(); err != nil {
		return nil, err
	}
	fixed, err := op.form.FixedValues(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	return op.space.projectFree(ctx, op.form.Unknowns, f, fixed)
}
