package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/spectral"
	"github.com/subdiffusion/subdiffusion/internal/wiener"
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
	decays [2]func(lambda float64) float64
	data   [2]*fem.Function
	share  float64 // of the second snapshot in the variance of the difference

	// The prior mean of q, which is harmonic, and its steady state.
	mean, meanState   *fem.Function
	transient, steady *wiener.Filter
	settled           *fem.Function // the latest q found while choosing the filters
}

func newJointMethod(ctx context.Context, u *setup, op *fem.Operator) (*jointMethod, error) {
	if err := u.observe(ctx); err != nil {
		return nil, err
	}
	m := &jointMethod{setup: u, share: 0.5}
	var err error
	for i, o := range u.observations {
		m.data[i] = o.Values
		if m.decays[i], err = cq.Decay(u.Alpha, u.grids[i]); err != nil {
			return nil, err
		}
	}
	if first, second := u.observations[0].Variance(), u.observations[1].Variance(); first+second > 0 {
		m.share = second / (first + second)
	}
	onBoundary := u.BoundaryPotential
	if onBoundary == nil {
		if onBoundary, err = m.level(ctx, op); err != nil {
			return nil, err
		}
	}
	if err := m.setMean(ctx, op, onBoundary); err != nil {
		return nil, err
	}
	if err := m.removeMeshError(ctx, op); err != nil {
		return nil, err
	}
	return m, m.chooseFilters(ctx, op)
}

func (m *jointMethod) removeMeshError(ctx context.Context, op *fem.Operator) error {
	data, err := wiener.Consistent(ctx, op, m.meanState, m.source, m.Boundary, m.observations[:]...)
	for i, consistent := range data {
		m.data[i], m.meshError[i] = consistent, spectral.RMSDistance(consistent, m.data[i])
	}
	return err
}

// level returns the constant q that best makes the later snapshot a steady state.
func (m *jointMethod) level(ctx context.Context, op *fem.Operator) (fem.Field, error) {
	// Without q the steady state is higher by (−Δ)⁻¹(q·g).
	later := m.data[1]
	if m.T2 < m.T1 {
		later = m.data[0]
	}
	free, err := op.Solve(ctx, m.source, m.boundary)
	if err != nil {
		return nil, err
	}
	response, err := op.Solve(ctx, later, nil)
	if err != nil {
		return nil, err
	}
	var cross, size float64
	for v := range m.Space.Len() {
		cross, size = cross+response.Value(v)*(free.Value(v)-later.Value(v)), size+response.Value(v)*response.Value(v)
	}
	if !(cross > 0 && size > 0) {
		return fem.Constant(0), nil
	}
	return fem.Constant(cross / size), nil
}

// setMean extends q's boundary values to the prior mean, and leaves that as the operator's q.
func (m *jointMethod) setMean(ctx context.Context, op *fem.Operator, onBoundary fem.Field) error {
	lifted, err := op.Lift(ctx, onBoundary)
	if err != nil {
		return err
	}
	if m.mean, err = m.clamped(lifted.Value); err != nil {
		return err
	}
	if err := op.SetPotential(m.mean); err != nil {
		return err
	}
	m.meanState, err = op.Solve(ctx, m.source, m.boundary)
	return err
}

// clamped returns q within its bounds. Until the upper one is inferred there is none.
func (u *setup) clamped(q func(v int) float64) (*fem.Function, error) {
	top := u.MaxPotential
	if top == 0 {
		top = math.MaxFloat64
	}
	return u.Space.Tabulate(func(v int) float64 { return min(max(q(v), 0), top) })
}

// choosingTolerance is the accuracy of the solves that only inform a choice.
const choosingTolerance = 1e-4

func (m *jointMethod) chooseFilters(ctx context.Context, op *fem.Operator) error {
	analyzer, err := wiener.NewAnalyzer(ctx, op, m.observations[1])
	if err != nil {
		return err
	}
	first, second := m.observations[0].LeastVariance(), m.observations[1].LeastVariance()
	if m.transient, err = analyzer.Fit(ctx, m.difference, wiener.Model{Gain: m.gap, LeastVariance: first + second}, false); err != nil {
		return err
	}
	_, cleared, err := m.separate(ctx, op, choosingTolerance)
	if err != nil {
		return err
	}
	model := wiener.Model{Gain: wiener.InverseGain, LeastVariance: (1 - m.share) * second,
		Extra: func(lambda float64) float64 { return m.leak(lambda) * m.leak(lambda) * m.uncertainty(lambda) }}
	for round := 0; ; round++ {
		if m.steady, err = analyzer.Fit(ctx, m.deviation(cleared), model, false); err != nil {
			return err
		}
		if m.BoundaryPotential != nil || round == wiener.BoundaryRounds {
			m.settled = m.mean
			return nil
		}
		q, _, err := m.potential(ctx, op, cleared, choosingTolerance)
		if err != nil {
			return err
		}
		inside, err := m.clamped(q)
		if err != nil {
			return err
		}
		onBoundary, err := m.steady.Extrapolate(ctx, op, inside)
		if err != nil {
			return err
		}
		if err := m.setMean(ctx, op, onBoundary); err != nil {
			return err
		}
	}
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
