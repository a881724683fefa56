package delaunay

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// The two predicates say yes only when rounding cannot be the reason. Nothing is
// done on a no, so collinear and cocircular points need no exact arithmetic:
// every triangle has a positive area, and every flip is progress.

// leftTurn reports whether a, b, c are certainly counterclockwise.
func leftTurn(a, b, c r2.Vec) bool {
	l, r := (b.X-a.X)*(c.Y-a.Y), (b.Y-a.Y)*(c.X-a.X)
	return l-r > 1e-15*(math.Abs(l)+math.Abs(r))
}

// inCircle reports whether p is certainly inside the circle through the counterclockwise a, b, c.
func inCircle(a, b, c, p r2.Vec) bool {
	a, b, c = r2.Sub(a, p), r2.Sub(b, p), r2.Sub(c, p)
	aa, bb, cc := r2.Norm2(a), r2.Norm2(b), r2.Norm2(c)
	det := aa*r2.Cross(b, c) + bb*r2.Cross(c, a) + cc*r2.Cross(a, b)
	return det > 0 && det > 2e-15*(aa*crossTerms(b, c)+bb*crossTerms(c, a)+cc*crossTerms(a, b))
}

func crossTerms(a, b r2.Vec) float64 { return math.Abs(a.X*b.Y) + math.Abs(a.Y*b.X) }

// cross is twice the signed area of a triangle.
func cross(a, b, c r2.Vec) float64 { return r2.Cross(r2.Sub(b, a), r2.Sub(c, a)) }

func distance(a, b r2.Vec) float64 { return math.Sqrt(r2.Norm2(r2.Sub(a, b))) }

// between keeps exact a coordinate that a and b share.
func between(a, b r2.Vec, fraction float64) r2.Vec {
	return r2.Add(a, r2.Scale(fraction, r2.Sub(b, a)))
}

// circumcentre returns the centre of the circle through 0, b and c, times twice
// their cross product, which is four times the triangle's area.
func circumcentre(b, c r2.Vec) r2.Vec {
	bb, cc := r2.Norm2(b), r2.Norm2(c)
	return r2.Vec{X: c.Y*bb - b.Y*cc, Y: b.X*cc - c.X*bb}
}

func bounds(points []r2.Vec) r2.Box {
	box := r2.Box{Min: points[0], Max: points[0]}
	for _, p := range points {
		box.Min = r2.Vec{X: min(box.Min.X, p.X), Y: min(box.Min.Y, p.Y)}
		box.Max = r2.Vec{X: max(box.Max.X, p.X), Y: max(box.Max.Y, p.Y)}
	}
	return box
}

// spanningTriangle returns two points far apart and the farthest from their line.
func spanningTriangle(points []r2.Vec) (a, b, c int) {
	farthest := func(measure func(r2.Vec) float64) (best int) {
		for i, p := range points {
			if measure(p) > measure(points[best]) {
				best = i
			}
		}
		return best
	}
	a = farthest(func(p r2.Vec) float64 { return distance(p, points[0]) })
	b = farthest(func(p r2.Vec) float64 { return distance(p, points[a]) })
	c = farthest(func(p r2.Vec) float64 { return math.Abs(cross(points[a], points[b], p)) })
	return a, b, c
}
