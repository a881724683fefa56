package posterior

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"gonum.org/v1/gonum/floats"
)

// The most that one step may change α, and the logarithm of the diffusivity.
const alphaReach, logDiffusivityReach = 0.2, 1.5

// rein returns the best step, by the Gaussian, that changes α and the level of a by no more
// than their reach. Shortening the whole step instead would hold back the other unknowns.
func (f *fit) rein(step []float64, held heldNumbers) []float64 {
	for _, v := range f.variables {
		reach := map[response.Quantity]float64{response.Alpha: alphaReach, response.Diffusivity: logDiffusivityReach}[v.Quantity]
		for i := v.at; reach > 0 && i < v.at+v.count && (v.cosines == nil || i == v.at); i++ {
			if excess := step[i] - min(max(step[i], -reach), reach); excess != 0 {
				column := held.project(f.gaussian.column(i))
				floats.AddScaled(step, -excess/column[i], column)
				held = append(held, heldNumber{i, column})
			}
		}
	}
	return step
}

// search moves along a direction until the cost falls enough, and returns the share of it
// that it took. downhill is minus half the cost's gradient at the start.
//
// Where the cost has a curved valley, a straight step climbs its side. So after a first
// failure the path is z + t·direction + t²·bend, with the bend that leads back down, as in the
// geodesic acceleration of Transtrum and Sethna (arXiv:1201.5885).
func (f *fit) search(ctx context.Context, direction, downhill []float64) (float64, error) {
	const (
		tries = 9
		// sufficient is the part of the promised fall that must come true (Armijo's rule).
		sufficient = 0.1
		// slack is what the approximation in time may add to the cost.
		slack = 0.02
	)
	from, before, decrement := f.point, f.cost(), floats.Dot(direction, downhill)
	held, share := f.holdOnBounds(downhill), f.longestShare(direction)
	var bend []float64
	straightRise := math.NaN() // until a straight step has failed
	for range tries {
		z := floats.AddScaledTo(make([]float64, f.size), from.z, share, direction)
		if bend != nil {
			floats.AddScaled(z, share*share, bend)
		}
		f.clampNumbers(z)
		err := f.moveTo(ctx, z)
		if unsolvable(err) {
			share, bend = share/3, nil
			continue
		}
		if err != nil {
			return 0, err
		}
		rise := f.cost() - before
		if rise <= slack-sufficient*share*decrement {
			return share, nil
		}
		if math.IsNaN(straightRise) {
			straightRise = rise
			if bend, err = f.bend(ctx, downhill, share, held); err != nil {
				return 0, err
			}
			if bend != nil {
				continue
			}
		} else if rise > straightRise {
			bend, rise = nil, straightRise
		}
		// The least of the parabola with the cost's slope at the start, −2·decrement, and this value.
		best := decrement * share * share / (rise + 2*decrement*share)
		if !(best > share/5) {
			best = share / 5
		}
		share = min(best, share*0.6)
	}
	return 0, f.settle(ctx, from)
}

// bend returns the step from the current trial, which is at the given share of a direction,
// to where the linear model expected to be, over share². It is nil if that is out of reach.
func (f *fit) bend(ctx context.Context, first []float64, share float64, held heldNumbers) ([]float64, error) {
	gradient, err := f.gradient(ctx)
	if err != nil {
		return nil, err
	}
	surprise := f.gaussian.lessPriorPull(gradient, f.point.z)
	floats.AddScaled(surprise, share-1, first)
	bend := held.project(f.gaussian.mulVec(surprise))
	if !(f.shareWithinReach(bend) >= 1) {
		return nil, nil
	}
	floats.Scale(1/(share*share), bend)
	return bend, nil
}

// unsolvable reports an error that a shorter step may avoid.
func unsolvable(err error) bool {
	return errors.Is(err, cholesky.ErrNotPositiveDefinite) || errors.Is(err, cg.ErrIndefinite) || errors.Is(err, response.ErrNotFinite)
}

// shareWithinReach returns how much of a direction keeps α and a within their reach.
func (f *fit) shareWithinReach(direction []float64) float64 {
	share := 1.0
	for _, v := range f.variables {
		switch v.Quantity {
		case response.Alpha:
			share = min(share, alphaReach/math.Abs(direction[v.at]))
		case response.Diffusivity:
			change := v.variation(v.coordinates(direction), &f.workspaces[0])
			share = min(share, logDiffusivityReach/floats.Norm(change, math.Inf(1)))
		}
	}
	return share
}

// longestShare returns how much of a direction is within reach, and keeps the numbers in bounds.
func (f *fit) longestShare(direction []float64) float64 {
	share := f.shareWithinReach(direction)
	for _, b := range f.bounds() {
		// A number on its bound that is not held is clamped, since its step is slight.
		if room := (b.limit - f.point.z[b.index]) / direction[b.index]; room > 0 && b.outward*direction[b.index] > 0 {
			share = min(share, room)
		}
	}
	return share
}
