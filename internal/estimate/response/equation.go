package response

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// equation is what follows from the unknowns of S.
type equation struct {
	known       []float64 // the values of the matrices that are known
	matrix      csr.Matrix
	diffusivity []float64
	spectrum    chain.Spectrum
	// ownRows has each flow's Row with the terms' added, and flowRows those plus Testᵀ·S.
	ownRows, flowRows [][]float64
}

// assemble sets S, and the rows of the flows.
func (r *Response) assemble(x []float64) error {
	space := r.Space
	if r.known == nil {
		r.known = space.Reaction(nil, r.Potential).Values
		addScaled(r.known, 1, space.WeightedStiffness(r.Diffusivity).Values)
		addScaled(r.known, 1, r.Robin.Values)
		addScaled(r.known, 1, r.Drift.Values)
		r.matrix = csr.Matrix{Pattern: space.Pattern(), Values: make([]float64, len(r.known))}
	}
	values := r.matrix.Values
	copy(values, r.known)
	r.diffusivity = append(r.diffusivity[:0], r.Diffusivity...)
	velocity := r.Velocity
	for _, p := range r.parts {
		entries := p.of(x, 1)
		if p.Term != nil {
			floats.AddScaled(values, entries[0], p.Term.Matrix.Values)
		}
		switch p.Role {
		case Diffusivity:
			own := make([]float64, space.NumCells())
			p.addCellValues(own, space, entries)
			if floats.Add(r.diffusivity, own); p.Term == nil {
				floats.Add(values, space.WeightedStiffness(own).Values)
			}
		case Potential:
			if p.Term == nil {
				p.addReaction(values, space, entries)
			}
		case Drift:
			velocity = r3.Add(velocity, r3.Scale(entries[0], p.Direction))
		}
	}
	if err := r.encloseSpectrum(velocity); err != nil {
		return err
	}
	r.Vertices.Restrict(r.Pencil.EditStiffness(), r.matrix)
	r.assembleFlows(x)
	return nil
}

// mostCellPeclet is well beyond the 1 that a result may have, so that a search can pass, but its chains stay short.
const mostCellPeclet = 3

func (r *Response) encloseSpectrum(velocity r3.Vec) error {
	speed, length := r3.Norm(velocity), math.Inf(1)
	if speed > 0 && r.Speed == 0 {
		size := r.Space.Bounds.Size()
		length = (math.Abs(size.X*velocity.X) + math.Abs(size.Y*velocity.Y) + math.Abs(size.Z*velocity.Z)) / speed
		for c, a := range r.diffusivity {
			if r.extentAlong(c, velocity) > 2*a*mostCellPeclet {
				return fmt.Errorf("%w: the mesh is too coarse for the drift", ErrOutOfReach)
			}
		}
	}
	r.spectrum = chain.SpectrumOfDrift(speed+r.Speed, floats.Min(r.diffusivity), length)
	return nil
}

// extentAlong returns the range of w·x over a cell.
func (r *Response) extentAlong(cell int, w r3.Vec) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range r.Space.Cell(cell) {
		along := r3.Dot(w, r.Space.Points[v])
		low, high = min(low, along), max(high, along)
	}
	return high - low
}

func (r *Response) assembleFlows(x []float64) {
	r.ownRows, r.flowRows = nil, nil
	for f, flow := range r.Flows {
		own := slices.Clone(flow.Row)
		for _, p := range r.parts {
			if p.Term != nil && p.Term.FlowRows != nil {
				floats.AddScaled(own, x[p.offset], p.Term.FlowRows[f])
			}
		}
		row := slices.Clone(own)
		for v, weight := range flow.Test {
			for at := r.matrix.Start[v]; weight != 0 && at < r.matrix.Start[v+1]; at++ {
				row[r.matrix.Columns[at]] += weight * r.matrix.Values[at]
			}
		}
		r.ownRows, r.flowRows = append(r.ownRows, own), append(r.flowRows, row)
	}
}
