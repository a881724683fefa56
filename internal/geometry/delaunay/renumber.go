package delaunay

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

const hilbertBits = 16

// hilbert returns the position of (x, y) along Hilbert's curve.
func hilbert(x, y uint32) (position uint32) {
	for bit := hilbertBits - 1; bit >= 0; bit-- {
		right, up := x>>bit&1, y>>bit&1
		position = position<<2 | (3*right ^ up)
		// The lower quadrants are transposed, and the lower right one is also turned round.
		turn, swap := -(right &^ up), (x^y)&(up-1)
		x, y = x^swap^turn, y^swap^turn
	}
	return position
}

// renumber orders the vertices along Hilbert's curve, and the triangles by their first vertex.
func (t *triangulation) renumber() {
	box := bounds(t.points)
	scale := (1<<hilbertBits - 1) / max(box.Size().X, box.Size().Y)
	keys := make([]uint64, len(t.points))
	for v, p := range t.points {
		p = r2.Scale(scale, r2.Sub(p, box.Min))
		keys[v] = uint64(hilbert(uint32(p.X), uint32(p.Y)))<<32 | uint64(v)
	}
	slices.Sort(keys)
	points, number := make([]r2.Vec, len(keys)), make([]int32, len(keys))
	for v, key := range keys {
		points[v], number[uint32(key)] = t.points[uint32(key)], int32(v)
	}
	for e, v := range t.origin {
		t.origin[e] = number[v]
	}

	place, start := make([]int32, len(t.origin)/3), make([]int32, len(points)+1)
	for k := range place {
		place[k] = slices.Min(t.origin[3*k : 3*k+3])
		start[place[k]+1] += 3
	}
	for v := range points {
		start[v+1] += start[v]
	}
	for k, v := range place {
		place[k] = start[v]
		start[v] += 3
	}
	origin, twin := make([]int32, len(t.origin)), make([]int32, len(t.twin))
	for e, f := range t.twin {
		if f != none {
			f = place[f/3] + f%3
		}
		moved := place[e/3] + int32(e%3)
		origin[moved], twin[moved] = t.origin[e], f
	}
	t.points, t.origin, t.twin = points, origin, twin
}
