package mode

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"gonum.org/v1/gonum/floats"
)

const (
	// forcing is the η of an inexact Newton method: the factor by which a step's residual must fall.
	forcing = 0.1
	// mostConjugateSteps bounds the work of one step. Any iterate lowers the cost.
	mostConjugateSteps = 25
)

// step is a direction of descent.
type step struct {
	direction, gradient []float64
	held                *held
	// whole is the step before any limit is applied, and share the factor on the limited one.
	whole []float64
	share float64
	// decrement is the squared distance to the mode, in standard deviations.
	decrement float64
}

func (d *step) scale(factor float64) {
	d.direction, d.share = floats.ScaleTo(make([]float64, len(d.direction)), factor, d.direction), factor*d.share
}

// limits returns those that keep the numbers in bounds, and each number and each field's mean within a share of its reach.
func (s *Search) limits(ofReach float64) (limits []limit) {
	for _, b := range s.Prior.Blocks {
		for i := b.At; i < b.At+b.Count && (b.Field == nil || i == b.At); i++ {
			l := limit{i, math.Inf(-1), math.Inf(1)}
			if b.Reach > 0 {
				l.lower, l.upper = -ofReach*b.Reach, ofReach*b.Reach
			}
			if b.Field == nil {
				l.lower, l.upper = max(l.lower, s.Lower[i]-s.Z[i]), min(l.upper, s.Upper[i]-s.Z[i])
			}
			limits = append(limits, l)
		}
	}
	return limits
}

func (s *Search) newStep(ctx context.Context) (*step, error) {
	gradient, err := s.Gradient(ctx)
	if err != nil {
		return nil, err
	}
	covariance, err := s.Covariance(ctx)
	if err != nil {
		return nil, err
	}
	newton := covariance.Mul(gradient)
	floats.Scale(-1, newton)
	d := &step{gradient: gradient, whole: newton, share: 1}
	d.direction, d.held = confine(covariance, newton, s.limits(s.radius()))
	if s.products++; !s.IsExact() {
		if err := s.refine(ctx, d); err != nil {
			return nil, err
		}
	}
	d.decrement = max(-floats.Dot(gradient, d.direction), 0)
	// A step that its reach has cut short says too little of the distance.
	if slices.ContainsFunc(d.held.values, func(value float64) bool { return value != 0 }) {
		whole, _ := confine(covariance, newton, s.limits(math.Inf(1)))
		d.decrement = max(d.decrement, -floats.Dot(gradient, whole))
	}
	return d, nil
}

// refine replaces a step of the approximate Hessian by that of the true one, with the same coordinates held.
func (s *Search) refine(ctx context.Context, d *step) error {
	covariance, size := d.held.covariance, -floats.Dot(d.gradient, d.direction)
	// An error that changes the cost by less than this does not matter.
	const negligible = 0.003
	if !(size > negligible) {
		return nil
	}
	direction, _ := d.held.project(make([]float64, len(s.Z)), d.held.values)
	residual := make([]float64, len(s.Z))
	if floats.Norm(direction, 1) > 0 {
		if err := s.Multiply(ctx, residual, direction); err != nil {
			return err
		}
	}
	floats.Add(residual, d.gradient)
	floats.Scale(-1, residual)
	// A prior that has just shrunk makes the size huge, in modes that one iteration mends.
	tolerance := max(forcing*math.Sqrt(min(2*s.MisfitCost/size, 1)), math.Sqrt(negligible/size))
	iterations, err := cg.Solve(ctx, cg.Problem{
		Apply: func(dst, dz []float64) error { return s.Multiply(ctx, dst, dz) },
		Precondition: func(dst, r []float64) error {
			projected, _ := d.held.project(covariance.Mul(r), nil)
			copy(dst, projected)
			return nil
		},
		Tolerance: min(tolerance, 0.5), MaxIterations: mostConjugateSteps,
	}, direction, residual)
	if err != nil && !errors.Is(err, cg.ErrNotConverged) && !errors.Is(err, cg.ErrIndefinite) {
		return err
	}
	s.products += float64(iterations)
	if confined, _ := confine(covariance, direction, s.limits(s.radius())); floats.Dot(d.gradient, confined) < 0 {
		d.direction, d.whole = confined, direction
	}
	return nil
}
