package posterior

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
)

// Deviations on each side of a Gaussian's mean hold 95% of it.
const Deviations = 1.959963984540054

// BetterMode is the error of a profile that has come upon a clearly lower cost, at Z.
type BetterMode struct{ Z []float64 }

func (*BetterMode) Error() string { return "there is a better mode" }

// Profile returns the 95% interval of a number whose cost may be far from a parabola, or false if it is near
// one. The interval holds the values at which the marginal cost, minimized over the other numbers and the priors, is within
// 1.96²/2 of its least (Venzon and Moolgavkar, Appl. Stat. 37, 1988).
func (f *Fit) Profile(ctx context.Context, b *prior.Block, entry int) (lower, upper float64, ok bool, err error) {
	c, err := f.Covariance(ctx)
	if err != nil {
		return 0, 0, false, err
	}
	if isParabola, err := f.isParabola(ctx, c, b.At+entry); err != nil || isParabola {
		return 0, 0, false, err
	}
	point := f.Prior.NumbersAt(f.Z)
	slopes, direction := point.NumberSlopes(b, entry), make([]float64, len(f.Z))
	floats.Scale(1/point.Slopes(b)[entry], slopes)
	copy(direction, slopes)
	sd := math.Sqrt(floats.Dot(direction, c.Mul(direction)))
	least, err := marginalCost(ctx, &f.Search)
	if err != nil {
		return 0, 0, false, err
	}
	var ends [2]float64
	for k, side := range []float64{-1, 1} {
		z, err := f.profileEnd(ctx, slopes, side*min(Deviations*sd, b.Reach), least)
		if err != nil {
			return 0, 0, false, err
		}
		ends[k] = f.Prior.NumbersAt(z).X[b.Offset+entry]
	}
	value := point.X[b.Offset+entry]
	return min(ends[0], value), max(ends[1], value), true, f.MoveTo(ctx, f.Z)
}

// isParabola reports whether a number's Gaussian describes its cost. Without fields it tries the ends of the Gaussian's
// interval. With them, the cost there would mostly show that their own mode moves along a curve.
func (f *Fit) isParabola(ctx context.Context, c *hessian.Covariance, number int) (bool, error) {
	// A number that is known to this share of its reach needs no trial, and an end may miss by so many deviations.
	const sharp, tolerance = 0.03, 0.3
	column, isVague := c.Column(number), f.isVague(c, number)
	sd := math.Sqrt(column[number])
	if reach := f.blockOf(number).Reach; isVague || f.Prior.Fields != nil || reach == 0 || sd < sharp*reach {
		return !isVague, nil
	}
	trial, holds := f.Search, true
	for _, side := range []float64{-Deviations, Deviations} {
		z := floats.AddScaledTo(make([]float64, len(column)), f.Z, side/sd, column)
		if !f.isWithinBounds(z) {
			continue
		}
		err := trial.MoveTo(ctx, z)
		if err != nil && !errors.Is(err, mode.ErrInadmissible) {
			return false, err
		}
		holds = holds && err == nil && math.Abs(math.Sqrt(2*(trial.Cost-f.Cost))-Deviations) < tolerance
	}
	return holds, f.MoveTo(ctx, f.Z)
}

func (f *Fit) isWithinBounds(z []float64) bool {
	for i, lower := range f.Lower {
		if z[i] < lower || z[i] > f.Upper[i] {
			return false
		}
	}
	return true
}

// profileEnd returns the point at which the profile along slopesᵀz has risen to the interval's level, or has met a bound.
// The root of twice the rise is linear in the distance for a Gaussian, so secants find it.
func (f *Fit) profileEnd(ctx context.Context, slopes []float64, distance, least float64) ([]float64, error) {
	const (
		mostPoints, mostSteps = 10, 8
		near                  = 0.1  // deviations from the level
		slack                 = 0.01 // of the first distance, by which the pin gives
	)
	pin := &numberTerm{prior: f.Prior, slopes: slopes, stiffness: math.Pow(slack*distance, -2)}
	s, start := f.Search, floats.Dot(slopes, f.Z[:len(slopes)])
	s.Penalties = append(slices.Clone(f.Penalties), pin)
	type station struct {
		distance, root float64
		z              []float64
	}
	inner, outer := station{z: f.Z}, station{root: math.Inf(1)}
	for range mostPoints {
		steps := 0
		s.AfterStep = func(float64) error {
			if steps++; steps == mostSteps {
				return errEnoughSteps
			}
			return nil
		}
		pin.target, s.Z = start+distance, inner.z
		s.SetVariances(f.Prior.Variances(), nil)
		if err := s.Find(ctx, 3*near); err != nil && !errors.Is(err, errEnoughSteps) && !errors.Is(err, mode.ErrStalled) {
			return nil, err
		}
		cost, err := marginalCost(ctx, &s)
		if err != nil {
			return nil, err
		}
		rise := cost - least
		if rise < -1 {
			return nil, &BetterMode{s.Z}
		}
		gain, err := f.gainOfOwnShapes(ctx, s)
		if err != nil {
			return nil, err
		}
		here := station{distance + pin.t, math.Sqrt(max(2*rise-gain, 0)), s.Z}
		stopped := math.Abs(pin.t) > math.Abs(distance-inner.distance)/2
		if math.Abs(here.root-Deviations) < near || stopped && here.root < Deviations {
			return s.Z, nil
		}
		if here.root < Deviations {
			inner = here
		} else {
			outer = here
		}
		if outer.z == nil {
			distance = inner.distance * min(1.05*Deviations/inner.root, 2)
		} else {
			share := (Deviations - inner.root) / (outer.root - inner.root)
			distance = inner.distance + min(max(share, 0.2), 0.8)*(outer.distance-inner.distance)
		}
	}
	if outer.z != nil {
		return outer.z, nil
	}
	return inner.z, nil
}

// gainOfOwnShapes returns by how much −2 log evidence would fall at another search's mode, were the priors chosen for it.
func (f *Fit) gainOfOwnShapes(ctx context.Context, s mode.Search) (float64, error) {
	defer f.Prior.SetShapes(f.Prior.Shapes())
	other := Fit{Search: s, strides: slices.Repeat([]prior.Shape{firstStride}, len(f.strides)), moves: make([]prior.Shape, len(f.moves))}
	return other.updateShapes(ctx, 1)
}

// Resume goes on from a better mode.
func (f *Fit) Resume(ctx context.Context, better *BetterMode) error {
	if err := errors.Join(f.MoveTo(ctx, better.Z), f.MeasureHessian(ctx)); err != nil {
		return err
	}
	if f.correction != nil {
		slopes, _, err := f.correctionSlopes(ctx, f.correction)
		if err != nil {
			return err
		}
		f.setCorrection(slopes)
	}
	return f.Maximize(ctx, nil)
}
