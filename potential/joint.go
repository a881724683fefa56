package potential

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// jointMethod is the automatic method. With W the steady state and Y = v − W,
//
//	gᵢ = W + Fᵢ(A)·Y + noise,
//
// so the difference of the snapshots holds Y alone. A Wiener filter estimates Y
// from it. What then remains of the snapshots is W, and a second filter gives W
// and its Laplacian, hence q = (f + ΔW)/W. On each eigenfunction the two steps
// make up the joint posterior mean of W and Y.
//
// The current q enters only through Fᵢ(A), so a few updates are enough.
type jointMethod struct {
	*setup
	data  [2]*fem.Function
	share float64 // of the second snapshot in the variance of the difference

	// The prior mean of q, which is harmonic, and its steady state.
	mean, meanState   *fem.Function
	transient, steady *wiener.Filter
	settled           *fem.Function // the latest q found while choosing the filters
}

func (m *jointMethod) difference(v int) float64 { return m.data[0].Value(v) - m.data[1].Value(v) }

// gap is the gain from Y to the difference.
func (m *jointMethod) gap(lambda float64) float64 { return m.decays[0](lambda) - m.decays[1](lambda) }

// leak is the gain from Y to the snapshots' mean, weighted by their precision.
// The noise of that mean is independent of the difference's.
func (m *jointMethod) leak(lambda float64) float64 {
	return m.share*m.decays[0](lambda) + (1-m.share)*m.decays[1](lambda)
}

// uncertainty is the variance of Y, given the difference.
func (m *jointMethod) uncertainty(lambda float64) float64 {
	return m.transient.Prior(lambda) * m.transient.Floor / m.transient.Variance(lambda)
}

// separate returns Y as the difference tells it, and the snapshots' mean cleared of that.
func (m *jointMethod) separate(ctx context.Context, op *fem.Operator, tolerance float64) (y, cleared *fem.Function, err error) {
	remainder := func(lambda float64) float64 { return m.share - m.leak(lambda)*m.transient.Recover(lambda) }
	e, err := spectral.Expand(ctx, op, m.difference, m.transient.Request(tolerance, m.transient.Recover))
	if err != nil {
		return nil, nil, err
	}
	if y, err = e.Function(nil, m.transient.Recover); err != nil {
		return nil, nil, err
	}
	cleared, err = e.Function(m.data[1], remainder)
	return y, cleared, err
}

func (m *jointMethod) deviation(cleared *fem.Function) func(int) float64 {
	return func(v int) float64 { return cleared.Value(v) - m.meanState.Value(v) }
}

// potential returns q, and W plus the correction that its estimate makes to Y.
func (m *jointMethod) potential(ctx context.Context, op *fem.Operator, cleared *fem.Function, tolerance float64) (q func(int) float64, base *fem.Function, err error) {
	e, err := spectral.Expand(ctx, op, m.deviation(cleared), m.steady.Request(tolerance, m.steady.Recover))
	if err != nil {
		return nil, nil, err
	}
	var parts [3]*fem.Function
	for i, f := range [3]func(float64) float64{m.steady.Pass, m.steady.Recover, func(lambda float64) float64 {
		return m.steady.Pass(lambda) + m.leak(lambda)*m.uncertainty(lambda)/m.steady.Variance(lambda)
	}} {
		if parts[i], err = e.Function(nil, f); err != nil {
			return nil, nil, err
		}
	}
	// X = W − meanState solves (−Δ + mean)·X = −(q − mean)·W.
	x, image, current := parts[0], parts[1], op.Potential()
	q = func(v int) float64 {
		mean := m.mean.Value(v)
		w := max(m.meanState.Value(v)+x.Value(v), min(m.meanState.Value(v), m.minBoundary)/100, m.minBoundary*1e-6)
		return mean - (image.Value(v)+(mean-current.Value(v))*x.Value(v))/w
	}
	base, err = sum(m.meanState, parts[2])
	return q, base, err
}

func (m *jointMethod) start() func(int) float64 { return m.mean.Value }

func (m *jointMethod) update(ctx context.Context, op *fem.Operator, tolerance float64) (e estimate, err error) {
	y, cleared, err := m.separate(ctx, op, tolerance)
	if err != nil {
		return e, err
	}
	if e.q, e.v, err = m.potential(ctx, op, cleared, tolerance); err != nil {
		return e, err
	}
	e.v, err = sum(e.v, y)
	return e, err
}

func (*jointMethod) anticipate(_ context.Context, _ *fem.Operator, next *fem.Function) (func(int) float64, error) {
	return next.Value, nil
}

// settle brings the operator's q near enough to the answer for secondSnapshot.
func (m *jointMethod) settle(ctx context.Context, op *fem.Operator) error {
	for range 2 {
		e, err := m.update(ctx, op, choosingTolerance)
		if err != nil {
			return err
		}
		if m.settled, err = m.clamped(e.q); err != nil {
			return err
		}
		if err := op.SetPotential(m.settled); err != nil {
			return err
		}
	}
	return nil
}

// secondSnapshot returns g₂ without its noise, and its Laplacian.
func (m *jointMethod) secondSnapshot(ctx context.Context, op *fem.Operator) (g2, psi *fem.Function, err error) {
	e, err := m.update(ctx, op, 1e-7)
	if err != nil {
		return nil, nil, err
	}
	q, err := m.clamped(e.q)
	if err != nil {
		return nil, nil, err
	}
	if err := op.SetPotential(q); err != nil {
		return nil, nil, err
	}
	s, err := m.forward(ctx, op, e.v, 1, 1e-7)
	if err != nil {
		return nil, nil, err
	}
	psi, err = m.Space.Tabulate(func(v int) float64 { return s.Derivative.Value(v) + q.Value(v)*s.U.Value(v) - m.source.Value(v) })
	return s.U, psi, err
}

func (m *jointMethod) perturbed(ctx context.Context, _ *fem.Operator, noise [2]*fem.Function) (method, error) {
	return m.withNoise(ctx, noise)
}

func (m *jointMethod) withNoise(ctx context.Context, noise [2]*fem.Function) (*jointMethod, error) {
	p := *m
	for i := range noise {
		onSpace, err := spectral.Transfer(ctx, m.Space, noise[i], nil)
		if err != nil {
			return nil, err
		}
		if p.data[i], err = sum(m.data[i], onSpace); err != nil {
			return nil, err
		}
	}
	return &p, nil
}

func (m *jointMethod) report(r *Result) {
	r.SmoothingQ, r.SmoothingV = m.steady.Report(), m.transient.Report()
	r.BoundaryPotentialInferred = m.BoundaryPotential == nil
	if m.settings.Gamma == 0 && m.settings.Backward == nil && (r.SmoothingV.DegreesOfFreedom < 3 || m.transient.NoiseNorm() > r.V.Norm()/5) {
		r.Warnings = append(r.Warnings, Warning{WeakSignal, "the snapshots differ too little, for their noise, to determine v; take the first one earlier"})
	}
}
