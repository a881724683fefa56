package fem

import (
	"slices"
	"sync/atomic"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// Space is the continuous piecewise linear functions on a mesh, with one basis
// function φᵢ for each vertex. It assembles its matrices, and orders them for
// factorization, once and on demand. It is safe for concurrent use.
type Space struct {
	mesh     *mesh.Mesh
	elements *p1.Space
	elementsHandle
	checked *atomic.Int64 // the bytes for each cell that have been found to fit
}

// elementsHandle lets the solvers of this module reach the elements.
type elementsHandle = p1.Handle

// NewSpace returns the space on m, or nil if m is nil. [NewSymmetricSpace] makes
// one for a cylinder or a sphere.
func NewSpace(m *mesh.Mesh) *Space {
	if simplex.Of(m) == nil {
		return nil
	}
	return newSpace(m, Planar)
}

func newSpace(m *mesh.Mesh, symmetry Symmetry) *Space {
	elements := p1.NewSymmetric(simplex.Of(m), simplex.Symmetry(symmetry))
	return &Space{m, elements, p1.NewHandle(elements), new(atomic.Int64)}
}

func (s *Space) empty() bool { return s == nil || s.elements == nil }

// Mesh returns the space's mesh. Like the other methods that cannot fail, it
// returns nil or zero for a nil or empty space.
func (s *Space) Mesh() *mesh.Mesh {
	if s.empty() {
		return nil
	}
	return s.mesh
}

// Len returns the dimension of the space, which is the number of vertices.
func (s *Space) Len() int {
	if s.empty() {
		return 0
	}
	return len(s.elements.Points)
}

// Interior returns the vertices that are not on the boundary, in ascending
// order. They are the unknowns of an [Operator] without [Walls].
func (s *Space) Interior() []int {
	if s.empty() {
		return nil
	}
	return widen(s.elements.Interior().Free)
}

func widen(vertices []int32) []int {
	wide := make([]int, len(vertices))
	for i, v := range vertices {
		wide[i] = int(v)
	}
	return wide
}

// Mass returns a copy of the matrix (φᵢ, φⱼ), on all vertices.
func (s *Space) Mass() *sparse.CSR {
	if s.empty() {
		return nil
	}
	return s.elements.Mass().Sparse()
}

// Stiffness returns a copy of the matrix (∇φᵢ, ∇φⱼ), on all vertices.
func (s *Space) Stiffness() *sparse.CSR {
	if s.empty() {
		return nil
	}
	return s.elements.Stiffness().Sparse()
}

// WeightedMass returns the matrix (q φᵢ, φⱼ) on all vertices, integrated
// exactly for the interpolant of q, or for q itself if it is a [Piecewise].
func (s *Space) WeightedMass(q Field) (*sparse.CSR, error) {
	potential, err := s.potential(q)
	if err != nil {
		return nil, err
	}
	return s.elements.Reaction(nil, potential).Sparse(), nil
}

// Interpolate returns the function that equals f at the vertices. For noisy
// data on a finer mesh, [Space.Project] is better, since it averages the noise.
func (s *Space) Interpolate(f Field) (*Function, error) { return s.sample(f, false) }

// Trace returns the function that equals b at the boundary vertices and is zero
// at the others, where b is not evaluated.
func (s *Space) Trace(b Field) (*Function, error) { return s.sample(b, true) }

func (s *Space) sample(f Field, boundaryOnly bool) (*Function, error) {
	p, err := s.probe(f)
	if err != nil {
		return nil, err
	}
	if s.holds(p.function) && (!boundaryOnly || s.vanishesInside(p.function)) {
		return &Function{s, p.function.values}, nil
	}
	values := make([]float64, s.Len())
	// Only a function on another mesh may be asked from several goroutines, and gains from it.
	grain, shared := max(len(values), 1), p.function != nil && !s.holds(p.function) && !boundaryOnly
	if shared {
		grain = 2048
	}
	err = par.Try(len(values), grain, func(_, lo, hi int) error {
		own := *p
		if shared {
			own.walker = p.function.space.elements.OneOfWalkers(par.Chunks(len(values), grain))
		}
		for v := lo; v < hi; v++ {
			if !boundaryOnly || s.elements.OnBoundary[v] {
				values[v] = own.atVertex(v)
			}
		}
		return own.err
	})
	if err != nil {
		return nil, err
	}
	return &Function{s, values}, nil
}

func (s *Space) vanishesInside(u *Function) bool {
	return !slices.ContainsFunc(s.elements.Interior().Free, func(v int32) bool { return u.values[v] != 0 })
}
