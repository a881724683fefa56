package pencil

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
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

// minRough is the number of unknowns from which a factor outgrows the caches, and
// single precision pays.
const minRough = 10_000

func (d *direct) prepare(ctx context.Context, s *Shifted) (solver, error) {
	f, ok := s.solver.(factor)
	if !ok {
		f = factor{d.analysis.NewFactor()}
	}
	f.AllowRough = s.rough && d.pencil.Len() >= minRough
	if f.Rough() && !f.AllowRough {
		if err := d.reserve(ctx, 1); err != nil {
			return f, err
		}
	}
	return f, f.Factorize(ctx, d.pencil.shiftedValues(s.shift), &d.workspace)
}

// floor returns the relative error that one call of the solver leaves whatever its tolerance.
func (s *Shifted) floor() float64 {
	if f, ok := s.solver.(factor); ok && f.Rough() {
		return cholesky.RoughError
	}
	return 0
}

// polish solves to rounding with a rough factor, as the preconditioner of two or three steps.
func (s *Shifted) polish(ctx context.Context, dst, rhs []float64, w *Scratch) error {
	p := s.pencil
	w.residual, w.lane = append(w.residual[:0], rhs...), append(w.lane[:0], rhs...)
	size := floats.Norm(rhs, math.Inf(1))
	if clear(dst); size < 0x1p-1000 {
		return nil
	}
	floats.Scale(1/size, w.residual) // or its square could overflow
	problem := cg.Problem{Tolerance: 1e-13, MaxIterations: 50}
	problem.Apply = func(image, x []float64) error {
		p.MulStiffness(image, x)
		p.MulMass(w.lane, x)
		floats.AddScaled(image, s.shift, w.lane)
		return nil
	}
	problem.Precondition = func(z, r []float64) error { return s.solver.solve(ctx, z, r, 0, w) }
	_, err := w.polishing.Solve(ctx, problem, dst, w.residual)
	floats.Scale(size, dst)
	return err
}

type factor struct{ *cholesky.Factor }

func (f factor) solve(_ context.Context, dst, rhs []float64, _ float64, scratch *Scratch) error {
	f.SolveWith(dst, rhs, &scratch.direct)
	return nil
}

func (f factor) solveBlock(dst, rhs []float64, scratch *Scratch) {
	f.SolveBlock(dst, rhs, &scratch.direct)
}
