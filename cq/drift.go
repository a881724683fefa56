package cq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

// One pole serves a ratio driftReach of tᵅ. It lies at the frequency poleFrequency/t for the
// middle time. Both took the fewest solves for Péclet numbers from 1 to 500.
const driftReach, poleFrequency = 100, 20

// transport solves a problem with drift without stepping. With the residual r = F − Sv,
// a shift σ and B = (A + σ)⁻¹, the Laplace transform of U is given by
//
//	s·(Û − v/s) = (m(s)·M + S)⁻¹·r = (I + (m(s) − σ)·B)⁻¹·x,   x = (S + σM)⁻¹·r.
//
// Arnoldi's method projects B, with one real LU, and [invertOnLine] inverts the small problem.
type transport struct {
	op       *fem.Operator
	memory   *Memory
	spectrum driftSpectrum
	initial  *fem.Function
	shift    float64
	basis    *krylov.Arnoldi
}

// solveWithDrift returns the solutions for grids that descend in time.
func solveWithDrift(ctx context.Context, p Problem, grids []Grid, tolerance float64) ([]Solution, error) {
	form := p1.FormOf(p.Operator)
	if q := slices.Min(slices.Concat(form.Potential.Vertices, form.Potential.Cells)); q < 0 {
		return nil, fmt.Errorf("q falls to %g, but with a drift a solution that may grow needs a CQStepper", q)
	}
	if len(grids) == 1 && grids[0].Steps > 0 && grids[0].Steps < manySteps {
		solution, err := p.stepThrough(ctx, grids[0])
		return []Solution{solution}, err
	}
	forcing := p.forcing()
	initial, err := p.start(ctx, forcing)
	if err != nil {
		return nil, err
	}
	t := &transport{op: p.Operator, memory: p.memory(), spectrum: newDriftSpectrum(form), initial: initial}
	var solutions []Solution
	if later := afterStart(grids); len(later) > 0 {
		if err := t.begin(ctx, forcing, later); err != nil {
			return nil, err
		}
		if solutions, err = t.solve(ctx, octaves(later), tolerance); err != nil {
			return nil, err
		}
	}
	for len(solutions) < len(grids) {
		solutions = append(solutions, startOf(initial))
	}
	return solutions, nil
}

// stepThrough returns BDF1's last step.
func (p Problem) stepThrough(ctx context.Context, grid Grid) (s Solution, err error) {
	stepper, err := p.stepper(grid, nil)
	if err != nil {
		return s, err
	}
	var last Step
	keep := func(step Step) bool {
		last = step
		return true
	}
	if err := stepper.run(ctx, keep); err != nil {
		return s, err
	}
	s.Time = last.Time
	if s.U, err = p.Operator.Space().NewFunction(last.Values); err != nil {
		return s, err
	}
	s.Derivative, err = p.Operator.Space().NewFunction(last.Derivative)
	return s, err
}

// octaves cuts descending grids into runs that span a factor 2 at most.
func octaves(grids []Grid) (runs [][]Grid) {
	first := 0
	for i := 1; i <= len(grids); i++ {
		if i == len(grids) || 2*grids[i].End < grids[first].End {
			runs, first = append(runs, grids[first:i]), i
		}
	}
	return runs
}

// begin chooses the shift, and starts the basis at x.
func (t *transport) begin(ctx context.Context, forcing *spectral.Forcing, grids []Grid) error {
	load, _, err := forcing.At(ctx, 0)
	if err != nil {
		return err
	}
	form := p1.FormOf(t.op)
	residual, x := make([]float64, len(load)), make([]float64, form.Len())
	form.Matrix.MulVec(residual, t.initial.Values())
	floats.SubTo(residual, load, residual)
	dense.Gather(x, residual, form.Free)

	middle := math.Sqrt(grids[0].End * grids[len(grids)-1].End)
	t.shift = 1 / t.memory.near(middle/poleFrequency).Scale
	if err := t.checkRounding(ctx, grids[0].End); err != nil {
		return err
	}
	if err := t.op.SolveShifted(ctx, x, x, t.shift); err != nil {
		return err
	}
	t.basis, err = krylov.NewArnoldi(t.op, t.shift, x)
	return err
}

// checkRounding refuses a time so late that the rounding in S has moved the level of a sample
// that nothing holds upstream. It does so by about ε·(S + σM)⁻¹·diag(S), which is Skeel's bound.
func (t *transport) checkRounding(ctx context.Context, latest float64) error {
	const epsilon, tolerated = 0x1p-52, 1e-5
	form := p1.FormOf(t.op)
	growth := make([]float64, form.Len())
	dense.Gather(growth, form.Matrix.Diagonal(), form.Free)
	err := t.op.SolveShifted(ctx, growth, growth, t.shift)
	if errors.Is(err, fem.ErrNotPositiveDefinite) || err == nil && !(epsilon*dense.MaxAbs(growth) <= tolerated) {
		return fmt.Errorf("rounding would decide U at time %g: ask for an earlier time, "+
			"or give the wall where the drift enters a Dirichlet or Robin condition", latest)
	}
	return err
}

func (t *transport) solve(ctx context.Context, runs [][]Grid, tolerance float64) (solutions []Solution, err error) {
	// The test is at times a factor 2 or so apart, which holds those between too.
	var tested []Grid
	for _, run := range runs {
		tested = append(tested, run[0])
	}
	if run := runs[len(runs)-1]; len(run) > 1 {
		tested = append(tested, run[len(run)-1])
	}
	if err := t.converge(ctx, tested, tolerance); err != nil {
		return nil, err
	}
	for _, run := range runs {
		results, err := t.invert(ctx, run)
		if err != nil {
			return nil, err
		}
		for i, c := range results {
			s := Solution{Time: run[i].End}
			if s.U, err = spectral.Extend(t.op, t.initial, t.basis.Combine(c.change)); err != nil {
				return nil, err
			}
			if s.Derivative, err = spectral.Extend(t.op, nil, t.basis.Combine(c.derivative)); err != nil {
				return nil, err
			}
			solutions = append(solutions, s)
		}
	}
	return solutions, nil
}

func (t *transport) invert(ctx context.Context, run []Grid) ([]coordinates, error) {
	band, err := t.spectrum.band(t.memory, run[0].End)
	earliest := run[len(run)-1].End
	earlyBand, earlyErr := t.spectrum.band(t.memory, earliest)
	if err := cmp.Or(err, earlyErr, ctx.Err()); err != nil {
		return nil, err
	}
	transform := func(m complex128) (re, im []float64) { return t.basis.Resolve(m - complex(t.shift, 0)) }
	return invertOnLine(t.memory, transform, t.basis.Len(), run, max(band, earlyBand*run[0].End/earliest)), nil
}

// converge grows the basis until the solutions at the tested times stop changing.
func (t *transport) converge(ctx context.Context, tested []Grid, tolerance float64) error {
	const (
		leastGrowth, maxSize = 6, 1000
		// A change below this level that has not halved is rounding.
		roundingLevel = 1e-10
	)
	previous, before := make([]coordinates, len(tested)), math.Inf(1)
	for size := leastGrowth; size <= maxSize; size += max(leastGrowth, size/8) {
		if err := memory.Check(8*float64(size-t.basis.Len())*float64(t.op.Len()), "the Krylov basis"); err != nil {
			return err
		}
		if err := t.basis.Grow(ctx, size); err != nil || t.basis.Complete() {
			return err
		}
		worst := 0.0
		for i, grid := range tested {
			latest, err := t.invert(ctx, []Grid{grid})
			if err != nil {
				return err
			}
			worst = max(worst, latest[0].distance(previous[i], t.memory.near(grid.End).Scale))
			previous[i] = latest[0]
		}
		if worst <= tolerance || worst < roundingLevel && worst > before/2 {
			return nil
		}
		before = worst
	}
	return errors.New("the Krylov method did not converge for this drift: raise the Tolerance, or use a CQStepper")
}

// distance returns the relative change since those of a smaller basis. scale is that of time.
func (c coordinates) distance(earlier coordinates, scale float64) float64 {
	change := func(x, earlier []float64) float64 {
		n := len(earlier)
		return math.Hypot(floats.Distance(x[:n], earlier, 2), floats.Norm(x[n:], 2))
	}
	size := floats.Norm(c.change, 2)
	rate := max(floats.Norm(c.derivative, 2), size/scale)
	return max(change(c.change, earlier.change)/size, change(c.derivative, earlier.derivative)/rate)
}
