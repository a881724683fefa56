package automatic

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"gonum.org/v1/gonum/stat"
)

// choosingTolerance is the accuracy of the solves that only inform a choice.
const choosingTolerance = 1e-4

// nearlyHeat is the α above which the decays fall so fast with λ that, in the
// eigenbasis of q̄, what q − q̄ scatters into the high modes would pass for a huge v.
const nearlyHeat = 0.85

// newFilters makes the automatic choices, which then stay fixed through an
// iteration. spare is an operator of the problem, whose q it ignores and may change.
func newFilters(ctx context.Context, p *discrete.Problem, spare *fem.Operator, rough bool) (f *Filters, err error) {
	f = &Filters{Problem: p, weight: 0.5}
	if f.meanOp, err = f.NewOperator(nil); err != nil {
		return nil, err
	}
	allowRough(rough, f.meanOp, spare)
	if err := f.Observe(ctx, f.meanOp); err != nil {
		return nil, err
	}
	if first, second := f.Snapshots[0].Observed.Variance(), f.Snapshots[1].Observed.Variance(); first+second > 0 {
		f.weight = second / (first + second)
	}
	if f.lifter, err = f.newLifter(spare); err != nil {
		return nil, err
	}
	mean := f.BoundaryPotential
	if mean == nil {
		mean, err = f.level(ctx)
	} else {
		mean, err = f.lifter.Lift(ctx, mean)
	}
	if err != nil {
		return nil, err
	}
	if err := f.setMean(ctx, mean); err != nil {
		return nil, err
	}
	c := chooser{Filters: f}
	if err := c.prepare(ctx, f.meanOp); err != nil {
		return nil, err
	}
	if err := c.chooseBoth(ctx, f.meanOp, nil); err != nil {
		return nil, err
	}
	if err := c.inferWalls(ctx); err != nil || f.Alpha <= nearlyHeat {
		return f, err
	}
	q, err := f.Clamp(f.potential(f.first.steadyOutput))
	if err != nil {
		return nil, err
	}
	return f, c.chooseNear(ctx, spare, q)
}

// allowRough says whether the operators may keep their factors in single precision, whose
// rounding is far below the error of any filter. A sealed piece's level needs all the digits.
func allowRough(rough bool, operators ...*fem.Operator) {
	for _, op := range operators {
		pencil.Of(op).Rough = rough && p1.FormOf(op).Floating == nil
	}
}

// chooseAgain repeats the choices with a better q in hand than the first had.
func (f *Filters) chooseAgain(ctx context.Context, spare *fem.Operator, q *fem.Function) error {
	if f.BoundaryPotential == nil {
		lumped := p1.Of(f.Space).Lumped()
		if err := f.setMean(ctx, fem.Constant(stat.Mean(q.Values(), lumped))); err != nil {
			return err
		}
	}
	raised, err := f.Clamp(func(v int) float64 { return max(q.Value(v), f.LeastPotential) })
	if err != nil {
		return err
	}
	if err := spare.SetPotential(raised); err != nil {
		return err
	}
	c := chooser{Filters: f}
	if err := c.prepare(ctx, spare); err != nil {
		return err
	}
	if err := c.chooseNear(ctx, spare, raised); err != nil {
		return err
	}
	return c.inferWalls(ctx)
}

// chooser fits the filters. Each fit leaves its first output in them.
type chooser struct {
	*Filters
	analyzer *wiener.Analyzer
	least    [2]float64 // the variances of the snapshots' noise, at the least
}

// prepare removes the mesh's error from the snapshots, as the steady state of op shows it, and counts their modes.
func (c *chooser) prepare(ctx context.Context, op *fem.Operator) error {
	state, err := op.Solve(ctx, c.SharpSource, c.Boundary)
	if err != nil {
		return err
	}
	later := c.later()
	steady := wiener.SteadyState{Operator: op, State: state, Source: c.F, Boundary: c.Boundary}
	inTime, err := wiener.Consistent(ctx, steady, c.Snapshots[1-later].Observed, c.Snapshots[later].Observed)
	if err != nil {
		return err
	}
	for i, o := range [2]*wiener.Observation{inTime[1-later], inTime[later]} {
		c.data[i], c.least[i] = o.Values, o.LeastVariance()
		c.corrected[i] = o
	}
	c.analyzer, err = wiener.NewAnalyzer(ctx, c.meanOp, inTime[1])
	return err
}

// chooseBoth fits the transient filter in the eigenbasis of op, where an error of the
// variance extra remains, and then the steady filter.
func (c *chooser) chooseBoth(ctx context.Context, op *fem.Operator, extra func(lambda float64) float64) error {
	c.origin = op.Potential()
	for _, white := range []bool{false, true} {
		data, err := c.analyzer.Measure(ctx, op, minus(c.data[0], c.data[1]))
		if err != nil {
			return err
		}
		transient, err := c.analyzer.Fit(data, wiener.Model{Gain: c.differenceGain, Extra: extra, LeastVariance: c.least[0] + c.least[1], White: white})
		if err != nil {
			return err
		}
		c.transient = transient
		if c.first.transientOutput, err = c.transientOf(data.Expansion); err != nil {
			return err
		}
		// The error of y leaks into the snapshots' mean.
		leaked := func(lambda float64) float64 { return math.Pow(c.meanGain(lambda), 2) * transient.Uncertainty(lambda) }
		model := wiener.Model{
			Gain: wiener.InverseGain, Extra: leaked,
			LeastVariance: (1 - c.weight) * c.least[1], White: !transient.Correlated(),
		}
		if err := c.chooseSteady(ctx, model); err != nil {
			return err
		}
		// Correlated noise shows in both spectra. A plateau in one alone is signal.
		if !white {
			c.blurred = transient.Blurry()
		}
		if c.steady.Correlated() == transient.Correlated() {
			break
		}
	}
	return nil
}

func (c *chooser) chooseSteady(ctx context.Context, model wiener.Model) error {
	data, err := c.analyzer.Measure(ctx, c.meanOp, minus(c.first.steadyData, c.meanState))
	if err != nil {
		return err
	}
	if c.steady, err = c.analyzer.Fit(data, model); err != nil {
		return err
	}
	c.first.steadyOutput, err = c.steadyOf(steadyOutput{}, data.Expansion)
	return err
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
