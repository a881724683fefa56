package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"gonum.org/v1/gonum/stat"
)

// choosingTolerance is the accuracy of the solves that only inform a choice.
const choosingTolerance = 1e-4

// nearlyHeat is the α above which the decays fall so fast with λ that, in the
// eigenbasis of q̄, what q − q̄ scatters into the high modes would pass for a huge v.
const nearlyHeat = 0.85

// newJointMethod makes the automatic choices, which then stay fixed while it
// iterates. spare is an operator of the problem, whose q it ignores and may change.
func newJointMethod(ctx context.Context, u *setup, spare *fem.Operator) (m *jointMethod, err error) {
	m = &jointMethod{setup: u, share: 0.5}
	if m.meanOp, err = u.newOperator(nil); err != nil {
		return nil, err
	}
	if err := u.observe(ctx, m.meanOp); err != nil {
		return nil, err
	}
	if first, second := u.observations[0].Variance(), u.observations[1].Variance(); first+second > 0 {
		m.share = second / (first + second)
	}
	if m.lifter, err = u.newLifter(spare); err != nil {
		return nil, err
	}
	mean := u.BoundaryPotential
	if mean == nil {
		mean, err = m.level(ctx)
	} else {
		mean, err = m.lifter.Lift(ctx, mean)
	}
	if err != nil {
		return nil, err
	}
	if err := m.setMean(ctx, mean); err != nil {
		return nil, err
	}
	c := chooser{jointMethod: m}
	if err := c.prepare(ctx, m.meanOp); err != nil {
		return nil, err
	}
	if err := c.chooseBoth(ctx, m.meanOp, nil); err != nil {
		return nil, err
	}
	if err := c.inferWalls(ctx); err != nil || u.Alpha <= nearlyHeat {
		return m, err
	}
	q, err := m.clamped(m.potential(m.first.steadyPart))
	if err != nil {
		return nil, err
	}
	return m, c.chooseNear(ctx, spare, q)
}

// chooseAgain repeats the choices with a better q in hand than the first had.
func (m *jointMethod) chooseAgain(ctx context.Context, spare *fem.Operator, q *fem.Function) error {
	if m.BoundaryPotential == nil {
		lumped := p1.Of(m.Space).Lumped()
		if err := m.setMean(ctx, fem.Constant(stat.Mean(q.Values(), lumped))); err != nil {
			return err
		}
	}
	raised, err := m.clamped(func(v int) float64 { return max(q.Value(v), m.leastPotential) })
	if err != nil {
		return err
	}
	if err := spare.SetPotential(raised); err != nil {
		return err
	}
	c := chooser{jointMethod: m}
	if err := c.prepare(ctx, spare); err != nil {
		return err
	}
	if err := c.chooseNear(ctx, spare, raised); err != nil {
		return err
	}
	return c.inferWalls(ctx)
}

// newLifter returns the operator that extends q from the walls on which the
// filters cannot see it, or from all if it is given. It is nil if there are none.
func (u *setup) newLifter(spare *fem.Operator) (*fem.Operator, error) {
	if u.Walls == nil {
		return spare, nil
	}
	if u.BoundaryPotential != nil {
		return fem.NewOperator(u.Space, fem.Coefficients{})
	}
	var held []fem.Wall
	for _, w := range p1.FormOf(spare).Walls {
		if w.Kind != p1.Flux && len(w.Facets) > 0 {
			held = append(held, fem.Dirichlet(w.Name, nil))
		}
	}
	if held == nil {
		return nil, nil
	}
	return fem.NewOperator(u.Space, fem.Coefficients{Walls: fem.NewWalls(held...)})
}

// level returns the constant q that best makes the later snapshot g a steady state.
// The steady state of a trial constant q₀ is higher than g by (q − q₀)·A⁻¹g.
func (m *jointMethod) level(ctx context.Context) (fem.Field, error) {
	later := m.observations[m.later()].Values
	form := p1.FormOf(m.meanOp)
	trial := form.BaseShift() // 0, unless that has no steady state
	if err := m.meanOp.SetPotential(fem.Constant(trial)); err != nil {
		return nil, err
	}
	state, err := m.meanOp.Solve(ctx, m.sourceField, m.Boundary)
	if err != nil {
		return nil, err
	}
	load, err := m.Space.Load(ctx, later)
	if err != nil {
		return nil, err
	}
	response := form.Residual(load, form.Matrix, nil)
	if err := m.meanOp.SolveShifted(ctx, response, response, 0); err != nil {
		return nil, err
	}
	var cross, size float64
	for i, v := range form.Free {
		cross += response[i] * (state.Value(int(v)) - later.Value(int(v)))
		size += response[i] * response[i]
	}
	if !(size > 0) {
		return fem.Constant(trial), nil
	}
	return fem.Constant(trial + cross/size), nil
}

// setMean sets q̄, with its operator and steady state.
func (m *jointMethod) setMean(ctx context.Context, mean fem.Field) error {
	nodal, err := m.Space.Interpolate(mean)
	if err != nil {
		return err
	}
	if m.mean, err = m.clamped(func(v int) float64 { return max(nodal.Value(v), m.leastPotential) }); err != nil {
		return err
	}
	if err := m.meanOp.SetPotential(m.mean); err != nil {
		return err
	}
	m.meanState, err = m.meanOp.Solve(ctx, m.sourceField, m.Boundary)
	return err
}

// chooser fits the filters. Each fit leaves its first application in the method.
type chooser struct {
	*jointMethod
	analyzer *wiener.Analyzer
	least    [2]float64 // the variances of the snapshots' noise, at the least
}

// prepare removes the mesh's error from the snapshots, as the steady state of op shows it, and counts their modes.
func (c *chooser) prepare(ctx context.Context, op *fem.Operator) error {
	state, err := op.Solve(ctx, c.sourceField, c.Boundary)
	if err != nil {
		return err
	}
	later := c.later()
	steady := wiener.SteadyState{Operator: op, State: state, Source: c.source, Boundary: c.Boundary}
	inTime, err := wiener.Consistent(ctx, steady, c.observations[1-later], c.observations[later])
	if err != nil {
		return err
	}
	for i, o := range [2]*wiener.Observation{inTime[1-later], inTime[later]} {
		c.data[i], c.least[i] = o.Values, o.LeastVariance()
		c.consistent[i] = o
		c.meshError[i] = spectral.RMSDistance(o.Values, c.observations[i].Values)
	}
	c.analyzer, err = wiener.NewAnalyzer(ctx, c.meanOp, inTime[1])
	return err
}

// chooseBoth fits the transient filter in the eigenbasis of op, where an error of the
// variance extra remains, and then the steady filter.
func (c *chooser) chooseBoth(ctx context.Context, op *fem.Operator, extra func(lambda float64) float64) error {
	c.origin = op.Potential()
	for _, white := range []bool{false, true} {
		data, err := c.analyzer.Measure(ctx, op, c.difference)
		if err != nil {
			return err
		}
		transient, err := c.analyzer.Fit(data, wiener.Model{Gain: c.gap, Extra: extra, LeastVariance: c.least[0] + c.least[1], White: white})
		if err != nil {
			return err
		}
		c.transient = transient
		if c.first.transientPart, err = c.transientPart(data.Expansion); err != nil {
			return err
		}
		// The error of y leaks into the snapshots' mean.
		leaked := func(lambda float64) float64 { return math.Pow(c.leak(lambda), 2) * transient.Uncertainty(lambda) }
		model := wiener.Model{Gain: wiener.InverseGain, Extra: leaked, LeastVariance: (1 - c.share) * c.least[1], White: !transient.Correlated()}
		if err := c.chooseSteady(ctx, model); err != nil {
			return err
		}
		// Correlated noise shows in both spectra. A plateau in one alone is signal.
		if !white {
			c.blurry = transient.Blurry()
		}
		if c.steady.Correlated() == transient.Correlated() {
			break
		}
	}
	return nil
}

func (c *chooser) chooseSteady(ctx context.Context, model wiener.Model) error {
	data, err := c.analyzer.Measure(ctx, c.meanOp, minus(c.first.cleared, c.meanState))
	if err != nil {
		return err
	}
	if c.steady, err = c.analyzer.Fit(data, model); err != nil {
		return err
	}
	c.first.steadyPart, err = c.steadyPart(steadyPart{}, data.Expansion)
	return err
}

// inferWalls takes q to be level across the walls: each round lifts q̄ from the last estimate next to them.
func (c *chooser) inferWalls(ctx context.Context) error {
	if c.BoundaryPotential != nil || c.lifter == nil {
		return nil
	}
	// Where the steady state nears zero the estimate is wild, and the rounds would run away.
	for round := 0; round < wiener.BoundaryRounds && c.doubtChoices() == ""; round++ {
		inside, err := c.clamped(c.potential(c.first.steadyPart))
		if err != nil {
			return err
		}
		onWalls, err := c.steady.Extrapolate(ctx, c.meanOp, inside)
		if err != nil {
			return err
		}
		mean, err := c.lifter.Lift(ctx, onWalls)
		if err != nil {
			return err
		}
		if err := c.setMean(ctx, mean); err != nil {
			return err
		}
		if err := c.chooseSteady(ctx, c.steady.Model); err != nil {
			return err
		}
	}
	return nil
}

// chooseNear fits the transient filter in the eigenbasis of an estimate q, which it gives to op.
// An error δq there adds A⁻¹(δq·d) to the difference d, as it adds A⁻¹(δq·W) to W.
func (c *chooser) chooseNear(ctx context.Context, op *fem.Operator, q *fem.Function) error {
	if err := op.SetPotential(q); err != nil {
		return err
	}
	steady, ratio := c.steady, 0.0
	if size := c.meanState.Norm(); size > 0 {
		ratio = spectral.Distance(c.data[0], c.data[1]) / size
	}
	return c.chooseBoth(ctx, op, func(lambda float64) float64 {
		lambda = max(lambda, steady.Lowest())
		return math.Pow(ratio/lambda, 2) * steady.Uncertainty(lambda)
	})
}
