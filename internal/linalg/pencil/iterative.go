package pencil

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/multigrid"
)

// Multigrid is conjugate gradients with an algebraic multigrid preconditioner. Its
// time and memory grow in proportion to the unknowns.
var Multigrid Method = multigridMethod{}

type multigridMethod struct{}

func (multigridMethod) start(p *Pencil) backEnd { return &iterative{pencil: p} }

type iterative struct {
	pencil    *Pencil
	hierarchy *multigrid.Hierarchy
	version   int // of the S that the hierarchy holds
	tried     bool
}

func (it *iterative) reserve(_ context.Context, solvers int) error {
	shared, each := multigrid.Bytes(it.pencil.mass.Pattern)
	if it.hierarchy != nil {
		shared = 0
	}
	return memory.Check(shared+float64(solvers)*each, fmt.Sprintf("multigrid on %d unknowns", it.pencil.Len()))
}

func (it *iterative) prepare(ctx context.Context, list []*Shifted) error {
	p := it.pencil
	if it.hierarchy == nil || it.version != p.version && !it.hierarchy.Refresh() {
		it.hierarchy = nil // so that the new one can have its memory
		h, err := multigrid.New(ctx, p.mass, p.stiffness)
		if err != nil {
			return err
		}
		it.hierarchy = h
	}
	it.version = p.version
	for _, s := range list {
		c, ok := s.solver.(cycles)
		if !ok || c.Hierarchy() != it.hierarchy {
			c = cycles{it.hierarchy.NewSolver()}
			s.solver = c
		}
		if err := c.SetShift(ctx, s.shift); err != nil {
			return err
		}
	}
	return nil
}

type cycles struct{ *multigrid.Solver }

func (c cycles) solve(ctx context.Context, dst, rhs []float64, tolerance float64, scratch *Scratch) error {
	_, err := c.Solve(ctx, dst, rhs, tolerance, &scratch.iterative)
	return err
}
