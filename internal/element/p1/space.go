// Package p1 assembles and solves with the matrices of piecewise linear finite elements.
package p1

import (
	"context"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// Space computes each matrix of a mesh when it is first needed, so that a space
// which only carries data costs nothing. It is safe for concurrent use, and
// callers must not modify what it returns.
type Space struct {
	*simplex.Complex
	Interior []int32

	Mass, Stiffness func() csr.Matrix // on all vertices
	InteriorMass    func() csr.Matrix
	Lumped          func() []float64 // the integral of each basis function

	incidence func() *csr.Incidence
	pattern   func() *csr.Pattern
	measures  func() []float64
	interior  func() (*csr.Pattern, []int32)

	analyzing chan struct{} // a lock that a waiting caller can give up on
	analysis  *cholesky.Analysis
}

// New returns the space on m.
func New(m *simplex.Complex) *Space {
	s := &Space{Complex: m, Interior: make([]int32, 0, len(m.Points)), analyzing: make(chan struct{}, 1)}
	for v, onBoundary := range m.OnBoundary {
		if !onBoundary {
			s.Interior = append(s.Interior, int32(v))
		}
	}
	s.incidence = sync.OnceValue(func() *csr.Incidence { return csr.NewIncidence(len(m.Points), m.Dim+1, m.Cells) })
	s.pattern = sync.OnceValue(func() *csr.Pattern { return s.incidence().Pattern() })
	s.interior = sync.OnceValues(func() (*csr.Pattern, []int32) { return s.pattern().Restrict(s.Interior) })
	s.measures = sync.OnceValue(func() []float64 { return measures(m, s.incidence()) })
	s.Mass = sync.OnceValue(func() csr.Matrix { return mass(s.incidence(), s.pattern(), s.measures()) })
	s.Stiffness = sync.OnceValue(func() csr.Matrix { return s.WeightedStiffness(nil) })
	s.InteriorMass = sync.OnceValue(func() csr.Matrix { return s.Restrict(nil, s.Mass()) })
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

// Restrict returns the interior rows and columns of m, in dst unless that is nil.
func (s *Space) Restrict(dst []float64, m csr.Matrix) csr.Matrix {
	pattern, source := s.interior()
	if dst == nil {
		dst = make([]float64, len(source))
	}
	par.Ranges(len(source), 1<<15, func(_, lo, hi int) { dense.Gather(dst[lo:], m.Values, source[lo:hi]) })
	return csr.Matrix{Pattern: pattern, Values: dst}
}

// Analysis returns the ordering and symbolic factorization that every matrix
// on the interior vertices shares.
func (s *Space) Analysis(ctx context.Context) (*cholesky.Analysis, error) {
	select {
	case s.analyzing <- struct{}{}:
		defer func() { <-s.analyzing }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s.analysis != nil {
		return s.analysis, nil
	}
	points := make([]r3.Vec, len(s.Interior))
	for i, v := range s.Interior {
		points[i] = s.Points[v]
	}
	pattern, _ := s.interior()
	var err error
	s.analysis, err = cholesky.Analyze(ctx, pattern, points)
	return s.analysis, err
}

// InteriorResidual returns the interior entries of load − m·trace, where trace
// is zero at the interior vertices. load may be nil.
func (s *Space) InteriorResidual(load []float64, m csr.Matrix, trace []float64) []float64 {
	residual := make([]float64, len(s.Interior))
	if load != nil {
		dense.Gather(residual, load, s.Interior)
	}
	for v, b := range trace {
		if b == 0 {
			continue
		}
		for at := m.Start[v]; at < m.Start[v+1]; at++ {
			if w := m.Columns[at]; !s.OnBoundary[w] {
				i, _ := slices.BinarySearch(s.Interior, w)
				residual[i] -= m.Values[at] * b
			}
		}
	}
	return residual
}
