package p1

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// ErrTooCoarse reports a mesh on which a solution with drift would oscillate.
var ErrTooCoarse = errors.New("the mesh is too coarse for the drift")

// sizeSlack forgives cells of just the size that is needed.
const sizeSlack = 1e-9

// checkPeclet refuses a cell whose Péclet number |w|h/2a is over 1. In 1D that is where an
// entry beside the diagonal turns positive, and the maximum principle is lost.
func (f *Form) checkPeclet(w Velocity, diffusivity []float64) error {
	s := f.Space
	worst, worstCell := 1+sizeSlack, -1
	shortest := math.Inf(1)
	for c := range s.NumCells() {
		cell, a := s.Cell(c), 1.0
		if diffusivity != nil {
			a = diffusivity[c]
		}
		for k, v := range cell {
			velocity := w(c, k)
			speed := math.Sqrt(r3.Norm2(velocity))
			if speed == 0 {
				continue
			}
			// A symmetry gives the outer corners more than their share of the drift.
			allowed := 2 * a / speed * s.Weight(cell) / s.Weight(cell, v)
			shortest = min(shortest, allowed)
			if peclet := f.flowLength(cell, v, r3.Unit(velocity)) / allowed; !(peclet <= worst) {
				worst, worstCell = peclet, c
			}
		}
	}
	if worstCell < 0 {
		return nil
	}
	// The size is the side of a cube with that diagonal, so it serves as a grid's spacing too.
	size := roundDown(shortest / math.Sqrt(float64(s.Dim)))
	return fmt.Errorf("%w: the cell Péclet number is %.3g near %s, want at most 1: refine to a cell size of %.3g or less",
		ErrTooCoarse, worst, s.Describe(s.Centroid(s.Cell(worstCell))), size)
}

// flowLength returns the h of a cell's Péclet number at its corner v: its extent along the flow.
//
// The width counts too where a free wall runs into one that is held. The cells around v are then
// lopsided, and the boundary layer undershoots by up to a third of its height. The two
// constants keep that to about 1%, on square cells and on cells of any width.
func (f *Form) flowLength(cell []int32, v int32, direction r3.Vec) float64 {
	const shareOfDiameter, mostLengths = 7.0 / 8, 4
	s := f.Space
	along := func(to int32) float64 { return r3.Dot(direction, r3.Sub(s.Points[to], s.Points[v])) }
	var behind, ahead float64
	for _, other := range cell {
		behind, ahead = min(behind, along(other)), max(ahead, along(other))
	}
	extent := ahead - behind
	heldAhead := func(other int32) bool { return along(other) > sizeSlack*extent && f.held(other) }
	if s.Complex.OnBoundary[v] && !f.held(v) && slices.ContainsFunc(cell, heldAhead) {
		return max(extent, min(shareOfDiameter*s.Diameter(cell), mostLengths*extent))
	}
	return extent
}

// held reports whether a vertex is on a Dirichlet or a Robin wall.
func (f *Form) held(v int32) bool {
	return f.IsFixed(int(v)) || f.Robin.Values != nil && f.Robin.Values[f.Robin.Find(v, v)] > 0
}

// roundDown keeps three digits, so that a size as it is printed is small enough.
func roundDown(x float64) float64 {
	if x == 0 {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(x))-2)
	return math.Floor(x/unit+sizeSlack) * unit
}
