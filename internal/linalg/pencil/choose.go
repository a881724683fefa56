package pencil

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/multigrid"
)

// usage is how a prepared shift is expected to be used. Its value is the number
// of unknowns from which multigrid is then the faster on a solid's mesh.
type usage int

const (
	fewSolves  usage = 25_000  // some ten, as in a Krylov space
	manySolves usage = 250_000 // hundreds, in blocks
)

// choose returns the method that should be faster, without paying for an ordering.
func choose(pattern *csr.Pattern, solvers int, use usage) Method {
	if use == manySolves && solvers > 1 {
		if order := lineOf(pattern); order != nil {
			return order
		}
	}
	n := pattern.Len()
	if n < int(fewSolves) || !solid(pattern) {
		return Cholesky
	}
	// A cube's factor has about 9·n^(4/3) entries.
	factors := float64(solvers) * 8 * 9 * math.Pow(float64(n), 4.0/3)
	if n < int(use) && memory.Check(2*factors, "the factors") == nil {
		return Cholesky
	}
	return Multigrid
}

// solid reports whether a graph is like a mesh in three dimensions. A cut across
// it has about w = n/depth unknowns, and w² is at most about 2n in two.
func solid(pattern *csr.Pattern) bool {
	const leastRatio = 4
	n := pattern.Len()
	for i := range n {
		if degree := len(pattern.Row(i)); degree*degree > n {
			return false // a hub makes any graph shallow
		}
	}
	from := int32(0)
	for range 2 { // the second search starts from a far end
		s := pattern.Search(from)
		if width := float64(n) / float64(s.Depth); width*width < leastRatio*float64(n) {
			return false
		}
		from = s.Order[s.Pieces[0]-1]
	}
	return true
}

// reserve starts the back end if need be, and refuses if so many more solvers would not fit.
func (p *Pencil) reserve(ctx context.Context, solvers int, use usage) error {
	if p.backEnd == nil {
		method := p.method
		if method == nil {
			method = choose(p.mass.Pattern, solvers, use)
		}
		if method == Multigrid && p.unsymmetric {
			method = Cholesky
		}
		p.backEnd = method.start(p)
	}
	return p.backEnd.reserve(ctx, solvers)
}

// withFallBack does some work, and does it again if its error calls for the other method.
func (p *Pencil) withFallBack(work func() error) error {
	first := work()
	if !p.fallBack(first) {
		return first
	}
	if err := work(); err != nil {
		return fmt.Errorf("%w; and with the other method: %w", first, err)
	}
	return nil
}

// fallBack changes to the other method if the choice was automatic, and err is a
// failure that the other need not share. It does so once at most.
func (p *Pencil) fallBack(err error) bool {
	if err == nil || p.method != nil || p.unsymmetric {
		return false
	}
	switch p.backEnd.(type) {
	case *direct:
		if errors.Is(err, memory.ErrTooLarge) {
			p.method = Multigrid
		}
	case *iterative:
		if errors.Is(err, cg.ErrNotConverged) || errors.Is(err, multigrid.ErrRange) {
			p.method = Cholesky
		}
	}
	if p.method == nil {
		return false
	}
	p.restart()
	return true
}

// restart starts the method, and lets go of what the one before had prepared.
func (p *Pencil) restart() { p.backEnd, p.recent, p.held = p.method.start(p), nil, nil }

// reconsider changes from multigrid to Cholesky when one shift turns out to serve
// many solves, as in time stepping, and a factor is then the faster.
func (p *Pencil) reconsider(s *Shifted) {
	const patience = 100 // solves, which by then have cost a few factorizations
	s.uses++
	if _, ok := p.backEnd.(*iterative); ok && p.method == nil && s.uses == patience {
		if choose(p.mass.Pattern, MaxFactors, manySolves) == Cholesky {
			p.method = Cholesky
			p.restart()
		}
	}
}

// try makes one solve with an iterative method that was chosen automatically,
// since it is too late to fall back once goroutines share the shift.
func (p *Pencil) try(ctx context.Context, s *Shifted) error {
	it, ok := p.backEnd.(*iterative)
	if !ok || p.method != nil || it.tried {
		return nil
	}
	const tolerance = 1e-10
	x := probe(p.Len())
	err := s.Solve(ctx, x, x, tolerance, &p.scratch)
	it.tried = err == nil
	return err
}

// probe returns a seeded random vector, which has a part along every eigenvector.
func probe(n int) []float64 {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
