package delaunay

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Lengths as fractions of the largest coordinate.
const (
	rounding   = 0x1p-49 // what computing a corner may have lost
	resolution = 0x1p-42 // the least size, width or side
	shortest   = 0x1p-48 // the least edge that refinement works on
)

// Polygon is a convex polygon. Its corners are scaled by a power of two, which
// is exact, and not moved, so the points that are tested are those returned.
type Polygon struct {
	corners        []r2.Vec // counterclockwise from the least, with coordinates below 1
	exponent       int      // of the scale
	area, diameter float64  // the latter to within a factor √2
}

// NewPolygon checks finite corners in either orientation, and drops each that
// repeats the one before.
func NewPolygon(corners []r2.Vec) (*Polygon, error) {
	p := new(Polygon)
	largest := 0.0
	for _, c := range corners {
		largest = max(largest, math.Abs(c.X), math.Abs(c.Y))
	}
	_, p.exponent = math.Frexp(largest)
	var numbers []int // the caller's, for messages
	for i, c := range corners {
		c = ldexp(c, -p.exponent)
		if i == 0 || distance(c, p.corners[len(p.corners)-1]) > rounding {
			p.corners, numbers = append(p.corners, c), append(numbers, i)
		}
	}
	for len(p.corners) > 1 && distance(p.corners[0], p.corners[len(p.corners)-1]) <= rounding {
		p.corners, numbers = p.corners[:len(p.corners)-1], numbers[:len(numbers)-1]
	}
	if len(p.corners) < 3 {
		return nil, fmt.Errorf("the polygon has %d distinct corners, want at least 3", len(p.corners))
	}
	if a, b, c := spanningTriangle(p.corners); math.Abs(cross(p.corners[a], p.corners[b], p.corners[c])) < resolution*distance(p.corners[a], p.corners[b]) {
		return nil, fmt.Errorf("the corners lie on one line: the polygon's width is %w", ErrUnresolved)
	}
	if p.signedArea() < 0 {
		slices.Reverse(p.corners)
		slices.Reverse(numbers)
	}
	if err := p.checkTurns(numbers); err != nil {
		return nil, err
	}
	first := slices.Index(p.corners, slices.MinFunc(p.corners, func(a, b r2.Vec) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
	}))
	p.corners = slices.Concat(p.corners[first:], p.corners[:first])
	box := bounds(p.corners)
	p.area, p.diameter = p.signedArea(), distance(box.Min, box.Max)
	return p, nil
}

// around returns corner i between its neighbours.
func (p *Polygon) around(i int) (before, corner, after r2.Vec) {
	n := len(p.corners)
	return p.corners[(i+n-1)%n], p.corners[i], p.corners[(i+1)%n]
}

func (p *Polygon) signedArea() (area float64) {
	for i := range p.corners {
		_, a, b := p.around(i)
		area += cross(p.corners[0], a, b) / 2
	}
	return area
}

func (p *Polygon) checkTurns(numbers []int) error {
	total := 0.0
	for i := range p.corners {
		a, b, c := p.around(i)
		if distance(b, c) < resolution {
			return fmt.Errorf("the side from corner %d to corner %d, of length %.3g, is %w",
				numbers[i], numbers[(i+1)%len(numbers)], math.Ldexp(distance(b, c), p.exponent), ErrUnresolved)
		}
		left, ahead := cross(b, c, a), r2.Dot(r2.Sub(b, a), r2.Sub(c, b))
		if left < -rounding*distance(a, c) || left <= 0 && ahead < 0 {
			return fmt.Errorf("%w at corner %d, %v", ErrNotConvex, numbers[i], ldexp(b, p.exponent))
		}
		total += math.Atan2(left, ahead)
	}
	if total > 3*math.Pi {
		return fmt.Errorf("%w: its sides cross", ErrNotConvex)
	}
	return nil
}

// workingSize scales a size like the corners. All sizes well beyond the diameter give one mesh.
func (p *Polygon) workingSize(size float64) float64 {
	return min(math.Ldexp(size, -p.exponent), 4*p.diameter)
}

// Triangles estimates the number of triangles for a size. A thin polygon needs
// triangles no larger than its width, whatever the size.
func (p *Polygon) Triangles(size float64) float64 {
	size = p.workingSize(size)
	return p.area/(math.Sqrt(3)/4*size*size) + 2*p.diameter*p.diameter/p.area + float64(len(p.corners))
}

// outline returns the corners and the points that cut each side into equal parts.
func (p *Polygon) outline(size float64) (points []r2.Vec) {
	for i := range p.corners {
		_, a, b := p.around(i)
		parts := math.Ceil(distance(a, b)/size - 0.3)
		points = append(points, a)
		for k := 1.0; k < parts; k++ {
			points = append(points, between(a, b, k/parts))
		}
	}
	return points
}

// sharpCorners returns the corners whose sides can encroach on each other.
func (p *Polygon) sharpCorners() (sharp []r2.Vec) {
	for i := range p.corners {
		if a, b, c := p.around(i); r2.Cos(r2.Sub(a, b), r2.Sub(c, b)) > 0.1 {
			sharp = append(sharp, b)
		}
	}
	return sharp
}
