package problems

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// dimension carries the formulas of the fields.
type dimension int

func boundary(x r3.Vec) float64 { return x.X*(Side-x.X)/4 + 1 }

// product multiplies f over the coordinates, from the given one on.
func (d dimension) product(x r3.Vec, first int, f func(float64) float64) float64 {
	coordinates, p := [3]float64{x.X, x.Y, x.Z}, 1.0
	for _, t := range coordinates[first:d] {
		p *= f(t)
	}
	return p
}

// sign is +1 and −1 on the unit cubes, as on a chessboard.
func (d dimension) sign(x r3.Vec) float64 {
	return d.product(x, 0, func(t float64) float64 {
		if t >= 1 && t < 2 {
			return -1
		}
		return 1
	})
}

func (d dimension) q1(x r3.Vec) float64 {
	return 3 - d.product(x, 0, func(t float64) float64 { return math.Cos(math.Pi * t) })
}

func (d dimension) q2(x r3.Vec) float64 {
	coordinates, depth := [3]float64{x.X, x.Y, x.Z}, 0.5
	for _, t := range coordinates[:d] {
		depth = min(depth, math.Abs(t-math.Round(t)))
	}
	return 3 + 3*d.sign(x)*depth
}

func (d dimension) q3(x r3.Vec) float64 { return 3 + d.sign(x) }

// bump is x(3−x)(1/4 + y(3−y)/2) in 2D, and has the same height in 1D and 3D.
func (d dimension) bump(x r3.Vec) float64 {
	across := d.product(x, 1, func(t float64) float64 { return t * (Side - t) / 2.25 })
	return x.X * (Side - x.X) * (0.25 + 1.125*across)
}

func (d dimension) v1(x r3.Vec) float64 {
	ripple := d.product(x, 0, func(t float64) float64 { return math.Sin(math.Pi * t) })
	return d.bump(x) + math.Exp(d.q1(x)/4)*ripple*ripple + 1
}

func (d dimension) v2(x r3.Vec) float64 { return d.bump(x) + d.q2(x) - 2 }

func (d dimension) v3(x r3.Vec) float64 { return d.bump(x) + d.q3(x) }
