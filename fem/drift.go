package fem

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrTooCoarse reports a mesh on which a solution with drift would oscillate. The error
// that wraps it gives the cell size that is needed.
var ErrTooCoarse = p1.ErrTooCoarse

// Vector is a vector field, given by its components. A nil one is zero.
type Vector struct{ X, Y, Z Field }

func (w Vector) components() [3]Field { return [3]Field{w.X, w.Y, w.Z} }

// velocity discretizes a drift. It returns nil for one that is zero everywhere.
func (s *Space) velocity(w Vector) (p1.Velocity, error) {
	var means [3][]float64
	moves := false
	for axis, component := range w.components() {
		var err error
		if means[axis], err = s.cornerMeans(component); err != nil {
			return nil, fmt.Errorf("%c: %w", "XYZ"[axis], err)
		}
		if !slices.ContainsFunc(means[axis], func(x float64) bool { return x != 0 }) {
			continue
		}
		if moves = true; axis >= s.elements.Dim {
			return nil, fmt.Errorf("fem: its component %c is not zero, but the mesh is %dD", "XYZ"[axis], s.elements.Dim)
		}
	}
	if !moves {
		return nil, nil
	}
	corners := s.elements.Dim + 1
	return func(cell, corner int) r3.Vec {
		at := func(means []float64) float64 { return means[min(cell*corners+corner, len(means)-1)] }
		return r3.Vec{X: at(means[0]), Y: at(means[1]), Z: at(means[2])}
	}, nil
}

// cornerMeans returns ∫fφ/∫φ for each corner of each cell, or the one value of a constant.
func (s *Space) cornerMeans(f Field) ([]float64, error) {
	p, err := s.probe(f)
	if err != nil {
		return nil, err
	}
	if _, even := p.field.(Constant); even {
		value := p.atVertex(0)
		return []float64{value}, p.err
	}
	m := s.elements
	means := make([]float64, 0, len(m.Cells))
	err = p.eachCell(context.Background(), func(c int) {
		cell := m.Cell(c)
		var sums, totals [4]float64
		for _, n := range p.weighted(rules[m.Dim], cell) {
			value := p.at(cell, n.at)
			for k := range cell {
				sums[k] += n.weight * n.at[k] * value
				totals[k] += n.weight * n.at[k]
			}
		}
		for k := range cell {
			means = append(means, sums[k]/totals[k])
		}
	})
	return means, err
}

// setDrift gives a new operator its drift.
func (op *Operator) setDrift(w Vector) error {
	velocity, err := op.space.velocity(w)
	if err != nil {
		return fmt.Errorf("drift: %w", err)
	}
	if err := op.form.SetDrift(velocity); err != nil {
		return fmt.Errorf("fem: %w", err)
	}
	op.drift = w
	op.pencil.SetSymmetric(velocity == nil)
	return nil
}
