package simplex

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// fewestDigits is what %g prints, and the coarsest rounding that is allowed for.
	fewestDigits = 6
	// mostDigits is where rounding stops mattering next to a domain's own size.
	mostDigits = 12
)

// RoundingOf returns how far writing the points to a file may have moved one of
// them, judging by the digits that their coordinates have. It is zero for
// coordinates in full precision, however far from the origin they lie.
func RoundingOf(points []r3.Vec) float64 {
	digits, single := fewestDigits, true
	var largest r3.Vec
	for _, p := range points {
		if !Finite(p) {
			continue
		}
		for _, x := range [3]float64{p.X, p.Y, p.Z} {
			for digits <= mostDigits && !hasDigits(x, digits) {
				digits++
			}
			single = single && float64(float32(x)) == x
		}
		if digits > mostDigits && !single {
			return 0
		}
		largest = r3.Vec{X: max(largest.X, math.Abs(p.X)), Y: max(largest.Y, math.Abs(p.Y)), Z: max(largest.Z, math.Abs(p.Z))}
	}
	halfPlace := func(x float64) (half float64) {
		if single {
			half = x * 0x1p-24
		}
		if digits <= mostDigits {
			half = max(half, lastPlace(x, digits)/2)
		}
		return half
	}
	return r3.Norm(r3.Vec{X: halfPlace(largest.X), Y: halfPlace(largest.Y), Z: halfPlace(largest.Z)})
}

// lastPlace returns the value of the last of so many significant digits of x.
func lastPlace(x float64, digits int) float64 {
	if x == 0 {
		return 0
	}
	return math.Pow10(int(math.Floor(math.Log10(math.Abs(x)))) + 1 - digits)
}

func hasDigits(x float64, digits int) bool {
	if x == 0 {
		return true
	}
	scaled := x / lastPlace(x, digits)
	return math.Abs(scaled-math.Round(scaled)) <= 1e-15*math.Abs(scaled)
}

// SnapWithin moves a point onto the boundary, if it lies no farther than gap outside.
func (m *Complex) SnapWithin(x r3.Vec, gap float64) (Place, bool) {
	if outer := boxtree.Pad(m.Bounds, gap); boxtree.Grow(outer, x) != outer {
		return Place{}, false
	}
	return m.moveInside(x, func(int) float64 { return gap })
}
