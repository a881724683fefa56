package pencil

import "context"

// usage is how a prepared shift is expected to be used.
type usage int

const (
	fewSolves usage = iota
	manySolves
)

// Multigrid is conjugate gradients with a multigrid preconditioner.
var Multigrid = Cholesky

func (p *Pencil) reserve(ctx context.Context, solvers int, _ usage) error {
	if p.backEnd == nil {
		method := p.method
		if method == nil {
			method = Cholesky
		}
		p.backEnd = method.start(p)
	}
	return p.backEnd.reserve(ctx, solvers)
}
