package potential

import (
	"cmp"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// stopping is a tolerance on the step. The absolute one holds if it is not zero.
type stopping struct{ absolute, relative float64 }

// accuracy holds the two tolerances of an iteration.
//
// The outer one is the L² step at which it ends. The inner one is the error of an
// update's solves, relative to the size of q. It starts loose and follows the
// steps down, as in an inexact Newton method.
type accuracy struct {
	stop  stopping
	inner float64

	leastSize  float64 // stands in for the size of a q near zero
	resolution float64 // what rounding leaves of q, next to the stiffness in one matrix
}

const (
	firstInner = 1e-3
	// forcing is the η of an inexact Newton method: an update is solved to η times the last step.
	forcing = 0.003
	// innerMargin is the share of the outer tolerance that the solves need never go below.
	innerMargin = 0.1

	// Each entry of the matrix is rounded by 1e-16, and neighbours average that.
	matrixRounding = 1e-17
)

func newAccuracy(u *setup, op *fem.Operator, stop stopping) *accuracy {
	rootMeasure := math.Sqrt(u.Space.Mesh().Measure())
	a := &accuracy{
		stop:       stop,
		inner:      firstInner,
		leastSize:  u.leastSize(),
		resolution: matrixRounding * spectral.Top(op) * rootMeasure,
	}
	if u.settings.Plain {
		a.inner = spectral.DefaultTolerance
	}
	return a
}

// size is the L² size that relative tolerances refer to.
func (a *accuracy) size(q *fem.Function) float64 { return max(q.Norm(), a.leastSize) }

func (a *accuracy) outer(size float64) float64 {
	return cmp.Or(a.stop.absolute, max(a.stop.relative*size, a.resolution))
}

// reached reports whether a step is small, and was computed well enough to be believed.
func (a *accuracy) reached(step, size float64) bool {
	outer := a.outer(size)
	return step <= outer && a.inner <= max(outer/size, spectral.DefaultTolerance)
}

// finalInner is the least inner tolerance that the iteration will need.
func (a *accuracy) finalInner(size float64) float64 {
	return max(innerMargin*a.outer(size)/size, spectral.DefaultTolerance)
}

// tighten sets the inner tolerance for the update after the given step.
func (a *accuracy) tighten(step, size float64) {
	a.inner = min(a.inner, max(forcing*step/size, a.finalInner(size)))
}

// rounding is a generous bound of the L² steps that rounding alone can cause.
func (a *accuracy) rounding(size float64) float64 {
	const margin = 1e3
	return margin * (a.resolution + spectral.DefaultTolerance*size)
}

// noise is a generous bound of the L² error of an update.
func (a *accuracy) noise(size float64) float64 {
	const margin = 3
	return a.rounding(size) + margin*a.inner*size
}
