package mode

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// radius returns that of the trust region, as a share of each variable's reach.
func (s *Search) radius() float64 { return math.Exp(-s.shrinkage) }

// size returns the largest change that a direction makes in a variable, over that one's reach. A
// field's values may move twice as far as its mean. With numbersOnly it leaves the fields out.
func (s *Search) size(direction []float64, numbersOnly bool) (size float64) {
	for _, b := range s.Prior.Blocks {
		if b.Reach == 0 || numbersOnly && b.Field != nil {
			continue
		}
		change, reach := make([]float64, b.Size()), b.Reach
		if b.Synthesize(change, b.Coordinates(direction, 1), &s.workspace); b.Field != nil {
			reach *= 2
		}
		size = max(size, dense.MaxAbs(change)/reach)
	}
	return size
}

// take moves along a step, or a shorter one, until the cost falls enough, and reports whether it did.
//
// Where the cost has a curved valley, a straight step climbs its side. So a step that fails first
// gets a second-order correction, which leads back down. If that fails too, the trust region shrinks.
func (s *Search) take(ctx context.Context, d *step) (moved bool, err error) {
	const (
		tries = 12
		// sufficient is the part of the fall along the tangent that must come true (Armijo's rule). From
		// good on, which is near a full Newton step's half, the trust region grows.
		sufficient, good = 0.1, 0.3
		// rounding is a decrement that is not worth a move.
		rounding = 1e-8
	)
	if d.decrement < rounding {
		return false, nil
	}
	from, before, wasFresh := s.Z, s.Cost, s.fresh
	// fallAt returns the cost's fall along a direction, which is −Inf where there is no solution.
	fallAt := func(direction []float64) (float64, error) {
		z := floats.AddTo(make([]float64, len(from)), from, direction)
		for i := range s.Lower {
			z[i] = min(max(z[i], s.Lower[i]), s.Upper[i])
		}
		if err := s.MoveTo(ctx, z); errors.Is(err, ErrInadmissible) {
			return math.Inf(-1), nil
		} else if err != nil {
			return 0, err
		}
		return before - s.Cost, nil
	}
	d.scale(min(1, 1/s.size(d.direction, false)))
	for try := 0; try < tries && (try == 0 || d.decrement >= resolution); try++ {
		promise := -floats.Dot(d.gradient, d.direction)
		fall, err := fallAt(d.direction)
		if err == nil && fall < sufficient*promise && !math.IsInf(fall, 0) && try < 3 {
			var corrected []float64
			if corrected, err = s.corrected(ctx, d); corrected != nil {
				fall, err = fallAt(corrected)
			}
		}
		if err != nil {
			return false, err
		}
		if fall >= sufficient*promise {
			if fall >= good*promise {
				s.shrinkage = max(s.shrinkage-math.Ln2, 0)
			}
			return true, nil
		}
		s.Z = from
		s.shorten(d)
	}
	s.Z, s.shrinkage = nil, 0
	err = s.MoveTo(ctx, from)
	s.fresh = wasFresh
	return false, err
}

// corrected returns the step to the present trial, plus that from there to where the linear model expected
// to be (Fletcher, Practical Methods of Optimization, 1987, section 14.4). It is nil if that is out of reach.
func (s *Search) corrected(ctx context.Context, d *step) ([]float64, error) {
	gradient, err := s.Gradient(ctx)
	if err != nil {
		return nil, err
	}
	// Only a share of the gradient was to vanish, if the step was scaled down.
	floats.AddScaled(gradient, d.share-1, d.gradient)
	correction, _ := d.held.project(d.held.covariance.Mul(gradient), nil)
	if !(s.size(correction, false) <= 1) {
		return nil, nil
	}
	return floats.SubTo(correction, d.direction, correction), nil
}

// shorten makes a step smaller after a failure. If the numbers move furthest, it shrinks the trust region, so
// that the other unknowns still go all the way to their best values. Otherwise it scales the whole step.
func (s *Search) shorten(d *step) {
	const factor = 3
	if size := s.size(d.direction, true); size > 0 && size >= s.size(d.direction, false) && size > leastRadius {
		s.shrinkage = -math.Log(size / factor)
		direction, held := confine(d.held.covariance, d.whole, s.limits(s.radius()))
		if floats.Dot(d.gradient, direction) < 0 {
			d.direction, d.held, d.share = direction, held, 1
			return
		}
	}
	d.scale(1.0 / factor)
}

// leastRadius is so small that the numbers cannot be to blame for a failure.
const leastRadius = 1e-3
