// Package response is the forward map of an experiment: from its unknowns to the values
// that its sensors read, with the products by the Jacobian and by its transpose.
//
// With the shifts σₖ and the weights cₖ of package chain, the sensor ℓ reads at the time t
//
//	c₀(t)·ℓ(v) + Σₖ cₖ(t)·ℓ(xₖ),   where   (S + σₖM)xₖ = F + σₖMyₖ₋₁   and   yₖ = 2xₖ − yₖ₋₁.
//
// An unknown of S, F or v changes the states: δxₖ follows the same chain, with the load
// δF − δS·xₖ, so a product with the Jacobian costs one solve a state. An unknown of the
// memory, the clock or a schedule changes only the weights, and costs no solve. Data with a
// schedule of their own make a further drive, with its own states and weights.
package response

import (
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/spatial/r3"
)

// Role is the way in which an unknown enters the equation.
type Role int

const (
	// Diffusivity, Potential, Initial and Source add to a, q, v and f.
	Diffusivity Role = iota
	Potential
	Initial
	Source
	// Drift is the component of a uniform w along a Direction, and multiplies a Term.
	Drift
	// Factor multiplies a Term, as a Robin wall's β does.
	Factor
	// Kernel is a positive number that Experiment.Kernel reads.
	Kernel
	// Delay is added to the times.
	Delay
	// Amplitude multiplies a drive's schedule, and History is that schedule's values.
	Amplitude
	History
)

// Unknown has some entries in the vector of unknowns.
type Unknown struct {
	Role Role
	Size int
	// Groups has, for each cell, the entry that gives a, q, v or f there, or −1 for none.
	// It is nil for a field, which has an entry for each vertex.
	Groups []int32
	// Term is that of a Drift or a Factor. An a or a q that is one number may bring its own.
	Term      *Term
	Direction r3.Vec
	// Drive is the one that a Source, an Amplitude or a History belongs to.
	Drive int
}

// Term is a part of the equation that is in proportion to one number. Load and FlowOffsets may be nil, and FlowRows too if FlowOffsets is.
type Term struct {
	Matrix csr.Matrix
	// Load adds to that of a drive.
	Load  []float64
	Drive int
	// FlowRows and FlowOffsets add to each flow's Row, and to that drive's FlowOffsets.
	FlowRows    [][]float64
	FlowOffsets []float64
}

// Drive is data with one dependence on time. Load and Fixed are on all vertices.
type Drive struct {
	Load, Fixed []float64
	// FlowOffsets has what the data themselves add to each flow.
	FlowOffsets []float64
	Schedule    chain.Schedule
}

// Flow is a sensor of what flows in through a wall. It reads Row·U plus the residual of
// the equation, tested with Test. Both are on all vertices, and Test may be nil.
type Flow struct {
	Sensor    int
	Test, Row []float64
}

// Reading says when and by which sensor a value was measured.
type Reading struct{ Time, Sensor int32 }

// Experiment is what is known. Its coefficients and loads are zero where they are unknown.
type Experiment struct {
	Space    *p1.Space
	Vertices *p1.Unknowns
	// Walled are the vertices of the walls that are not sealed.
	Walled []int32
	// Pencil solves on the free vertices. Its stiffness is overwritten.
	Pencil *pencil.Pencil

	// Diffusivity has a on each cell.
	Diffusivity []float64
	Potential   p1.Potential
	// Robin and Drift may have no values.
	Robin, Drift csr.Matrix
	// Velocity is the known drift if that is uniform. Otherwise it is zero, and Speed is the largest |w|.
	Velocity r3.Vec
	Speed    float64
	// Kernel returns the memory's, given the entries of x.
	Kernel func(entry func(i int) float64) chain.Kernel

	// InitialLoad is (v, φᵢ) on all vertices, and InitialAt is v at each sensor.
	InitialLoad, InitialAt []float64
	// Drives starts with the data that do not vary in time.
	Drives []Drive

	// Times ascend, and Delay is added to them.
	Times []float64
	Delay float64
	// Sensing has a row for each sensor, and a column for each corner of each cell.
	Sensing *csr.Rectangular
	Flows   []Flow
	// Readings is nil if each time has one of each sensor, in their order.
	Readings []Reading

	Unknowns []Unknown
}
