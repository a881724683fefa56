package pencil

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// Cholesky factors each shifted matrix, by an LU if S is not symmetric. Its solves are exact to rounding.
var Cholesky Method = choleskyMethod{}

type choleskyMethod struct{}

func (choleskyMethod) start(p *Pencil) backEnd { return &direct{pencil: p} }

type direct struct {
	pencil   *Pencil
	analysis *cholesky.Analysis
	benches  [par.MaxWorkers]*bench
}

// bench is the memory of one factorization at a time.
type bench struct {
	workspace cholesky.Workspace
	sum       []float64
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
	if d.benches[0] == nil {
		bytes = d.analysis.WorkspaceBytes() + 8*float64(len(d.pencil.mass.Values))
	}
	bytes += float64(solvers) * d.analysis.FactorBytes()
	if d.pencil.unsymmetric {
		bytes *= 2
	}
	return memory.Check(bytes, fmt.Sprintf("the factors of %d unknowns", d.pencil.Len()))
}

// minRough is the number of unknowns from which a factor outgrows the caches, and
// single precision pays.
const minRough = 10_000

// maxSideBySide is the number of unknowns up to which one factorization cannot
// keep the cores busy, so that each takes a shift of its own.
const maxSideBySide = 10_000

func (d *direct) prepare(ctx context.Context, list []*Shifted) error {
	together := len(list)
	if d.pencil.Len() < maxSideBySide {
		together = 1
	}
	return par.Try(len(list), together, func(worker, lo, hi int) error {
		if d.benches[worker] == nil {
			d.benches[worker] = new(bench)
		}
		for _, s := range list[lo:hi] {
			if err := d.factorize(ctx, s, d.benches[worker]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *direct) factorize(ctx context.Context, s *Shifted, b *bench) error {
	if d.pencil.unsymmetric {
		if s.solver == nil {
			s.solver = lu{d.analysis.NewLU()}
		}
		matrix := csr.Matrix{Pattern: d.pencil.mass.Pattern, Values: d.pencil.shiftedValues(&b.sum, s.shift)}
		return s.solver.(lu).Factorize(ctx, matrix, &b.workspace)
	}
	f, ok := s.solver.(factor)
	if !ok {
		f = factor{d.analysis.NewFactor()}
		s.solver = f
	}
	f.AllowRough = s.rough && d.pencil.Len() >= minRough
	if f.Rough() && !f.AllowRough {
		if err := d.reserve(ctx, 1); err != nil {
			return err
		}
	}
	return f.Factorize(ctx, d.pencil.shiftedValues(&b.sum, s.shift), &b.workspace)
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

type lu struct{ cholesky.LU }

func (f lu) solve(_ context.Context, dst, rhs []float64, _ float64, scratch *Scratch) error {
	f.SolveWith(dst, rhs, &scratch.direct)
	return nil
}

func (f lu) solveBlock(dst, rhs []float64, scratch *Scratch) { f.SolveBlock(dst, rhs, &scratch.direct) }

func (f lu) transposed() solver { return lu{f.Transposed()} }
