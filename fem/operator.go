package fem

import (
	"context"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// ErrNotPositiveDefinite reports a matrix that cannot be factored, as when the
// potential is too negative.
var ErrNotPositiveDefinite = cholesky.ErrNotPositiveDefinite

// Coefficients are those of −∇·(a∇u) + qu.
type Coefficients struct {
	// Potential is q, which is interpolated at the vertices. It may be negative
	// as long as the operator stays positive definite.
	Potential Field
	// Diffusion is a > 0, which is averaged over each cell. Nil means 1.
	Diffusion Field
}

// Stats counts the sparse work that an operator has done.
type Stats struct {
	Solves, Factorizations int
}

// Operator is A_h(q) = M⁻¹S on the interior vertices, where M is the mass
// matrix and S the matrix of (a∇φᵢ, ∇φⱼ) + (qφᵢ, φⱼ).
//
// It keeps its latest factorizations, so it is not safe for concurrent use.
// Operators on one [Space] share their ordering, and can run side by side.
type Operator struct {
	pencilHandle
	space     *Space
	potential *Function
	diffusion csr.Matrix
	matrix    csr.Matrix // S on all vertices
	pencil    *pencil.Pencil

	// An iteration asks for the same steady state and lifting many times over.
	lastRHS            []float64
	lastSolution, lift *Function
}

// pencilHandle lets the solvers of this module reach the pencil.
type pencilHandle = pencil.Handle

// NewOperator returns the operator with the given coefficients on s.
func NewOperator(s *Space, c Coefficients) (*Operator, error) {
	diffusion, err := s.diffusionMatrix(c.Diffusion)
	if err != nil {
		return nil, err
	}
	mass := s.elements.InteriorMass()
	stiffness := csr.Matrix{Pattern: mass.Pattern, Values: make([]float64, len(mass.Values))}
	op := &Operator{space: s, diffusion: diffusion, pencil: pencil.New(mass, stiffness, s.elements.Analysis)}
	op.pencilHandle = pencil.NewHandle(op.pencil)
	if err := op.SetPotential(c.Potential); err != nil {
		return nil, err
	}
	return op, nil
}

func (s *Space) diffusionMatrix(a Field) (csr.Matrix, error) {
	p, err := s.probe(a)
	if err != nil {
		return csr.Matrix{}, err
	}
	m := s.elements
	if a == nil {
		return m.Stiffness(), nil
	}
	means := make([]float64, m.NumCells())
	err = p.eachCell(context.Background(), func(c int) {
		for _, n := range rules[m.Dim] {
			value := p.at(m.Cell(c), n.at)
			if value <= 0 && p.err == nil {
				p.err = fmt.Errorf("fem: the field is %g at %s, want positive values", value, m.Describe(m.Point(m.Cell(c), n.at)))
			}
			means[c] += n.weight * value
		}
	})
	if err != nil {
		return csr.Matrix{}, fmt.Errorf("diffusion coefficient: %w", err)
	}
	return m.WeightedStiffness(means), nil
}

// SetPotential changes q. The ordering, the symbolic factorization and the
// memory of the factors are kept. After an error the operator is unchanged.
func (op *Operator) SetPotential(q Field) error {
	nodal, err := op.space.Interpolate(q)
	if err != nil {
		return fmt.Errorf("potential: %w", err)
	}
	if op.potential != nil && slices.Equal(nodal.values, op.potential.values) {
		return nil
	}
	op.potential, op.lastSolution = nodal, nil
	op.matrix = op.space.elements.WeightedMass(op.matrix.Values, nodal.values)
	floats.Add(op.matrix.Values, op.diffusion.Values)
	op.space.elements.Restrict(op.pencil.EditStiffness(), op.matrix)
	return nil
}

// Space returns the space that the operator acts on.
func (op *Operator) Space() *Space { return op.space }

// Potential returns q.
func (op *Operator) Potential() *Function { return op.potential }

// Matrix returns a copy of S on all vertices.
func (op *Operator) Matrix() *sparse.CSR { return op.matrix.Sparse() }

// Stats returns the work done since the operator was made.
func (op *Operator) Stats() Stats { return Stats{op.pencil.Solves, op.pencil.Factorizations} }

// Solve returns the u with −∇·(a∇u) + qu = source that equals boundary at the
// boundary vertices. It is the steady state of the subdiffusion equation.
func (op *Operator) Solve(ctx context.Context, source, boundary Field) (*Function, error) {
	load, err := op.space.Load(ctx, source)
	if err != nil {
		return nil, fmt.Errorf("source: %w", err)
	}
	trace, err := op.space.Trace(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	return op.solve(ctx, load, trace)
}

func (op *Operator) solve(ctx context.Context, load []float64, trace *Function) (*Function, error) {
	rhs := op.space.elements.InteriorResidual(load, op.matrix, trace.values)
	if op.lastSolution != nil && op.space.sameTrace(op.lastSolution, trace) && slices.Equal(rhs, op.lastRHS) {
		return op.lastSolution, nil
	}
	op.lastSolution, op.lastRHS = nil, append(op.lastRHS[:0], rhs...)
	var err error
	op.lastSolution, err = op.extend(ctx, rhs, trace)
	return op.lastSolution, err
}

// extend solves for the interior values and adds them to trace. It overwrites rhs.
func (op *Operator) extend(ctx context.Context, rhs []float64, trace *Function) (*Function, error) {
	if err := op.SolveShifted(ctx, rhs, rhs, 0); err != nil {
		return nil, err
	}
	values := trace.Values()
	dense.ScatterAdd(values, op.space.elements.Interior, rhs)
	return op.space.adopt(values, nil)
}

// Lift returns the harmonic lifting of boundary: the D with ∇·(a∇D) = 0 that
// equals boundary at the boundary vertices. It does not depend on q.
func (op *Operator) Lift(ctx context.Context, boundary Field) (*Function, error) {
	trace, err := op.space.Trace(boundary)
	if err != nil {
		return nil, fmt.Errorf("boundary values: %w", err)
	}
	if op.lift != nil && op.space.sameTrace(op.lift, trace) {
		return op.lift, nil
	}
	m := op.space.elements
	level := trace.values[m.Facets[0]]
	if !slices.ContainsFunc(m.Facets, func(v int32) bool { return trace.values[v] != level }) {
		op.lift, err = op.space.Interpolate(Constant(level))
		return op.lift, err
	}
	if slices.ContainsFunc(op.potential.values, func(q float64) bool { return q != 0 }) {
		// Borrowing the pencil spares the memory of one more factor.
		m.Restrict(op.pencil.EditStiffness(), op.diffusion)
		defer func() { m.Restrict(op.pencil.EditStiffness(), op.matrix) }()
	}
	op.lift, err = op.extend(ctx, m.InteriorResidual(nil, op.diffusion, trace.values), trace)
	return op.lift, err
}

// Len returns the number of interior vertices. The vectors of MulMass,
// MulStiffness and SolveShifted have that length, in the order of [Space.Interior].
func (op *Operator) Len() int { return op.pencil.Len() }

// MulMass sets dst to M·x. They must not overlap, and it panics if one is too short.
func (op *Operator) MulMass(dst, x []float64) { op.pencil.MulMass(dst, x) }

// MulStiffness sets dst to S·x. They must not overlap, and it panics if one is too short.
func (op *Operator) MulStiffness(dst, x []float64) { op.pencil.MulStiffness(dst, x) }

// SolveShifted sets dst to (S + shift·M)⁻¹·rhs; they may be the same slice. The
// factorizations of the last four shifts are kept until q changes, and a call
// that reuses one does not allocate.
func (op *Operator) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	if err := op.pencil.SolveShifted(ctx, dst, rhs, shift); err != nil {
		return fmt.Errorf("fem: %w", err)
	}
	return nil
}
