package delaunay

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

const (
	sweeps = 12
	// goodCotangent is that of 30°. Above this angle smoothing is free to trade one angle for another.
	goodCotangent = 1.7320508075688772
)

// smooth moves each interior vertex to where the error of interpolating |x|² on
// its triangles is least, and flips edges, which lowers that error too: Chen and
// Xu's optimal Delaunay triangulation.
func (t *triangulation) smooth(size float64) {
	spoke := make([]int32, len(t.points))
	var ring []r2.Vec
	for range sweeps {
		for e, v := range t.origin {
			spoke[v] = int32(e)
		}
		for v, e := range spoke {
			if ring = t.ring(ring[:0], e); len(ring) > 0 {
				t.points[v] = relaxed(t.points[v], ring, size)
			}
		}
		for e := range int32(len(t.twin)) {
			if t.twin[e] > e && t.illegal(e) {
				t.changed = t.changed[:0]
				t.restore(e)
			}
		}
	}
}

// ring appends the neighbours of the origin of start, counterclockwise and with
// the first repeated at the end. It appends none for a boundary vertex.
func (t *triangulation) ring(dst []r2.Vec, start int32) []r2.Vec {
	for e := start; e != none; {
		n := next(e)
		dst = append(dst, t.points[t.origin[n]])
		if e = t.twin[next(n)]; e == start {
			return append(dst, dst[0])
		}
	}
	return dst[:0]
}

// relaxed returns the mean of the circumcentres round x, weighted by area, or a
// point on the way there that leaves the smallest angle good or no worse.
func relaxed(x r2.Vec, ring []r2.Vec, size float64) r2.Vec {
	var step r2.Vec
	total := 0.0
	for i := range len(ring) - 1 {
		b, c := r2.Sub(ring[i], x), r2.Sub(ring[i+1], x)
		// Triangles far below the size are there to grade the mesh, and their
		// areas as weights would even them out. They count alike.
		centre, weight := circumcentre(b, c), 2*r2.Cross(b, c)
		if floor := 0.5 * size * size; weight < floor {
			centre, weight = r2.Scale(floor/weight, centre), floor
		}
		step, total = r2.Add(step, centre), total+weight
	}
	for _, share := range [...]float64{1, 0.4} {
		moved := r2.Add(x, r2.Scale(share/total, step))
		if worst := worstCotangent(moved, ring); worst <= goodCotangent || worst < worstCotangent(x, ring) {
			return moved
		}
	}
	return x
}

// worstCotangent is that of the smallest angle in the triangles from x to its
// ring, but at least goodCotangent, and infinite if one of them is folded.
func worstCotangent(x r2.Vec, ring []r2.Vec) float64 {
	worst := goodCotangent
	for i := range len(ring) - 1 {
		b, c := r2.Sub(ring[i], x), r2.Sub(ring[i+1], x)
		area, dot := r2.Cross(b, c), r2.Dot(b, c)
		if !(area > 0) {
			return math.Inf(1)
		}
		for _, d := range [...]float64{dot, r2.Norm2(b) - dot, r2.Norm2(c) - dot} {
			if d > worst*area {
				worst = d / area
			}
		}
	}
	return worst
}
