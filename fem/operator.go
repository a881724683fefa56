package fem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/element/operator"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// ErrNotPositiveDefinite reports a matrix that cannot be factored, as when the
// potential is too negative.
var ErrNotPositiveDefinite = cholesky.ErrNotPositiveDefinite

// Coefficients are those of −∇·(a∇u) + w·∇u + qu, and its walls.
type Coefficients struct {
	// Potential is q, which is interpolated at the vertices unless it is a [Piecewise].
	// It may be negative as long as the operator stays positive definite.
	Potential Field
	// Diffusion is a > 0, which is averaged over each cell. Nil means 1.
	Diffusion Field
	// Walls are the boundary conditions. Nil means Dirichlet everywhere.
	Walls *Walls
	// Drift is the velocity w. The walls keep their meaning, so a sealed one lets it carry
	// the substance through. Cells larger than about 2a/|w| give [ErrTooCoarse].
	// With a drift the operator is not symmetric, and calls that need that say so.
	Drift Vector
}

// Stats counts the sparse work that an operator has done.
type Stats struct {
	Solves, Factorizations int
}

// Operator is A = M⁻¹S on the vertices that no Dirichlet wall fixes, where M is the
// mass matrix and S the matrix of (a∇φⱼ, ∇φᵢ) + (w·∇φⱼ, φᵢ) + (qφⱼ, φᵢ), plus ∫βφⱼφᵢ
// over the Robin walls.
//
// It keeps its latest factorizations, so it is not safe for concurrent use.
// Operators on one [Space] share their ordering, and can run side by side.
type Operator struct {
	pencilHandle
	formHandle
	space     *Space
	form      *p1.Form
	potential *Function
	drift     Vector
	walls     []Wall // as given, in the order of the form's
	pencil    *pencil.Pencil

	// An iteration asks for the same steady state and lifting many times over.
	lastRHS            []float64
	lastSolution, lift *Function
}

// These let the solvers of this module reach the pencil and the form.
type (
	pencilHandle = pencil.Handle
	formHandle   = p1.FormHandle
)

// NewOperator returns the operator with the given coefficients on s.
func NewOperator(s *Space, c Coefficients) (*Operator, error) {
	if _, _, err := s.resolve(nil); err != nil {
		return nil, err
	}
	const ownVectors = 4 // q, the steady state, its load and the lifting
	if err := pencil.CheckRoom(s.elements.Dim, s.Len(), 0, ownVectors); err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	diffusivity, err := s.diffusivity(c.Diffusion)
	if err != nil {
		return nil, fmt.Errorf("diffusion coefficient: %w", err)
	}
	boundary, err := s.boundary(c.Walls.list())
	if err != nil {
		return nil, err
	}
	mass := boundary.Mass()
	stiffness := csr.Matrix{Pattern: mass.Pattern, Values: make([]float64, len(mass.Values))}
	op := &Operator{
		space:  s,
		walls:  c.Walls.list(),
		form:   p1.NewForm(s.elements, boundary, diffusivity),
		pencil: pencil.New(mass, stiffness, boundary.Analysis),
	}
	op.pencilHandle, op.formHandle = pencil.NewHandle(op.pencil), p1.NewFormHandle(op.form)
	op.form.Given.Diffusion = c.Diffusion
	if err := op.setDrift(c.Drift); err != nil {
		return nil, err
	}
	if err := op.SetPotential(c.Potential); err != nil {
		return nil, err
	}
	return op, nil
}

func (op *Operator) check() error {
	if op == nil || op.space == nil {
		return errors.New("fem: the operator is nil or empty: make it with NewOperator")
	}
	return nil
}

func (op *Operator) inner() operator.Operator {
	return operator.Operator{Form: op.form, Pencil: op.pencil}
}

// SetPotential changes q. The ordering, the symbolic factorization and the
// memory of the factors are kept. After an error the operator is unchanged.
// Between the steps of a stepper, the new q holds from the next step on.
func (op *Operator) SetPotential(q Field) error {
	if err := op.check(); err != nil {
		return err
	}
	potential, err := op.space.potential(q)
	if err != nil {
		return fmt.Errorf("potential: %w", err)
	}
	op.form.Given.Potential = q
	if !potential.Equal(op.form.Potential) {
		op.potential = &Function{op.space, potential.Vertices}
		op.assemble(potential)
	}
	return nil
}

// SetDiffusion changes a, as [Operator.SetPotential] changes q. Nil means 1.
func (op *Operator) SetDiffusion(a Field) error {
	if err := op.check(); err != nil {
		return err
	}
	diffusivity, err := op.space.diffusivity(a)
	if err != nil {
		return fmt.Errorf("diffusion coefficient: %w", err)
	}
	if !slices.Equal(diffusivity, op.form.Diffusivity) {
		if err := op.form.SetDiffusivity(diffusivity); err != nil {
			return fmt.Errorf("fem: %w", err)
		}
		op.lift = nil
		op.assemble(op.form.Potential)
	}
	op.form.Given.Diffusion = a
	return nil
}

// assemble sums S again.
func (op *Operator) assemble(q p1.Potential) {
	op.lastSolution = nil
	op.form.SetPotential(q)
	op.form.Restrict(op.pencil.EditStiffness(), op.form.Matrix)
}

// Space returns the space that the operator acts on. Like the other methods that only
// report, it returns nil or zero for a nil or empty operator.
func (op *Operator) Space() *Space {
	if op == nil {
		return nil
	}
	return op.space
}

// Potential returns q at the vertices.
func (op *Operator) Potential() *Function {
	if op == nil {
		return nil
	}
	return op.potential
}

// Matrix returns a copy of S on all vertices.
func (op *Operator) Matrix() *sparse.CSR {
	if op.Space() == nil {
		return nil
	}
	return op.form.Matrix.Sparse()
}

// Stats returns the work done since the operator was made.
func (op *Operator) Stats() Stats {
	if op.Space() == nil {
		return Stats{}
	}
	return Stats{op.pencil.Solves, op.pencil.Factorizations}
}

// Unknowns returns the vertices that no Dirichlet wall fixes, in ascending order.
// The vectors of MulMass, MulStiffness and SolveShifted have an entry for each.
func (op *Operator) Unknowns() []int {
	if op.Space() == nil {
		return nil
	}
	return widen(op.form.Free)
}

// Len returns the number of [Operator.Unknowns].
func (op *Operator) Len() int {
	if op.Space() == nil {
		return 0
	}
	return op.pencil.Len()
}

// MulMass sets dst to M·x. They must not overlap, and it panics if one is too short.
func (op *Operator) MulMass(dst, x []float64) {
	if op.Space() != nil {
		op.pencil.MulMass(dst, x)
	}
}

// MulStiffness sets dst to S·x. They must not overlap, and it panics if one is too short.
func (op *Operator) MulStiffness(dst, x []float64) {
	if op.Space() != nil {
		op.pencil.MulStiffness(dst, x)
	}
}

// SolveShifted sets dst to (S + shift·M)⁻¹·rhs; they may be the same slice. The
// factorizations of the last four shifts are kept until q changes, and a call
// that reuses one does not allocate.
func (op *Operator) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	if err := op.check(); err != nil {
		return err
	}
	if shift == 0 {
		if err := op.form.CheckInvertible(); err != nil {
			return fmt.Errorf("fem: %w", err)
		}
	}
	if err := op.pencil.SolveShifted(ctx, dst, rhs, shift); err != nil {
		return fmt.Errorf("fem: %w", err)
	}
	return nil
}
