package infer

import (
	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/spatial/r3"
)

// Observation is one measured value. Those with the same Point, or the same Of, count as
// one sensor, and those with the same Time as one frame.
type Observation struct {
	Time  float64
	Point r3.Vec
	// Value is NaN for a gap.
	Value float64
	// Sigma is the standard deviation of its noise. Give it for all values or for
	// none. If the residuals are clearly larger, all are scaled up, with a warning.
	Sigma float64
	// Of is what was measured, if that is not U at the Point.
	Of Probe
}

// Probe is a measurement of U that has no single place: a [RegionMean], a [WallFlow] or an *[Integral].
// Without Sigma, each gets a noise level of its own.
type Probe interface{ probe() }

// RegionMean is the mean of U over the mesh's region of that name, or for [fem.Rest] over the whole body.
type RegionMean string

// WallFlow is what flows in through the boundary of that name in unit time, as [fem.Operator.Flow]
// gives it. Until the model's time 0 it is zero.
type WallFlow string

// Integral is ∫Weight·U over the body. Observations of one Integral share its pointer.
type Integral struct{ Weight fem.Field }

func (RegionMean) probe() {}
func (WallFlow) probe()   {}
func (*Integral) probe()  {}

// Film is values of U at the same points at every time, in an eighth of the memory that
// observations take. Where a result counts observations, the value at time i and point j is
// number i·len(Points) + j.
type Film struct {
	// Times must increase.
	Times  []float64
	Points []r3.Vec
	// Values has a row for each time, with NaN for a gap. A fit needs no copy of rows
	// that are cut one after the other from one slice, and have no gap.
	Values [][]float64
	// Sigma is that of an [Observation], for all values.
	Sigma float64
}
