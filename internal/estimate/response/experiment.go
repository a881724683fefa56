// Package response maps the unknowns of an experiment to the values that its sensors
// read, and applies the derivative of that map and its transpose.
//
// With the shifts σₖ and weights cₖ of package mixture, the reading at time t and point p is
//
//	Σₖ cₖ(t, α)·xₖ(p),   where   (S + σₖM)xₖ = σₖMv + F.
//
// A change of the unknowns gives (S + σₖM)δxₖ = σₖM·δv + δF − δS·xₖ, so a product with
// the Jacobian costs one solve a shift. Each wall that follows a schedule adds a drive:
// states xₖ of its own, with weights of its own.
package response

import (
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mixture"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// Quantity is a part of the equation.
type Quantity int

// These are α, a, q, v and f.
const (
	Alpha Quantity = iota
	Diffusivity
	Potential
	Initial
	Source
)

// Unknown is a quantity with some entries in the vector of unknowns.
type Unknown struct {
	Quantity Quantity
	Size     int
	// Groups has, for each cell, the entry that gives its value. It is nil for α, and for
	// a field, which has an entry for each vertex.
	Groups []int32
}

// IsField reports whether u has an entry for each vertex.
func (u Unknown) IsField() bool { return u.Groups == nil && u.Quantity != Alpha }

// Drive is wall data with one dependence on time. Both vectors are on all vertices.
type Drive struct{ Load, Fixed []float64 }

// Reading says when and where a value was measured.
type Reading struct{ Time, Sensor int32 }

// Experiment is what is known. Its parts for an unknown quantity are ignored.
type Experiment struct {
	// Form has the known a, q and β, and Pencil solves on its free vertices. The pencil's
	// stiffness is overwritten.
	Form   *p1.Form
	Pencil *pencil.Pencil
	Alpha  float64
	// InitialLoad and SourceLoad are (v, φᵢ) and (f, φᵢ) on all vertices.
	InitialLoad, SourceLoad []float64
	// InitialAt is v at each sensor. It may be nil if there is no time 0.
	InitialAt []float64
	// Drives has the constant wall data, then that of each of the clock's schedules.
	Drives []Drive

	Clock    *mixture.Clock
	Sensors  []simplex.Place
	Readings []Reading
	Unknowns []Unknown
}
