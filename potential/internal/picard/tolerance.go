package picard

import (
	"cmp"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Tolerance is the step at which an iteration ends. The absolute one holds if it is not zero.
type Tolerance struct{ Absolute, Relative float64 }

// Inexact lets the solves of an update be only as accurate as the last step calls for, as
// in an inexact Newton method (Dembo, Eisenstat and Steihaug, SIAM J. Numer. Anal. 19, 1982).
// Its methods take the L² size of q.
type Inexact struct {
	// Inner is the error allowed in the next update's solves, relative to the size of q.
	Inner float64

	outer      Tolerance
	resolution float64 // what rounding leaves of q, next to the stiffness in one matrix
}

// forcing is that method's η: an update is solved to η times the last step. The
// step after it is about that small, since each is some hundred times under the one before.
const forcing = 3e-4

// NewInexact returns the tolerances for an operator. With exact, every solve has all the digits.
func NewInexact(op *fem.Operator, outer Tolerance, exact bool) *Inexact {
	// Each entry of the matrix is rounded by 1e-16, and neighbours average that.
	const matrixRounding = 1e-17
	t := &Inexact{Inner: forcing, outer: outer}
	t.resolution = matrixRounding * spectral.Top(op) * math.Sqrt(op.Space().Measure())
	if exact {
		t.Inner = spectral.DefaultTolerance
	}
	return t
}

// Outer is the L² step at which the iteration ends.
func (t *Inexact) Outer(size float64) float64 {
	return cmp.Or(t.outer.Absolute, max(t.outer.Relative*size, t.resolution))
}

// Reached reports whether a step is small, and was computed well enough to be believed.
func (t *Inexact) Reached(step, size float64) bool {
	outer := t.Outer(size)
	return step <= outer && t.Inner <= max(outer/size, spectral.DefaultTolerance)
}

// Final is the least inner tolerance that the iteration will need: half the outer.
func (t *Inexact) Final(size float64) float64 {
	return max(t.Outer(size)/2/size, spectral.DefaultTolerance)
}

// Tighten sets the inner tolerance for the update after the given step.
func (t *Inexact) Tighten(step, size float64) {
	t.Inner = min(t.Inner, max(forcing*step/size, t.Final(size)))
}

// Rounding is a generous bound of the L² steps that rounding alone can cause.
func (t *Inexact) Rounding(size float64) float64 {
	const margin = 1e3
	return margin * (t.resolution + spectral.DefaultTolerance*size)
}

// Error is a generous bound of the L² error of an update.
func (t *Inexact) Error(size float64) float64 {
	const margin = 3
	return t.Rounding(size) + margin*t.Inner*size
}
