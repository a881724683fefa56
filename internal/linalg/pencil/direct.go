package pencil

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// Cholesky factors each shifted matrix. Its solves are exact to rounding.
var Cholesky Method = choleskyMethod{}

type choleskyMethod struct{}

func (choleskyMethod) start(p *Pencil) backEnd { return &direct{pencil: p} }

type direct struct {
	pencil    *Pencil
	analysis  *cholesky.Analysis
	workspace cholesky.Workspace
}

func (d *direct) reserve(ctx context.Context, solvers int) error {
	bytes := 0.0
	if d.analysis == nil {
		analysis, err := d.pencil.analyze(ctx)
		if err != nil {
			return err
		}
		d.analysis = analysis
	}
	if d.pencil.sum == nil {
		bytes = d.analysis.WorkspaceBytes() + 8*float64(len(d.pencil.mass.Values))
	}
	bytes += float64(solvers) * d.analysis.FactorBytes()
	return memory.Check(bytes, fmt.Sprintf("the factors of %d unknowns", d.pencil.Len()))
}

func (d *direct) prepare(ctx context.Context, shift float64, old solver) (solver, error) {
	f, ok := old.(factor)
	if !ok {
		f = factor{d.analysis.NewFactor()}
	}
	return f, f.Factorize(ctx, d.pencil.shiftedValues(shift), &d.workspace)
}

type factor struct{ *cholesky.Factor }

func (f factor) solve(_ context.Context, dst, rhs []float64, _ float64, scratch *Scratch) error {
	f.SolveWith(dst, rhs, &scratch.direct)
	return nil
}

func (f factor) solveBlock(dst, rhs []float64, scratch *Scratch) {
	f.SolveBlock(dst, rhs, &scratch.direct)
}
