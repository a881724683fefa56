package cholesky

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// LU is the factorization of a matrix A whose pattern is symmetric, but not its values.
// It holds the panels of A and those of Aᵀ, which are L and Uᵀ.
//
// It exchanges no rows, and needs positive pivots. An M-matrix has them, and so has any
// whose symmetric part is positive definite. The factorization is then stable unless the
// skew part far outweighs the symmetric one (Golub and Van Loan, 1979).
//
// It may be shared as a [Factor] may.
type LU struct{ lower, upper *Factor }

// NewLU returns an LU, which Factorize can then fill many times.
func (a *Analysis) NewLU() LU { return LU{a.NewFactor(), a.NewFactor()} }

// Transposed returns the factorization of Aᵀ, in the same memory.
func (lu LU) Transposed() LU { return LU{lu.upper, lu.lower} }

// Factorize factors a matrix on the analysed pattern. A pivot that is not positive gives
// [ErrNotPositiveDefinite]. After an error the LU must not be used until a call succeeds.
func (lu LU) Factorize(ctx context.Context, a csr.Matrix, w *Workspace) error {
	if w.mirror == nil {
		w.mirror = new(Workspace)
	}
	lu.lower.allocate(false)
	lu.upper.allocate(false)
	// A front takes its columns from the rows of the values that it is given.
	w.transposed = a.Transposed(w.transposed).Values
	w.mirror.begin(lu.upper, a.Values)
	defer w.mirror.end()
	err := lu.lower.factorize(ctx, w.transposed, w)
	if err != nil {
		clear(lu.upper.values) // lest a later solve read a NaN past a column
	}
	return err
}

// SolveWith is [Factor.SolveWith] for A.
func (lu LU) SolveWith(dst, rhs []float64, scratch *Scratch) {
	s := &scratch.vector
	s.run(s, lu.lower, lu.upper, dst, rhs, 1)
}

// SolveBlock is [Factor.SolveBlock] for A.
func (lu LU) SolveBlock(dst, rhs []float64, scratch *Scratch) {
	s := &scratch.block
	s.run(s, lu.lower, lu.upper, dst, rhs, dense.Lanes)
}
