package potential

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/internal/incremental"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
)

// solver does steps 1 and 3 of the algorithm, for the present q of its operator.
type solver = incremental.Steps

// plainSolver solves each problem from nothing, with the packages backward and cq.
type plainSolver struct{ *algorithm }

func (s plainSolver) Backward(ctx context.Context, tolerance float64) (func(vertex int) float64, error) {
	result, err := s.backward.Solve(ctx, backward.Problem{
		Operator: s.op, Alpha: s.Alpha, Source: s.F, Boundary: s.B,
		Data: s.g1, Grid: s.Snapshots[0].Grid, Tolerance: tolerance,
	})
	if err != nil {
		return nil, err
	}
	if result == nil || result.V == nil {
		return nil, errors.New("the Backward solver returned no V")
	}
	v, err := s.Space.ProjectInterior(ctx, result.V, s.B)
	return v.Value, err
}

func (s plainSolver) Derivative(ctx context.Context, v *fem.Function, tolerance float64) (func(vertex int) float64, error) {
	if !s.settings.Stepping {
		solution, err := s.Solve(ctx, s.op, v, 1, tolerance)
		if err != nil {
			return nil, err
		}
		return solution.Derivative.Value, nil
	}
	stepper, err := cq.NewCQStepper(s.Forward(s.op, v), s.Snapshots[1].Grid, nil)
	if err != nil {
		return nil, err
	}
	last, err := stepper.Last(ctx)
	return func(i int) float64 { return last.Derivative[i] }, err
}

// newSolver returns the solver for a run from q. With quasi-boundary values it corrects
// the last update's solutions, which is several times cheaper.
func (a *algorithm) newSolver(ctx context.Context, q *fem.Function, tolerance *picard.Inexact) (solver, error) {
	if a.settings.Plain || a.settings.Gamma == 0 {
		return plainSolver{a}, nil
	}
	size := a.Size(q)
	return incremental.New(ctx, incremental.Problem{
		Problem: a.Problem, Operator: a.op, Gamma: a.settings.Gamma,
		Data: a.g1, Lift: a.lift, Divisor: a.divisor, LeastB: a.leastB,
		TypicalQ: size / math.Sqrt(a.Space.Measure()), Final: tolerance.Final(size),
		Plain: plainSolver{a}, PlainOnly: a.settings.Stepping,
	})
}

// accelerator returns the q to update next, given the update of the last one. The paper takes it.Q.
type accelerator func(ctx context.Context, q *fem.Function, it picard.Iterate) (*fem.Function, error)

// newAccelerator returns an approximate Newton step, if s has one, followed by Anderson
// mixing. Neither moves the fixed point.
func (a *algorithm) newAccelerator(s solver) accelerator {
	anderson := picard.NewAnderson(a.Space)
	return func(ctx context.Context, q *fem.Function, it picard.Iterate) (_ *fem.Function, err error) {
		if a.settings.Plain {
			return it.Q, nil
		}
		image := it.Q.Value
		if s, ok := s.(*incremental.Solver); ok {
			if image, err = s.NewtonStep(ctx, it.Q, it.V); err != nil {
				return nil, err
			}
		}
		return a.Clamp(anderson.Mix(q.Value, image, it.Step))
	}
}
