// Package p1 assembles and solves with the matrices of piecewise linear finite elements.
package p1

import (
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// Space computes each matrix of a mesh when it is first needed, so that a space
// which only carries data costs nothing. It is safe for concurrent use, and
// callers must not modify what it returns.
//
// All its integrals carry the weight ρ of its symmetry. So do its Measure, TotalMeasure and
// Frame, which hide those of the mesh, as OnBoundary does.
type Space struct {
	*simplex.Complex
	Symmetry   simplex.Symmetry
	OnBoundary []bool // the vertices of [Space.Surface]

	Mass, Stiffness func() csr.Matrix   // on all vertices
	Pattern         func() *csr.Pattern // of every matrix on all vertices
	Measures        func() []float64    // of the cells
	TotalMeasure    func() float64
	Lumped          func() []float64 // the integral of each basis function
	Interior        func() *Unknowns // with the whole boundary fixed
	Planar          func() *Space    // on the same mesh, without the symmetry

	incidence func() *csr.Incidence

	mutex    sync.Mutex
	unknowns []*Unknowns // the latest last
}

// New returns the space on m, without a symmetry.
func New(m *simplex.Complex) *Space { return NewSymmetric(m, simplex.Planar) }

// NewSymmetric returns the space on m, which must suit the symmetry.
func NewSymmetric(m *simplex.Complex, symmetry simplex.Symmetry) *Space {
	s := &Space{Complex: m, Symmetry: symmetry, OnBoundary: m.OnBoundary, TotalMeasure: m.TotalMeasure}
	s.Planar = func() *Space { return s }
	if s.Symmetric() {
		s.Planar = sync.OnceValue(func() *Space { return New(m) })
		s.TotalMeasure = sync.OnceValue(func() float64 { return floats.SumCompensated(s.Measures()) })
		s.OnBoundary = make([]bool, len(m.Points))
		for _, v := range s.Surface() {
			s.OnBoundary[v] = true
		}
	}
	s.incidence = sync.OnceValue(func() *csr.Incidence { return csr.NewIncidence(len(m.Points), m.Dim+1, m.Cells) })
	s.Measures = sync.OnceValue(func() []float64 { return s.measures(s.incidence()) })
	s.Pattern = sync.OnceValue(func() *csr.Pattern { return s.incidence().Pattern() })
	s.Mass = sync.OnceValue(func() csr.Matrix { return s.mass(csr.Matrix{Pattern: s.Pattern()}, s.incidence(), s.Measures()) })
	s.Stiffness = sync.OnceValue(func() csr.Matrix { return s.WeightedStiffness(nil) })
	s.Interior = sync.OnceValue(func() *Unknowns { return newUnknowns(s, s.OnBoundary) })
	s.Lumped = sync.OnceValue(func() []float64 {
		lumped := make([]float64, len(m.Points))
		for c := range m.NumCells() {
			s.AddCellLoad(lumped, c, 1)
		}
		return lumped
	})
	return s
}

// AddCellLoad adds ∫value·φᵢ over cell c to load, for each of its vertices i.
func (s *Space) AddCellLoad(load []float64, c int, value float64) {
	cell := s.Cell(c)
	share := value * s.Complex.Measure(cell) / float64(len(cell))
	for _, v := range cell {
		load[v] += share * s.Weight(cell, v)
	}
}

func (s *Space) measures(in *csr.Incidence) []float64 {
	sizes := make([]float64, len(in.Vertices)/in.Corners)
	par.Ranges(len(sizes), 8192, func(_, lo, hi int) {
		for c := lo; c < hi; c++ {
			sizes[c] = s.Measure(in.Simplex(int32(c)))
		}
	})
	return sizes
}

// SameMesh disregards symmetries and names: meshes that differ in those alone share their arrays.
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
