package response

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// part is an unknown, with the means to apply its derivative.
type part struct {
	Unknown
	offset int // of its entries in x

	coupling  *coupling // for a field, or a number for each region
	load      linear    // of v or f
	atSensors linear    // of v

	// slopes has those of a part of S for each state, at the present point.
	slopes []slope
	// columns has, for a part of the weights, the derivative of the readings in each entry as a row.
	columns blas64.General
}

// slope is the derivative of S·xₖ − F: a matrix for a coupling, and for a term a vector, with the flows' own derivatives.
type slope struct {
	matrix        linear
	vector, flows []float64
}

// prepare assembles what does not change from point to point.
func (p *part) prepare(e *Experiment) {
	u := p.Unknown
	if u.Role == Initial && u.Groups != nil {
		p.atSensors = newLinear(u.sensing(e.Space, e.Sensing))
	}
	if u.Role > Source || u.Term != nil {
		return
	}
	if u.Size == 1 && u.Groups != nil && u.Role <= Potential {
		indicator := make([]float64, e.Space.NumCells())
		u.addCellValues(indicator, e.Space, []float64{1})
		if u.Role == Diffusivity {
			p.Term = &Term{Matrix: e.Space.WeightedStiffness(indicator)}
		} else {
			p.Term = &Term{Matrix: e.Space.CellWeightedMass(nil, indicator)}
		}
		return
	}
	if u.Role >= Initial && u.Groups == nil {
		mass := rectangular(e.Space.Mass())
		p.load = linear{mass, mass}
	} else if p.coupling = newCoupling(e.Space, u); u.Role >= Initial {
		p.coupling.weightedMass(&p.load, slices.Repeat([]float64{1}, len(e.Space.Points)))
	}
}

// of returns the part's entries of a vector, or its rows of several interleaved ones.
func (p *part) of(x []float64, width int) []float64 { return x[width*p.offset:][:width*p.Size] }

func (p *part) isOfOperator() bool {
	return p.Role == Diffusivity || p.Role == Potential || p.Role == Drift || p.Role == Factor
}

func (p *part) isOfWeights() bool { return p.Role >= Kernel }

// addReaction adds the matrix of a potential with the given entries.
func (p *part) addReaction(dst []float64, space *p1.Space, entries []float64) {
	q := p1.Potential{Vertices: entries}
	if p.Groups != nil {
		q = p1.Potential{Cells: make([]float64, space.NumCells())}
		p.addCellValues(q.Cells, space, entries)
	}
	floats.Add(dst, space.Reaction(nil, q).Values)
}

// differentiate sets the slope of a part of S, for a state of the given drive.
func (p *part) differentiate(s *slope, drive int, x []float64) {
	switch {
	case p.Term == nil && p.Role == Diffusivity:
		p.coupling.flux(&s.matrix, x)
		return
	case p.Term == nil:
		p.coupling.weightedMass(&s.matrix, x)
		return
	}
	s.vector, s.flows = dense.Resized(s.vector, len(x)), s.flows[:0]
	rectangular(p.Term.Matrix).Mul(s.vector, x)
	for _, row := range p.Term.FlowRows {
		s.flows = append(s.flows, dense.Dot(row, x))
	}
	if p.Term.Drive == drive {
		addScaled(s.vector, -1, p.Term.Load)
		addScaled(s.flows, 1, p.Term.FlowOffsets)
	}
}

// subtractSlope subtracts δ(S·xₖ − F) from a load.
func (p *part) subtractSlope(load []float64, state int, change []float64) {
	if s := &p.slopes[state]; p.Term == nil {
		s.matrix.forward.AddMul(load, -1, change)
	} else {
		addOuter(load, -1, s.vector, change)
	}
}

// subtractSlopeTransposed is the transpose of subtractSlope.
func (p *part) subtractSlopeTransposed(gradient []float64, state int, adjoint []float64) {
	if s := &p.slopes[state]; p.Term == nil {
		s.matrix.transposed.AddMul(gradient, -1, adjoint)
	} else {
		addInner(gradient, -1, s.vector, adjoint)
	}
}
