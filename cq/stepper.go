package cq

import (
	"context"
	"errors"
	"fmt"
	"iter"
)

// CQStepper integrates a forward problem step by step, with one sparse solve for
// each unless it has a reaction. [NewCQStepper] and [NewSystemStepper] make one. It shares its operator or
// system, so it is not safe for concurrent use.
type CQStepper struct {
	plan     *plan
	equation func(context.Context) (*equation, error)
}

// Step is the solution at one time of the grid. The next step overwrites its
// slices, so copy what is to be kept; fem.Space.NewFunction does.
type Step struct {
	Index  int
	Time   float64
	Values []float64
	// Derivative is the discrete Caputo derivative, or m(∂ₜ)(U − v). It is zero at step 0.
	Derivative []float64
}

func newStepper(m *Memory, grid Grid, settings *Settings, size int, e func(context.Context) (*equation, error)) (*CQStepper, error) {
	p, err := newPlan(m, grid, settings)
	if err != nil {
		return nil, err
	}
	return &CQStepper{p, e}, p.checkSize(size)
}

func named(s *CQStepper, err error) (*CQStepper, error) {
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return s, nil
}

// Steps yields step 0, which is the initial state, and then each later one. An
// error is the last thing it yields. Each use starts again from time 0.
func (s *CQStepper) Steps(ctx context.Context) iter.Seq2[Step, error] {
	return func(yield func(Step, error) bool) {
		if err := s.run(ctx, func(step Step) bool { return yield(step, nil) }); err != nil {
			yield(Step{}, fmt.Errorf("cq: %w", err))
		}
	}
}

// Last returns the step at the end of the grid.
func (s *CQStepper) Last(ctx context.Context) (last Step, err error) {
	for last, err = range s.Steps(ctx) {
	}
	return last, err
}

func (s *CQStepper) run(ctx context.Context, yield func(Step) bool) error {
	if s == nil || s.plan == nil {
		return errors.New("the stepper is empty: make it with NewCQStepper or NewSystemStepper")
	}
	e, err := s.equation(ctx)
	if err != nil {
		return err
	}
	if e.restore != nil {
		defer e.restore()
	}
	m := newMarch(s.plan, e)
	step := Step{Values: make([]float64, len(e.initial)), Derivative: make([]float64, len(e.initial))}
	for {
		e.export(step.Values, m.values)
		e.export(step.Derivative, m.derivative)
		if !yield(step) || step.Index == s.plan.grid.Steps {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		step.Index++
		step.Time = s.plan.grid.Time(step.Index)
		if err := m.advance(ctx, step.Index); err != nil {
			return fmt.Errorf("step %d, at time %g: %w", step.Index, step.Time, err)
		}
	}
}
