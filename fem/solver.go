package fem

import (
	"context"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// Solver is a caller's own linear solver. It gets a copy of S + σM on an operator's
// unknowns, with both triangles, prepares what it needs, such as a factorization, and
// returns a function that sets dst to the solution for rhs.
//
// That function is called by one goroutine at a time, with dst zero and apart from rhs,
// which it must leave unchanged. Results are only as accurate as its solutions. A matrix
// that is not positive definite should give an error. With a drift it is not symmetric.
type Solver func(ctx context.Context, a *sparse.CSR) (solve func(ctx context.Context, dst, rhs []float64) error, err error)

// SetSolver makes every solve with this operator go through s, in this package and in cq
// and backward. s is called once for each shift σ, and again after q changes. Nil restores
// the library's own solvers.
func (op *Operator) SetSolver(s Solver) error {
	if err := op.check(); err != nil {
		return err
	}
	op.lastSolution, op.lift = nil, nil
	if s == nil {
		op.pencil.SetMethod(nil)
	} else {
		op.pencil.SetMethod(pencil.External(s))
	}
	return nil
}
