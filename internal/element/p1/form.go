package p1

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
)

// Potential is q on a space.
type Potential struct {
	Vertices []float64
	// Cells is nil unless q is constant on each cell. Vertices then has its means, for display.
	Cells []float64
}

// Equal reports whether p and q are the same.
func (p Potential) Equal(q Potential) bool {
	return slices.Equal(p.Vertices, q.Vertices) && slices.Equal(p.Cells, q.Cells)
}

func (p Potential) hasNegative() bool {
	negative := func(q float64) bool { return q < 0 }
	return slices.ContainsFunc(p.Vertices, negative) || slices.ContainsFunc(p.Cells, negative)
}

// Reaction returns (q φᵢ, φⱼ), in dst unless that is nil.
func (s *Space) Reaction(dst []float64, q Potential) csr.Matrix {
	if q.Cells != nil {
		return s.CellWeightedMass(dst, q.Cells)
	}
	return s.WeightedMass(dst, q.Vertices)
}

// Form is the discrete form (a∇u, ∇φ) + (w·∇u, φ) + (qu, φ) + ∫βuφ of a fem.Operator, with its
// walls. Its matrices are on all vertices. Only the operator may change it.
type Form struct {
	Space *Space
	*Boundary

	Diffusivity []float64  // the mean of a on each cell, or nil for a = 1
	Diffusion   csr.Matrix // (a∇φᵢ, ∇φⱼ)
	Velocity    Velocity   // nil without drift
	Drift       csr.Matrix // (w·∇φⱼ, φᵢ), whose Values are nil without drift
	Potential   Potential
	Matrix      csr.Matrix // S, the sum of all the terms

	// Given are the fields that the caller last gave.
	Given struct{ Potential, Diffusion Field }

	contrast float64 // the greatest a over the least

	Floating []Piece
	singular []Piece // those of Floating on which q and β vanish, so that S is singular
	Sealed   []Piece // those again, which keep their mass; but none with drift, which carries it out
	pieceOf  []int32 // each vertex's place in Floating, or a negative number
}

// NewForm returns a form that is complete once SetPotential has been called.
func NewForm(s *Space, b *Boundary, diffusivity []float64) *Form {
	f := &Form{Space: s, Boundary: b}
	f.assembleDiffusion(diffusivity)
	return f
}

// SetDiffusivity changes a. The form is complete again once SetPotential has been called.
// After an error it is unchanged.
func (f *Form) SetDiffusivity(diffusivity []float64) error {
	if f.Velocity != nil {
		if err := f.checkPeclet(f.Velocity, diffusivity); err != nil {
			return err
		}
	}
	f.assembleDiffusion(diffusivity)
	return nil
}

func (f *Form) assembleDiffusion(diffusivity []float64) {
	f.Diffusivity, f.Floating = diffusivity, nil
	if diffusivity == nil {
		f.Diffusion, f.contrast = f.Space.Stiffness(), 1
	} else {
		f.Diffusion = f.Space.WeightedStiffness(diffusivity)
		f.contrast = floats.Max(diffusivity) / floats.Min(diffusivity)
	}
	f.findFloating()
}

// SetPotential assembles Matrix again, in the same memory.
func (f *Form) SetPotential(q Potential) {
	f.Potential = q
	f.Matrix = f.Space.Reaction(f.Matrix.Values, q)
	floats.Add(f.Matrix.Values, f.Diffusion.Values)
	if f.Robin.Values != nil {
		floats.Add(f.Matrix.Values, f.Robin.Values)
	}
	if f.Velocity != nil {
		floats.Add(f.Matrix.Values, f.Drift.Values)
	}
	f.weighPotential()
}

// Stiff reports that a varies so much that the lowest eigenvalue, and with it the steady
// state, is no measure for the rest. A solver should then shift by the rate of its own
// time scale. It is false for a q that is negative somewhere, as in [Form.BaseShift].
func (f *Form) Stiff() bool {
	const harmless = 1e3 // costs a basis three digits at most
	return f.contrast > harmless && !f.Potential.hasNegative()
}

// FormHandle is embedded in fem.Operator, to let this module alone reach its form.
type FormHandle struct{ form *Form }

// NewFormHandle returns the handle of f.
func NewFormHandle(f *Form) FormHandle { return FormHandle{f} }

func (h FormHandle) heldForm() *Form { return h.form }

// FormOf returns the form of a *fem.Operator, which must not be nil.
func FormOf(owner interface{ heldForm() *Form }) *Form { return owner.heldForm() }
