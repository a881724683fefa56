package p1

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
)

// Symmetric reports whether the space's integrals carry a weight ρ.
func (s *Space) Symmetric() bool { return s.Symmetry != simplex.Planar }

// Weight returns the factor by which ρ changes the integral, over a cell or a facet,
// of the product of the basis functions of the given vertices. They may repeat.
func (s *Space) Weight(corners []int32, vertices ...int32) float64 {
	if s.Symmetry == simplex.Planar {
		return 1
	}
	return s.meanWeight(corners, vertices)
}

// meanWeight is apart from Weight so that a space without a symmetry pays for no call.
func (s *Space) meanWeight(corners, vertices []int32) float64 {
	radii := s.Radii(corners)
	for _, v := range vertices {
		radii = radii.With(s.Points[v].X)
	}
	return s.Symmetry.Mean(radii)
}

// Moment returns ∫ρφᵢφⱼ… over a cell or a facet, for any of its vertices i, j, …
// Without ρ that is measure·d!·α!/(d + |α|)!, where α counts how often each one occurs.
func (s *Space) Moment(corners []int32, vertices ...int32) float64 {
	moment := s.Complex.Measure(corners) * s.Weight(corners, vertices...)
	for k, v := range vertices {
		occurrences := 1
		for _, earlier := range vertices[:k] {
			if earlier == v {
				occurrences++
			}
		}
		moment *= float64(occurrences) / float64(len(corners)+k)
	}
	return moment
}

// MomentOf returns ∫ρfφᵢφⱼ over a cell or a facet, for the function f with the given vertex values.
func (s *Space) MomentOf(f []float64, corners []int32, i, j int32) (moment float64) {
	for _, k := range corners {
		moment += f[k] * s.Moment(corners, i, j, k)
	}
	return moment
}

// Measure returns ∫ρ over a cell or a facet.
func (s *Space) Measure(corners []int32) float64 {
	return s.Complex.Measure(corners) * s.Weight(corners)
}

// Frame sets f to the frame of cell c, with ∫ρ as its measure.
func (s *Space) Frame(f *simplex.Frame, c int) {
	s.Complex.Frame(f, c)
	if s.Symmetric() {
		f.Measure *= s.Weight(s.Cell(c))
	}
}

// OnAxis reports whether boundary facet f lies on the axis of symmetry, and so inside the body.
func (s *Space) OnAxis(f int) bool { return s.Symmetric() && s.Complex.OnAxis(f) }

// Surface returns the vertices of the boundary facets that are not on the axis, Dim for each.
func (s *Space) Surface() []int32 {
	if !s.Symmetric() {
		return s.Facets
	}
	surface := make([]int32, 0, len(s.Facets))
	for f := range s.NumFacets() {
		if !s.OnAxis(f) {
			surface = append(surface, s.Facet(f)...)
		}
	}
	return surface
}

// MassBounds returns bounds on the spectrum of a mass matrix of dim-simplices, scaled by its
// diagonal. They hold on any mesh, since they do on each cell (Wathen, 1987). On a cell ρ is a
// positive sum of products of barycentric coordinates, and none widens them by more than 1/6.
func (s *Space) MassBounds(dim int) (low, high float64) {
	low, high = 0.5, float64(dim+2)/2
	if s.Symmetric() {
		return low - 1.0/6, high + 1.0/6
	}
	return low, high
}

// symmetricMass shares each simplex's measure out as ρ does. Ordering the two vertices
// keeps the matrix symmetric to the last bit.
func (s *Space) symmetricMass(dst csr.Matrix, in *csr.Incidence, measures []float64) csr.Matrix {
	share := 1 / float64(in.Corners*(in.Corners+1))
	return assemble(dst, func(r row, v int32) {
		for _, c := range in.Around(int(v)) {
			corners := in.Simplex(c)
			scale := share * measures[c] / s.Weight(corners)
			for _, w := range corners {
				r.add(w, scale*s.Weight(corners, min(v, w), max(v, w)))
			}
		}
		r.twiceOnDiagonal(v)
	})
}

func (s *Space) symmetricWeightedMass(dst, q []float64) csr.Matrix {
	in := s.incidence()
	return assemble(csr.Matrix{Pattern: s.Pattern(), Values: dst}, func(r row, v int32) {
		for _, c := range in.Around(int(v)) {
			cell := in.Simplex(c)
			for _, w := range cell {
				r.add(w, s.MomentOf(q, cell, min(v, w), max(v, w)))
			}
		}
	})
}

func (s *Space) symmetricDistance(u, w []float64) float64 {
	difference, product := slices.Clone(u), make([]float64, len(u))
	if w != nil {
		floats.Sub(difference, w)
	}
	s.Mass().MulVec(product, difference)
	return math.Sqrt(floats.Dot(difference, product))
}
