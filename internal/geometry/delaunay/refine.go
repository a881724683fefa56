package delaunay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// fillRadius is the largest circumradius, in sizes, that gives a mean edge of one size.
const fillRadius = 0.745

// minTangent is that of 25°, and a little more so that no measurement rounds below it.
var minTangent = math.Tan(25.001 * math.Pi / 180)

// circle returns the circumcircle of triangle k.
func (t *triangulation) circle(k int32) (centre r2.Vec, radius float64) {
	a, b, c := t.corners(k)
	b, c = r2.Sub(b, a), r2.Sub(c, a)
	offset := r2.Scale(0.5/r2.Cross(b, c), circumcentre(b, c))
	return r2.Add(a, offset), math.Sqrt(r2.Norm2(offset))
}

// near returns a random point whose coordinates are within reach of those of x.
func (t *triangulation) near(x r2.Vec, reach float64) r2.Vec {
	return r2.Add(x, r2.Scale(2*reach, r2.Vec{X: t.rng.Float64() - 0.5, Y: t.rng.Float64() - 0.5}))
}

// fill adds interior points until circumcircles are small. They miss the centres
// at random, or a square would get a lattice. Going from coarse to fine keeps
// the cavities small, and renumbering keeps them in the cache.
func (t *triangulation) fill(size, diameter float64) {
	_, levels := math.Frexp(diameter / size)
	for level := levels - 1; level >= 0; level-- {
		limit := math.Ldexp(fillRadius*size, level)
		t.renumber()
		for start := range int32(len(t.origin) / 3) {
			t.changed = append(t.changed[:0], 3*start)
			for len(t.changed) > 0 {
				k := t.changed[len(t.changed)-1]
				t.changed = t.changed[:len(t.changed)-1]
				if centre, radius := t.circle(k); radius > limit && radius < diameter {
					t.insert(k, t.near(centre, 0.1*radius))
				}
			}
		}
	}
}

// skinny reports whether triangle k has a small angle that is not the polygon's own.
func (t *triangulation) skinny(k int32) bool {
	for e := k; e < k+3; e++ {
		a, b, c := t.corners(e)
		if cross(a, b, c) < minTangent*r2.Dot(r2.Sub(b, a), r2.Sub(c, a)) && (t.twin[e] != none || t.twin[previous(e)] != none) {
			return true
		}
	}
	return false
}

// refine is Ruppert's algorithm: a skinny triangle gets a point at its
// circumcentre or, if that encroaches on a boundary edge, in the edge.
func (t *triangulation) refine(sharp []r2.Vec, maxTriangles int) error {
	const maxFailures = 100 // in a row; each try draws another point
	var queue []int32
	for k := int32(0); int(k) < len(t.origin); k += 3 {
		if t.skinny(k) {
			queue = append(queue, k)
		}
	}
	for failures := 0; len(queue) > 0; queue = queue[1:] {
		k := queue[0]
		if !t.skinny(k) {
			continue
		}
		if a, b, c := t.corners(k); min(distance(a, b), distance(b, c), distance(c, a)) < shortest || failures > maxFailures {
			return errDetail
		}
		t.changed = append(t.changed[:0], k)
		// The small random step breaks patterns that would repeat, ever smaller, into a corner.
		centre, radius := t.circle(k)
		done, encroached := t.insert(k, t.near(centre, 0.03*radius))
		if encroached != none {
			a, b, _ := t.corners(encroached)
			if done = t.split(encroached, t.addPoint(splitPoint(a, b, sharp))); !done {
				return errDetail
			}
		}
		if failures++; done {
			failures = 0
		}
		if len(t.origin)/3 > maxTriangles {
			return ErrTooLarge
		}
		slices.Sort(t.changed)
		for _, k := range slices.Compact(t.changed) {
			if t.skinny(k) {
				queue = append(queue, k)
			}
		}
	}
	return nil
}

// splitPoint is the middle of an edge, unless one end is a sharp corner. It is
// then a power of two from there, so that the corner's triangle becomes
// isosceles and its two sides stop splitting each other.
func splitPoint(a, b r2.Vec, sharp []r2.Vec) r2.Vec {
	if slices.Contains(sharp, b) {
		a, b = b, a
	}
	if !slices.Contains(sharp, a) || slices.Contains(sharp, b) {
		return between(a, b, 0.5)
	}
	length := distance(a, b)
	_, exponent := math.Frexp(length / 3)
	return between(a, b, math.Ldexp(1, exponent)/length)
}
