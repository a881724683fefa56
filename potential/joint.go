package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// jointMethod is the automatic method's pair of filters. With W the steady state
// and Y = v − W,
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
type jointMethod struct {
	*setup
	data       [2]*fem.Function       // the snapshots without the mesh's error
	consistent [2]*wiener.Observation // whose values they are
	meshError  [2]float64             // the root mean square of that error
	share      float64                // of the second snapshot in the variance of the difference

	mean, meanState   *fem.Function // q̄, which is harmonic, and W̄
	meanOp            *fem.Operator // Ā
	lifter            *fem.Operator // extends q from the walls; may be nil
	transient, steady *wiener.Filter

	blurry  bool          // the difference of the snapshots shows noise that neighbours share
	origin  *fem.Function // the q for which the transient filter was chosen
	first   parts         // as the choice of the filters left them
	settled *fem.Function // the latest q that settle found
}

// parts are the outcome of both filters.
type parts struct {
	transientPart
	steadyPart
}

// transientPart is what the difference of the snapshots tells.
type transientPart struct {
	y       *fem.Function
	cleared *fem.Function // the snapshots' weighted mean, less what y adds to it
}

// steadyPart is linear in the deviation cleared − W̄.
type steadyPart struct {
	state   *fem.Function // W − W̄
	image   *fem.Function // Ā(W − W̄)
	initial *fem.Function // W − W̄, plus the correction that its estimate makes to y
}

func (m *jointMethod) difference(v int) float64 { return m.data[0].Value(v) - m.data[1].Value(v) }

// gap is the gain from Y to the difference.
func (m *jointMethod) gap(lambda float64) float64 { return m.decays[0](lambda) - m.decays[1](lambda) }

// leak is the gain from Y to the snapshots' mean, weighted by their precision.
// The noise of that mean is independent of the difference's.
func (m *jointMethod) leak(lambda float64) float64 {
	return m.share*m.decays[0](lambda) + (1-m.share)*m.decays[1](lambda)
}

// separate applies the transient filter, as a function of op.
func (m *jointMethod) separate(ctx context.Context, op *fem.Operator, tolerance float64) (transientPart, error) {
	e, err := spectral.Expand(ctx, op, m.difference, m.transient.Request(tolerance, m.transient.Recover))
	if err != nil {
		return transientPart{}, err
	}
	return m.transientPart(e)
}

// transientPart takes an expansion of the difference.
func (m *jointMethod) transientPart(e spectral.Expansion) (t transientPart, err error) {
	if t.y, err = e.Function(nil, m.transient.Recover); err != nil {
		return t, err
	}
	// The weighted mean is g₂ + share·difference.
	t.cleared, err = e.Function(m.data[1], func(lambda float64) float64 {
		return m.share - m.leak(lambda)*m.transient.Recover(lambda)
	})
	return t, err
}

// addSteady returns base plus the steady filter's response to the deviation cleared − from.
func (m *jointMethod) addSteady(ctx context.Context, base steadyPart, cleared, from *fem.Function, tolerance float64) (steadyPart, error) {
	e, err := spectral.Expand(ctx, m.meanOp, minus(cleared, from), m.steady.RequestAgain(tolerance, m.steady.Recover))
	if err != nil {
		return steadyPart{}, err
	}
	return m.steadyPart(base, e)
}

// steadyPart takes an expansion of a deviation.
func (m *jointMethod) steadyPart(base steadyPart, e spectral.Expansion) (s steadyPart, err error) {
	if s.state, err = e.Function(base.state, m.steady.Pass); err != nil {
		return s, err
	}
	if s.image, err = e.Function(base.image, m.steady.Recover); err != nil {
		return s, err
	}
	// The deviation holds leak times the error of y, and so tells something of that error.
	s.initial, err = e.Function(base.initial, func(lambda float64) float64 {
		return m.steady.Pass(lambda) + m.leak(lambda)*m.transient.Uncertainty(lambda)/m.steady.Variance(lambda)
	})
	return s, err
}

func minus(a, b *fem.Function) func(v int) float64 {
	return func(v int) float64 { return a.Value(v) - b.Value(v) }
}

// leastShare of W̄ is the floor under W.
const leastShare = 0.01

// steadyState returns W at a vertex, as a divisor. Noise may take the estimate to
// zero or past it, so it keeps the sign of W̄ and a small part of its size.
func (m *jointMethod) steadyState(s steadyPart, v int) float64 {
	mean := m.meanState.Value(v)
	sign := math.Copysign(1, mean)
	return sign * max(sign*(mean+s.state.Value(v)), leastShare*math.Abs(mean))
}

// potential returns q = q̄ − Ā(W − W̄)/W, before it is clamped.
func (m *jointMethod) potential(s steadyPart) func(v int) float64 {
	return func(v int) float64 {
		if w := m.steadyState(s, v); w != 0 {
			return m.mean.Value(v) - s.image.Value(v)/w
		}
		return m.mean.Value(v)
	}
}

func (m *jointMethod) estimate(p parts) (e estimate, err error) {
	e.q = m.potential(p.steadyPart)
	e.v, err = m.Space.Tabulate(func(v int) float64 { return m.meanState.Value(v) + p.initial.Value(v) + p.y.Value(v) })
	return e, err
}

func (m *jointMethod) update(ctx context.Context, op *fem.Operator, tolerance float64) (_ estimate, err error) {
	var p parts
	if p.transientPart, err = m.separate(ctx, op, tolerance); err != nil {
		return estimate{}, err
	}
	if p.steadyPart, err = m.addSteady(ctx, steadyPart{}, p.cleared, m.meanState, tolerance); err != nil {
		return estimate{}, err
	}
	return m.estimate(p)
}
