package automatic

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// Filters are the method's pair of Wiener filters. With W the steady state and Y = v − W,
//
//	gᵢ = W + Fᵢ(A)·Y + noise,
//
// so the difference of the snapshots holds Y alone. The transient filter estimates
// Y from it. What then remains of the snapshots is W. With q̄ the prior mean of q,
// Ā its operator and W̄ its steady state,
//
//	Ā(W − W̄) = −(q − q̄)·W,
//
// and the steady filter, a function of Ā, gives both sides and hence q. On each
// eigenfunction the two steps make up the joint posterior mean of W and Y.
//
// The current q enters only through Fᵢ(A), so a few updates are enough.
type Filters struct {
	*discrete.Problem
	corrected [2]*wiener.Observation // the snapshots without the discretization error
	data      [2]*fem.Function       // their values
	weight    float64                // of the first in their precision-weighted mean

	mean, meanState   *fem.Function // q̄, which is harmonic, and W̄
	meanOp            *fem.Operator // Ā
	lifter            *fem.Operator // extends q from the walls; may be nil
	transient, steady *wiener.Filter

	blurred bool          // the difference of the snapshots shows noise that neighbours share
	origin  *fem.Function // the q for which the transient filter was chosen
	first   output        // as the choice of the filters left it
	pilot   *fem.Function // a q near the answer, if they supply parts
}

// output is that of both filters.
type output struct {
	transientOutput
	steadyOutput
}

// transientOutput is what the difference of the snapshots tells.
type transientOutput struct {
	y          *fem.Function
	steadyData *fem.Function // the snapshots' weighted mean, less what y adds to it
}

// steadyOutput is linear in steadyData − W̄.
type steadyOutput struct {
	state   *fem.Function // W − W̄
	image   *fem.Function // Ā(W − W̄)
	initial *fem.Function // W − W̄, plus the correction that its estimate makes to y
}

// Stats returns the work on the filters' own operator.
func (f *Filters) Stats() fem.Stats { return f.meanOp.Stats() }

// Smoothing returns the choices for q and for v.
func (f *Filters) Smoothing() (q, v fem.Smoothing) { return f.steady.Report(), f.transient.Report() }

// later returns the index of the later snapshot.
func (f *Filters) later() int {
	if f.T2 < f.T1 {
		return 0
	}
	return 1
}

// differenceGain is the gain from Y to the difference of the snapshots.
func (f *Filters) differenceGain(lambda float64) float64 {
	return f.Snapshots[0].Decay(lambda) - f.Snapshots[1].Decay(lambda)
}

// meanGain is the gain from Y to their weighted mean, whose noise is independent of the difference's.
func (f *Filters) meanGain(lambda float64) float64 {
	return f.weight*f.Snapshots[0].Decay(lambda) + (1-f.weight)*f.Snapshots[1].Decay(lambda)
}

// apply applies both filters, the first as a function of op.
func (f *Filters) apply(ctx context.Context, op *fem.Operator, tolerance float64) (out output, err error) {
	if out.transientOutput, err = f.applyTransient(ctx, op, tolerance); err != nil {
		return out, err
	}
	out.steadyOutput, err = f.addSteady(ctx, steadyOutput{}, minus(out.steadyData, f.meanState), tolerance)
	return out, err
}

func (f *Filters) applyTransient(ctx context.Context, op *fem.Operator, tolerance float64) (transientOutput, error) {
	e, err := spectral.Expand(ctx, op, minus(f.data[0], f.data[1]), f.transient.Request(tolerance, f.transient.Recover))
	if err != nil {
		return transientOutput{}, err
	}
	return f.transientOf(e)
}

// transientOf takes an expansion of the difference.
func (f *Filters) transientOf(e spectral.Expansion) (t transientOutput, err error) {
	if t.y, err = e.Function(nil, f.transient.Recover); err != nil {
		return t, err
	}
	// The weighted mean is g₂ + weight·difference.
	t.steadyData, err = e.Function(f.data[1], func(lambda float64) float64 {
		return f.weight - f.meanGain(lambda)*f.transient.Recover(lambda)
	})
	return t, err
}

// addSteady returns base plus the steady filter's response to x.
func (f *Filters) addSteady(ctx context.Context, base steadyOutput, x func(v int) float64, tolerance float64) (steadyOutput, error) {
	e, err := spectral.Expand(ctx, f.meanOp, x, f.steady.RequestAgain(tolerance, f.steady.Recover))
	if err != nil {
		return steadyOutput{}, err
	}
	return f.steadyOf(base, e)
}

// steadyOf takes an expansion of the steady filter's input.
func (f *Filters) steadyOf(base steadyOutput, e spectral.Expansion) (s steadyOutput, err error) {
	if s.state, err = e.Function(base.state, f.steady.Pass); err != nil {
		return s, err
	}
	if s.image, err = e.Function(base.image, f.steady.Recover); err != nil {
		return s, err
	}
	// The input holds meanGain times the error of y, and so tells something of that error.
	s.initial, err = e.Function(base.initial, func(lambda float64) float64 {
		return f.steady.Pass(lambda) + f.meanGain(lambda)*f.transient.Uncertainty(lambda)/f.steady.Variance(lambda)
	})
	return s, err
}

func minus(a, b *fem.Function) func(v int) float64 {
	return func(v int) float64 { return a.Value(v) - b.Value(v) }
}

// leastShare of W̄ is the floor under W.
const leastShare = 0.01

// overState returns x/W at a vertex, or zero where W̄ is. Noise may take the estimate of W to
// zero or past it, so that keeps the sign of W̄ and a small part of its size.
func (f *Filters) overState(x float64, s steadyOutput, v int) float64 {
	mean := f.meanState.Value(v)
	sign := math.Copysign(1, mean)
	if w := max(sign*(mean+s.state.Value(v)), leastShare*math.Abs(mean)); w != 0 {
		return x / (sign * w)
	}
	return 0
}

// potential returns q = q̄ − Ā(W − W̄)/W, before it is clamped.
func (f *Filters) potential(s steadyOutput) func(v int) float64 {
	return func(v int) float64 { return f.mean.Value(v) - f.overState(s.image.Value(v), s, v) }
}

// initialState returns v = W + Y.
func (f *Filters) initialState(out output) (*fem.Function, error) {
	return f.Space.Tabulate(func(v int) float64 { return f.meanState.Value(v) + out.initial.Value(v) + out.y.Value(v) })
}

// iterate returns the update that the output makes of q.
func (f *Filters) iterate(out output, q *fem.Function) (it picard.Iterate, err error) {
	if it.Q, err = f.Clamp(f.potential(out.steadyOutput)); err != nil {
		return it, err
	}
	it.Step = spectral.Distance(it.Q, q)
	it.V, err = f.initialState(out)
	return it, err
}
