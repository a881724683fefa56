package simplex

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// planar is a corner in 2D, small enough that three live in registers. Its first
// barycentric coordinate is 1 − b − c.
type planar struct{ b, c, value float64 }

func (p planar) corner() corner { return corner{[4]float64{1 - p.b - p.c, p.b, p.c}, p.value} }

// outside has bit j set if coordinate j is below the limit.
func (p planar) outside(limit float64) uint8 {
	return below(1-p.b-p.c, limit) | below(p.b, limit)<<1 | below(p.c, limit)<<2
}

// towards returns where a coordinate, which is from at p and to at q, is zero.
func (p planar) towards(q planar, from, to float64) planar {
	t := from / (from - to)
	if t < 0 {
		t = 0 // p only grazes the side
	}
	return planar{p.b + t*(q.b-p.b), p.c + t*(q.c-p.c), p.value + t*(q.value-p.value)}
}

// planarFrame takes points to a target triangle's coordinates.
type planarFrame struct{ x, y, bx, by, cx, cy float64 }

func (f *Frame) planar() planarFrame {
	b, c := &f.Gradients[1], &f.Gradients[2]
	return planarFrame{f.Origin.X, f.Origin.Y, b.X, b.Y, c.X, c.Y}
}

func (f *planarFrame) at(point *r3.Vec, value float64) planar {
	x, y := point.X-f.x, point.Y-f.y
	return planar{x*f.bx + y*f.by, x*f.cx + y*f.cy, value}
}

// spreadTriangles is spread in 2D, where it takes most of a projection's time.
// Its branches are hard to predict, so it has few.
func (o *overlap) spreadTriangles(queue []int32, stamp int32) []int32 {
	f, points, cells, neighbors := o.frame.planar(), o.source.Points, o.source.Cells, o.source.Neighbors
	g, visited := o.g, o.visited
	for head := 0; head < len(queue); head++ {
		first := 3 * int(queue[head])
		cell, across := (*[3]int32)(cells[first:]), (*[3]int32)(neighbors[first:])
		p := f.at(&points[cell[0]], g[cell[0]])
		q := f.at(&points[cell[1]], g[cell[1]])
		r := f.at(&points[cell[2]], g[cell[2]])
		u, v, w := p.outside(grazing), q.outside(grazing), r.outside(grazing)
		if u&v&w != 0 {
			continue
		}
		end := len(queue)
		queue = slices.Grow(queue, 3)[:end+3]
		// An edge may enter the target unless both its ends lie beyond one side.
		queue[end] = across[0]
		end += admit(&visited[across[0]+1], stamp, v&w)
		queue[end] = across[1]
		end += admit(&visited[across[1]+1], stamp, u&w)
		queue[end] = across[2]
		end += admit(&visited[across[2]+1], stamp, u&v)
		queue = queue[:end]
		o.addClipped(p, q, r, u|v|w)
	}
	return queue
}

// addTriangle is overlap.add in 2D.
func (o *overlap) addTriangle(cell []int32, g []float64) {
	f := o.frame.planar()
	var corners [3]planar
	for k, v := range cell {
		corners[k] = f.at(&o.source.Points[v], g[v])
	}
	u, v, w := corners[0].outside(grazing), corners[1].outside(grazing), corners[2].outside(grazing)
	if u&v&w == 0 {
		o.addClipped(corners[0], corners[1], corners[2], u|v|w)
	}
}

// addClipped integrates over the part of a triangle that is inside the given sides of the target.
func (s *sums) addClipped(p, q, r planar, sides uint8) {
	for ; sides != 0; sides &= sides - 1 {
		x, y, z := p.c, q.c, r.c
		if sides&1 != 0 {
			x, y, z = 1-p.b-p.c, 1-q.b-q.c, 1-r.b-r.c
		} else if sides&2 != 0 {
			x, y, z = p.b, q.b, r.b
		}
		// Turn the triangle until p is alone on its side.
		xOut, yOut, zOut := x < -grazing, y < -grazing, z < -grazing
		switch {
		case xOut == yOut && yOut == zOut:
			if xOut {
				return
			}
			continue
		case xOut == zOut:
			p, q, r, x, y, z = q, r, p, y, z, x
		case xOut == yOut:
			p, q, r, x, y, z = r, p, q, z, x, y
		}
		if x >= -grazing {
			q, r = p.towards(q, x, y), p.towards(r, x, z)
			continue
		}
		onQ := q.towards(p, y, x)
		s.addClipped(onQ, q, r, sides&(sides-1))
		p, q = r.towards(p, z, x), onQ
	}
	size := (q.b-p.b)*(r.c-p.c) - (q.c-p.c)*(r.b-p.b)
	s.covered += size
	if s.weight != nil {
		s.addWeighted(size, p.corner(), q.corner(), r.corner())
		return
	}
	total, twelfth := p.value+q.value+r.value, size*(1.0/12)
	pv, qv, rv := twelfth*(total+p.value), twelfth*(total+q.value), twelfth*(total+r.value)
	b, c := pv*p.b+qv*q.b+rv*r.b, pv*p.c+qv*q.c+rv*r.c
	s.moments[0] += pv + qv + rv - b - c
	s.moments[1] += b
	s.moments[2] += c
}
