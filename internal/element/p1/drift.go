package p1

import (
	"errors"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// Velocity is the drift w on a space: ∫wφ/∫φ over a cell, for the basis function φ of
// one of its corners. Several goroutines may call it at once.
type Velocity func(cell, corner int) r3.Vec

// Uniform returns the velocity that is w everywhere.
func Uniform(w r3.Vec) Velocity { return func(int, int) r3.Vec { return w } }

// Drift returns the matrix with (w·∇φⱼ, φᵢ) in row i, in dst unless that is nil.
func (s *Space) Drift(dst []float64, w Velocity) csr.Matrix {
	in := s.incidence()
	return assemble(csr.Matrix{Pattern: s.Pattern(), Values: dst}, func(r row, v int32) {
		var f simplex.Frame
		for _, c := range in.Around(int(v)) {
			s.Complex.Frame(&f, int(c))
			cell := in.Simplex(c)
			share := f.Measure / float64(len(cell)) * s.Weight(cell, v)
			moment := r3.Scale(share, w(int(c), slices.Index(cell, v)))
			for k, other := range cell {
				r.add(other, r3.Dot(moment, f.Gradients[k]))
			}
		}
	})
}

// SetDrift changes w, where nil means none. The form is complete again once SetPotential has
// been called. After an error it is unchanged.
func (f *Form) SetDrift(w Velocity) error {
	if w == nil {
		f.Velocity, f.Drift = nil, csr.Matrix{}
		return nil
	}
	if err := f.checkPeclet(w, f.Diffusivity); err != nil {
		return err
	}
	f.Velocity, f.Drift = w, f.Space.Drift(f.Drift.Values, w)
	return nil
}

// DriftRate returns the largest |w|²/a, and 0 without drift. The spectrum lies within
// the parabola (Im λ)² ≤ DriftRate·Re λ, for q ≥ 0 and a w without divergence.
func (f *Form) DriftRate() (rate float64) {
	if f.Velocity == nil {
		return 0
	}
	for c := range f.Space.NumCells() {
		for k := range f.Space.Dim + 1 {
			square := r3.Norm2(f.Velocity(c, k))
			if f.Diffusivity != nil {
				square /= f.Diffusivity[c]
			}
			rate = max(rate, square)
		}
	}
	return rate
}

// CheckSymmetric refuses a form with drift, for a method that expands in eigenfunctions.
func (f *Form) CheckSymmetric() error {
	if f.Velocity != nil {
		return errors.New("the operator has a Drift, but this call needs a symmetric operator")
	}
	return nil
}
