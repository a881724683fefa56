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
	// decrement is the squared distance to the mode, in standard deviations.
	decrement float64
}

// limits returns those that keep the numbers in bounds. With reach, they also keep each number, and
// each field's mean, near enough for the linear model.
func (s *Search) limits(reach bool) (limits []limit) {
	for _, b := range s.Prior.Blocks {
		for i := b.At; i < b.At+b.Count && (b.Field == nil || i == b.At); i++ {
			l := limit{i, math.Inf(-1), math.Inf(1)}
			if reach && b.Reach > 0 {
				l.lower, l.upper = -b.Reach, b.Reach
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
	d := &step{gradient: gradient}
	d.direction, d.held = confine(covariance, newton, s.limits(true))
	if s.products++; !s.IsExact() {
		if err := s.refine(ctx, d); err != nil {
			return nil, err
		}
	}
	d.decrement = max(-floats.Dot(gradient, d.direction), 0)
	// A step that its reach has cut short says too little of the distance.
	if slices.ContainsFunc(d.held.values, func(value float64) bool { return value != 0 }) {
		whole, _ := confine(covariance, newton, s.limits(false))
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
	if direction, _ = confine(covariance, direction, s.limits(true)); floats.Dot(d.gradient, direction) < 0 {
		d.direction = direction
	}
	return nil
}

// shareWithinReach returns how much of a direction changes no value of a field by more than twice its
// reach, of which its mean may take one.
func (s *Search) shareWithinReach(direction []float64) float64 {
	share := 1.0
	for _, b := range s.Prior.Blocks {
		if b.Reach > 0 {
			change := make([]float64, b.Size())
			b.Synthesize(change, b.Coordinates(direction, 1), &s.workspace)
			share = min(share, 2*b.Reach/floats.Norm(change, math.Inf(1)))
		}
	}
	return share
}

// searchLine moves along a step until the cost falls enough, and reports whether it did.
//
// Where the cost has a curved valley, a straight step climbs its side. So after a first
// failure the path is z + t·direction + t²·bend, with the bend that leads back down, as in the
// geodesic acceleration of Transtrum and Sethna (arXiv:1201.5885).
func (s *Search) searchLine(ctx context.Context, d *step) (moved bool, err error) {
	const (
		tries = 8
		// sufficient is the part of the promised fall that must come true (Armijo's rule).
		sufficient = 0.1
		// rounding is a decrement that is not worth a move.
		rounding = 1e-8
	)
	if d.decrement < rounding {
		return false, nil
	}
	from, before, wasFresh := s.Z, s.Cost, s.fresh
	slope, share := -floats.Dot(d.gradient, d.direction), s.shareWithinReach(d.direction)
	var bend []float64
	straightRise := math.NaN() // until a straight step has failed
	for try := 0; try < tries && (try == 0 || share*slope > 0.01*resolution); try++ {
		z := floats.AddScaledTo(make([]float64, len(from)), from, share, d.direction)
		if bend != nil {
			floats.AddScaled(z, share*share, bend)
		}
		for i := range s.Lower {
			z[i] = min(max(z[i], s.Lower[i]), s.Upper[i])
		}
		if err := s.MoveTo(ctx, z); errors.Is(err, ErrInadmissible) {
			share, bend = share/3, nil
			continue
		} else if err != nil {
			return false, err
		}
		rise := s.Cost - before
		if rise <= -sufficient*share*slope {
			return true, nil
		}
		if math.IsNaN(straightRise) {
			straightRise = rise
			if bend, err = s.bend(ctx, d, share); err != nil {
				return false, err
			}
			if bend != nil {
				continue
			}
		} else if rise > straightRise {
			bend, rise = nil, straightRise
		}
		// The least of the parabola with the cost's slope at the start and this value, kept well inside the interval.
		best := slope * share * share / (2 * (rise + slope*share))
		share = min(max(best, share/5), share*0.6)
	}
	err = s.MoveTo(ctx, from)
	s.fresh = wasFresh
	return false, err
}

// bend returns the step from the present trial, which is at the given share of a direction,
// to where the linear model expected to be, over share². It is nil if that is out of reach.
func (s *Search) bend(ctx context.Context, d *step, share float64) ([]float64, error) {
	surprise, err := s.Gradient(ctx)
	if err != nil {
		return nil, err
	}
	floats.AddScaled(surprise, share-1, d.gradient)
	bend, _ := d.held.project(d.held.covariance.Mul(surprise), nil)
	if !(s.shareWithinReach(bend) >= 1) {
		return nil, nil
	}
	floats.Scale(-1/(share*share), bend)
	return bend, nil
}
