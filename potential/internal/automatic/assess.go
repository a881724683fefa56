package automatic

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
)

// Error is the relative L² error to expect of a field, if the model is right.
type Error struct {
	Posterior float64 // the standard deviation
	Mesh      float64 // the discretization error
}

// Total combines the two as independent, up to 1.
func (e Error) Total() float64 { return min(math.Hypot(e.Posterior, e.Mesh), 1) }

// Large reports an error that deserves a warning. The true one is often half as large again, and a fifth is far off.
func (e Error) Large() bool { return e.Total() > 0.11 }

// relative returns an L² error over the norm of u, or 1 if it is larger.
func relative(size float64, u *fem.Function) float64 {
	if norm := u.Norm(); size < norm {
		return size / norm
	}
	return 1
}

// assess adds to r the filters' choices, the expected errors and the misfits.
func (run *iteration) assess(ctx context.Context, r *Result) error {
	r.SmoothingQ, r.SmoothingV = run.Smoothing()
	deviation := run.deviationOfQ(run.latest.steadyOutput)
	if run.BoundaryPotential == nil && run.lifter != nil {
		// The posterior takes q on the walls as known. Inferring it costs about this factor.
		deviation *= 1.5
	}
	r.ErrorQ, r.ErrorV = Error{Posterior: relative(deviation, r.Q)}, Error{Posterior: run.errorOfV(r.V)}
	// Each snapshot's share of the variance of their difference.
	shares := [2]float64{1 - run.weight, run.weight}
	for i, s := range run.Snapshots {
		r.Misfits[i] = discrete.Misfit{Noise: s.Observed.FittedNoise(run.transient, shares[i])}
	}
	bias, err := run.findStates(ctx, r)
	if err != nil || run.states[0] == nil {
		return err
	}
	if !run.stalled && r.Contraction < 1 {
		r.ErrorQ.Mesh = relative(bias, r.Q)
	}
	for i, s := range run.Snapshots {
		m := &r.Misfits[i]
		m.Residual = s.Observed.MisfitOf(run.states[i])
		m.Poor = discrete.Exceeds(m.Residual, s.Observed.Unexplained(run.transient, shares[i]), run.meshErrorOf(i, run.states[i]))
	}
	return nil
}

// deviationOfQ returns the posterior's L² error. The steady filter's unknown is (q − q̄)·W.
func (f *Filters) deviationOfQ(s steadyOutput) float64 {
	form := p1.FormOf(f.meanOp)
	lumped := form.Space.Lumped()
	var inverseSquares float64
	for _, v := range form.Free {
		inverse := f.overState(1, s, int(v))
		inverseSquares += lumped[v] * inverse * inverse
	}
	return math.Sqrt(f.steady.Sum(f.steady.Uncertainty) * inverseSquares / f.Space.Measure())
}

// errorOfV returns the posterior's relative L² error of v.
func (f *Filters) errorOfV(v *fem.Function) float64 {
	return relative(math.Sqrt(f.transient.Sum(f.transient.Uncertainty)), v)
}

// findStates solves the forward problem for the result, if that has a steady state.
// It returns the L² bias that the mesh causes in q.
func (run *iteration) findStates(ctx context.Context, r *Result) (bias float64, err error) {
	// At convergence the operator's q is as good as Q, and already factored.
	if r.Step > r.Tolerance {
		if err := run.op.SetPotential(r.Q); err != nil {
			return 0, err
		}
	}
	for _, piece := range p1.FormOf(run.op).Floating {
		if piece.Exchange+piece.Absorption < run.LeastPotential/2 {
			return 0, nil
		}
	}
	steady, err := run.op.Solve(ctx, run.SharpSource, run.Boundary)
	if err != nil {
		return 0, err
	}
	// A tenth of the noise is not seen in a misfit.
	size := max(spectral.RMSDistance(r.V, steady), math.SmallestNonzeroFloat64)
	tolerance := min(max(0.1*min(r.Misfits[0].Noise, r.Misfits[1].Noise)/size, 1e-6), 1e-3)
	request := run.transient.Request(tolerance, run.Snapshots[0].Decay, run.Snapshots[1].Decay)
	transient, err := spectral.Expand(ctx, run.op, minus(r.V, steady), request)
	if err != nil {
		return 0, err
	}
	for i, s := range run.Snapshots {
		if run.states[i], err = transient.Function(steady, s.Decay); err != nil {
			return 0, err
		}
	}
	return run.meshBias(ctx, steady, transient)
}

// weakSignal reports whether the snapshots leave open an estimate v, with its smoothing and its error.
func (f *Filters) weakSignal(v *fem.Function, smoothing fem.Smoothing, e Error) bool {
	const fewestFreedoms = 3
	if e.Large() || smoothing.DegreesOfFreedom < fewestFreedoms {
		return true
	}
	// Ordinary diffusion erases detail exponentially. Once little of v is left, the
	// posterior's error rests on the few modes that are, and may be several times too low.
	const heat, littleLeft, notNegligible = 0.95, 0.3, 0.018
	if f.Alpha <= heat {
		return false
	}
	later, earlier := f.Snapshots[f.later()], f.Snapshots[1-f.later()]
	if earlier.Decay(f.steady.Lowest()) < 1.0/3 { // even of the slowest mode
		return e.Total() > notNegligible/4
	}
	left := spectral.Distance(earlier.Nodal, later.Nodal) / spectral.Distance(v, later.Nodal)
	return left < littleLeft && e.Total() > notNegligible
}
