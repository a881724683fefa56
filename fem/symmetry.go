package fem

import (
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// Symmetry says what body a mesh stands for. With one, the coordinate x is the radius.
type Symmetry int

const (
	// Planar is no symmetry: the mesh is the body.
	Planar = Symmetry(simplex.Planar)
	// Cylindrical turns the mesh about the axis x = 0, and weighs every integral by 2πx.
	// A 2D mesh has the height as y. A 1D mesh stands for a unit length of a long cylinder.
	Cylindrical = Symmetry(simplex.Cylindrical)
	// Spherical takes a 1D mesh as the radius of a ball or a shell, and weighs every integral by 4πx².
	Spherical = Symmetry(simplex.Spherical)
)

// String returns "planar", "cylindrical" or "spherical".
func (s Symmetry) String() string {
	switch s {
	case Planar:
		return "planar"
	case Cylindrical:
		return "cylindrical"
	case Spherical:
		return "spherical"
	}
	return fmt.Sprintf("Symmetry(%d)", int(s))
}

// NewSymmetricSpace returns the space on the body that m stands for. Its matrices, loads,
// norms and walls are the body's, and so is all that is solved on it.
//
// The mesh must lie in x ≥ 0. Where it reaches x = 0, that axis is inside the body: it
// is no part of the space's boundary, and needs no condition.
func NewSymmetricSpace(m *mesh.Mesh, symmetry Symmetry) (*Space, error) {
	arrays := simplex.Of(m)
	switch {
	case arrays == nil:
		return nil, errors.New("fem: the mesh is nil or empty")
	case symmetry == Planar:
		return NewSpace(m), nil
	case symmetry != Cylindrical && symmetry != Spherical:
		return nil, fmt.Errorf("fem: the symmetry is %d, want Planar, Cylindrical or Spherical", int(symmetry))
	case symmetry == Cylindrical && arrays.Dim > 2:
		return nil, errors.New("fem: cylindrical symmetry needs a 1D or 2D mesh, and this one is 3D")
	case symmetry == Spherical && arrays.Dim > 1:
		return nil, fmt.Errorf("fem: spherical symmetry needs a 1D mesh, and this one is %dD", arrays.Dim)
	}
	if v, found := arrays.BeyondAxis(); found {
		return nil, fmt.Errorf("fem: with %v symmetry x is the radius, but the mesh has a vertex at %s: want x ≥ 0",
			symmetry, arrays.Describe(arrays.Points[v]))
	}
	return newSpace(m, symmetry), nil
}

// Symmetry returns the space's symmetry.
func (s *Space) Symmetry() Symmetry {
	if s.empty() {
		return Planar
	}
	return Symmetry(s.elements.Symmetry)
}

// Measure returns the length, area or volume of the body. Without a symmetry it is the mesh's.
func (s *Space) Measure() float64 {
	if s.empty() {
		return 0
	}
	return s.elements.TotalMeasure()
}
