package backward

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// model is what every solver needs: one solution of the forward problem, from which
// all others follow by U(T) = end + decay(A)·(V − start).
//
// Where there is a steady state, start and end are both that.
type model struct {
	op         *fem.Operator
	start, end *fem.Function
	decay      func(lambda float64) float64
	law        spectral.PowerLaw // which places the poles
	base       float64           // the first pole
	tolerance  float64
}

// model needs a problem that has passed check.
func (p Problem) model(ctx context.Context) (m model, err error) {
	memory := p.Memory
	if memory == nil {
		memory, m.law = cq.Power(p.Alpha), spectral.ExactPowerLaw(p.Alpha, p.Grid.End)
	} else {
		m.law = spectral.LocalPowerLaw(memory.At, p.Grid.End)
	}
	m.op = p.Operator
	if m.tolerance, err = spectral.Tolerance(p.Tolerance); err != nil {
		return m, err
	}
	if m.decay, err = memory.Decay(p.Grid); err != nil {
		return m, err
	}
	m.base = m.law.BaseShift(m.op)
	if !p.varies() && m.base == 0 {
		m.start, err = m.op.Solve(ctx, p.Source, p.Boundary)
		m.end = m.start
		return m, err
	}
	if m.start, _, err = p.forcing().Balance(ctx, nil, m.base); err != nil {
		return m, err
	}
	m.end, err = p.advance(ctx, m.start)
	return m, err
}

// level moves start by a constant on each floating piece, by as much as the data's mean
// exceeds that of end. Without a steady state nothing else says where the level lies, and a
// solver would shrink V towards an arbitrary one. It gives a sealed piece its exact mass.
func (m *model) level(ctx context.Context, data *fem.Function) error {
	form := p1.FormOf(m.op)
	if m.base == 0 || form.Floating == nil {
		return nil
	}
	offsets := make([]float64, len(form.Number))
	for _, piece := range form.Floating {
		offset := form.Mean(piece, func(v int) float64 { return data.Value(v) - m.end.Value(v) })
		for _, v := range piece.Vertices {
			offsets[v] = offset
		}
	}
	e, err := spectral.Expand(ctx, m.op, func(v int) float64 { return offsets[v] }, krylov.Request{
		Shifts:    []float64{m.base, m.law.DecayShift()},
		Functions: []func(float64) float64{m.decay},
		Tolerance: m.tolerance,
	})
	if err != nil {
		return err
	}
	if m.end, err = e.Function(m.end, m.decay); err != nil {
		return err
	}
	start := m.start
	m.start, err = m.op.Space().Tabulate(func(v int) float64 { return start.Value(v) + offsets[v] })
	return err
}

// advance returns the state at the end of the grid that initial leads to.
func (p Problem) advance(ctx context.Context, initial *fem.Function) (*fem.Function, error) {
	forward := cq.Problem{Operator: p.Operator, Alpha: p.Alpha, Memory: p.Memory, Initial: initial, Source: p.Source, Boundary: p.Boundary}
	if !p.varies() {
		solution, err := cq.Solve(ctx, forward, p.Grid, &cq.KrylovSettings{Tolerance: p.Tolerance})
		if err != nil {
			return nil, err
		}
		return solution.U, nil
	}
	forward.SourceAt, forward.BoundaryAt, forward.WallsAt = p.Varying.SourceAt, p.Varying.BoundaryAt, p.Varying.WallsAt
	if p.Grid.Steps > 0 {
		return lastStep(ctx, forward, p.Grid, cq.BDF1)
	}
	return stepToLimit(ctx, forward, p.Grid.End, max(p.Tolerance, steppingTolerance), initial.Norm())
}

const (
	// steppingTolerance is within reach also of data with kinks, on which BDF3 has order 2.
	steppingTolerance = 1e-6
	// fewestSteps makes it unlikely that two grids both step over a short pulse.
	fewestSteps = 256
	mostSteps   = 1 << 15
)

// stepToLimit refines the steps of BDF3 until the last changes by no more than tolerance,
// relative to its norm or to least.
func stepToLimit(ctx context.Context, p cq.Problem, end, tolerance, least float64) (*fem.Function, error) {
	var before *fem.Function
	var change, size float64
	// An odd count shares few times with the one before, so that errors do not repeat.
	for steps := fewestSteps; steps <= mostSteps; steps = 2*steps - 1 {
		state, err := lastStep(ctx, p, cq.Grid{End: end, Steps: steps}, cq.BDF3)
		if err != nil {
			return nil, err
		}
		if before != nil {
			change, size = spectral.Distance(state, before), max(state.Norm(), least)
			if change <= tolerance*size {
				return state, nil
			}
		}
		before = state
	}
	return nil, fmt.Errorf("the response to the Varying data still changes by %.1g of its size at some %d steps, as it does if they jump: "+
		"raise the Tolerance, or give the Grid some Steps", change/size, mostSteps)
}

func lastStep(ctx context.Context, p cq.Problem, grid cq.Grid, scheme cq.Scheme) (*fem.Function, error) {
	stepper, err := cq.NewCQStepper(p, grid, &cq.Settings{Scheme: scheme})
	if err != nil {
		return nil, err
	}
	last, err := stepper.Last(ctx)
	if err != nil {
		return nil, err
	}
	return p.Operator.Space().NewFunction(last.Values)
}
