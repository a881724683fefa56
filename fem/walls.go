package fem

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
)

// Rest names the part of the boundary that no other wall names, or in
// [NewPiecewise] the cells that no other region holds.
const Rest = "*"

// Wall is a condition on a named part of a mesh's boundary. [Dirichlet], [Flux] and
// [Robin] make one. In their formulas a is the diffusivity and n the outward normal.
type Wall struct {
	kind       p1.Kind
	name       string
	data, beta Field
}

// Dirichlet holds U = b on a wall. A vertex where several such walls meet gets the
// mean of their values.
//
// A nil b leaves the values open: each call then takes them from its own boundary
// argument, such as the Boundary of a cq.Problem, where nil means zero.
func Dirichlet(name string, b Field) Wall { return Wall{kind: p1.Dirichlet, name: name, data: b} }

// Flux holds a∂ₙU = g on a wall, so a positive g flows in. A nil g seals it.
func Flux(name string, g Field) Wall { return Wall{kind: p1.Flux, name: name, data: g} }

// Robin holds a∂ₙU + β(U − ambient) = 0 on a wall: exchange with a bath at the rate β ≥ 0.
func Robin(name string, beta, ambient Field) Wall {
	return Wall{kind: p1.Robin, name: name, data: ambient, beta: beta}
}

func (w Wall) seals() bool { return w.kind == p1.Flux && (w.data == nil || w.data == Constant(0)) }

// Walls are the conditions on a boundary. What they do not name is sealed: nothing
// flows through it. They are immutable, and suit any mesh that has their names.
//
// A nil *Walls stands for NewWalls(Dirichlet(Rest, nil)), which takes the values on
// the whole boundary from each call's boundary argument. Where no wall is left open
// in that way, a boundary argument other than nil is an error.
type Walls struct{ walls []Wall }

// NewWalls returns the given walls. With none, the whole boundary is sealed.
// [NewOperator] checks them against the mesh: no facet may be in two of them.
func NewWalls(walls ...Wall) *Walls { return &Walls{slices.Clone(walls)} }

func (w *Walls) list() []Wall {
	if w == nil {
		return []Wall{Dirichlet(Rest, nil)}
	}
	return w.walls
}
