package posterior

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

// bound limits one coordinate, from above if outward is 1 and from below if it is −1.
type bound struct {
	index          int
	limit, outward float64
}

// bounds returns those of the numbers: α in (0, 1], and q ≥ 0.
func (c *coordinates) bounds() (bounds []bound) {
	for _, v := range c.variables {
		if v == c.alpha {
			bounds = append(bounds, bound{v.at, 1 - v.base[0], 1}, bound{v.at, lowestAlpha - v.base[0], -1})
		}
		if v.Quantity == response.Potential && v.cosines == nil {
			for i, base := range v.base {
				bounds = append(bounds, bound{v.at + i, -base, -1})
			}
		}
	}
	return bounds
}

// reached reports whether z is on the bound, to within rounding, or beyond it.
func (b bound) reached(z []float64) bool {
	return b.outward*(z[b.index]-b.limit) >= -1e-12*math.Abs(b.limit)
}

func (c *coordinates) clampNumbers(z []float64) {
	for _, b := range c.bounds() {
		if b.reached(z) {
			z[b.index] = b.limit
		}
	}
}

// heldNumber is a coordinate that a step must leave as it is, and how the others respond to it.
type heldNumber struct {
	index  int
	column []float64
}

type heldNumbers []heldNumber

// project takes a step to the nearest one, in the posterior's metric, that moves no held number.
func (held heldNumbers) project(step []float64) []float64 {
	for _, h := range held {
		floats.AddScaled(step, -step[h.index]/h.column[h.index], h.column)
		step[h.index] = 0
	}
	return step
}

// holdOnBounds returns the numbers that lie on a bound and would step over it.
func (f *fit) holdOnBounds(downhill []float64) (held heldNumbers) {
	var step []float64
	for changed := true; changed; {
		changed = false
		for _, b := range f.bounds() {
			if !b.reached(f.point.z) {
				continue
			}
			if step == nil {
				step = f.gaussian.mulVec(downhill)
			}
			if b.outward*step[b.index] > 0 {
				held = append(held, heldNumber{b.index, held.project(f.gaussian.column(b.index))})
				step, changed = held.project(step), true
			}
		}
	}
	return held
}
