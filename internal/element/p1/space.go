// Package p1 assembles and solves with the matrices of piecewise linear finite elements.
package p1

import (
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Space computes each matrix of a mesh when it is first needed, so that a space
// which only carries data costs nothing. It is safe for concurrent use, and
// callers must not modify what it returns.
type Space struct {
	*simplex.Complex

	Mass, Stiffness func() csr.Matrix   // on all vertices
	Pattern         func() *csr.Pattern // of every matrix on all vertices
	Measures        func() []float64    // of the cells
	Lumped          func() []float64    // the integral of each basis function
	Interior        func() *Unknowns    // with the whole boundary fixed

	incidence func() *csr.Incidence

	mutex    sync.Mutex
	unknowns []*Unknowns // the latest last
}

// New returns the space on m.
func New(m *simplex.Complex) *Space {
	s := &Space{Complex: m}
	s.incidence = sync.OnceValue(func() *csr.Incidence { return csr.NewIncidence(len(m.Points), m.Dim+1, m.Cells) })
	s.Measures = sync.OnceValue(func() []float64 { return measures(m, s.incidence()) })
	s.Pattern = sync.OnceValue(func() *csr.Pattern { return s.incidence().Pattern() })
	s.Mass = sync.OnceValue(func() csr.Matrix { return mass(csr.Matrix{Pattern: s.Pattern()}, s.incidence(), s.Measures()) })
	s.Stiffness = sync.OnceValue(func() csr.Matrix { return s.WeightedStiffness(nil) })
	s.Interior = sync.OnceValue(func() *Unknowns { return newUnknowns(s, m.OnBoundary) })
	s.Lumped = sync.OnceValue(func() []float64 {
		lumped := make([]float64, len(m.Points))
		for c := range m.NumCells() {
			share := m.Measure(m.Cell(c)) / float64(m.Dim+1)
			for _, v := range m.Cell(c) {
				lumped[v] += share
			}
		}
		return lumped
	})
	return s
}

func measures(m *simplex.Complex, in *csr.Incidence) []float64 {
	sizes := make([]float64, len(in.Vertices)/in.Corners)
	par.Ranges(len(sizes), 8192, func(_, lo, hi int) {
		for c := lo; c < hi; c++ {
			sizes[c] = m.Measure(in.Simplex(int32(c)))
		}
	})
	return sizes
}

// SameMesh disregards names: meshes that differ in those alone share their arrays.
func (s *Space) SameMesh(other *Space) bool {
	return &s.Cells[0] == &other.Cells[0] && &s.Points[0] == &other.Points[0]
}

// VertexMeans returns at each vertex the mean, by measure, of the values of the cells around it.
func (s *Space) VertexMeans(cellValues []float64) []float64 {
	in, sizes := s.incidence(), s.Measures()
	means := make([]float64, len(s.Points))
	for v := range means {
		// Offsets from one cell keep the value exact inside a region.
		first := cellValues[in.Around(v)[0]]
		var offset, size float64
		for _, c := range in.Around(v) {
			offset += sizes[c] * (cellValues[c] - first)
			size += sizes[c]
		}
		means[v] = first + offset/size
	}
	return means
}

// Handle is embedded in fem.Space, to let this module alone reach its elements.
type Handle struct{ space *Space }

// NewHandle returns the handle of s.
func NewHandle(s *Space) Handle { return Handle{s} }

func (h Handle) heldSpace() *Space { return h.space }

// Of returns the elements of a *fem.Space, which must not be nil.
func Of(owner interface{ heldSpace() *Space }) *Space { return owner.heldSpace() }
