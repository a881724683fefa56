package delaunay

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

const none = -1

// triangulation is a Delaunay triangulation as half-edges. Those numbered 3k,
// 3k+1 and 3k+2 go counterclockwise round a triangle, and any of them names it.
type triangulation struct {
	points []r2.Vec
	origin []int32 // the vertex that a half-edge leaves
	twin   []int32 // the opposite half-edge, or none on the boundary
	rng    *rand.Rand

	leaving []int32 // during enclose, the boundary half-edge that leaves each vertex
	changed []int32 // the triangles rewritten since the caller emptied it

	suspects, cavity []int32 // scratch
	rim              []rimEdge
}

func next(e int32) int32 {
	if uint32(e)%3 == 2 {
		return e - 2
	}
	return e + 1
}

func previous(e int32) int32 { return next(next(e)) }

func first(e int32) int32 { return e - e%3 }

// corners returns the ends of half-edge e and the third corner of its triangle.
func (t *triangulation) corners(e int32) (a, b, c r2.Vec) {
	n := next(e)
	return t.points[t.origin[e]], t.points[t.origin[n]], t.points[t.origin[next(n)]]
}

func (t *triangulation) addPoint(p r2.Vec) int32 {
	t.points = append(t.points, p)
	return int32(len(t.points) - 1)
}

func (t *triangulation) addTriangle() int32 {
	t.origin, t.twin = append(t.origin, none, none, none), append(t.twin, none, none, none)
	return int32(len(t.origin) - 3)
}

// set writes the triangle a, b, c at k, with the twins of its edges ab, bc and ca.
func (t *triangulation) set(k, a, b, c, ab, bc, ca int32) {
	t.origin[k], t.origin[k+1], t.origin[k+2] = a, b, c
	t.link(k, ab)
	t.link(k+1, bc)
	t.link(k+2, ca)
	t.changed = append(t.changed, k)
}

func (t *triangulation) link(e, twin int32) {
	t.twin[e] = twin
	if twin != none {
		t.twin[twin] = e
	} else if t.leaving != nil {
		t.leaving[t.origin[e]] = e
	}
}

// restore flips edges, starting with the given ones, until those it touched are Delaunay.
func (t *triangulation) restore(edges ...int32) {
	stack := append(t.suspects[:0], edges...)
	for len(stack) > 0 {
		e := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !t.illegal(e) {
			continue
		}
		f := t.twin[e]
		a, b, c, d := t.origin[e], t.origin[f], t.origin[previous(e)], t.origin[previous(f)]
		bc, ca, ad, db := t.twin[next(e)], t.twin[previous(e)], t.twin[next(f)], t.twin[previous(f)]
		e, f = first(e), first(f)
		t.set(e, c, a, d, ca, ad, f+2)
		t.set(f, d, b, c, db, bc, e+2)
		stack = append(stack, e, e+1, f, f+1)
	}
	t.suspects = stack
}

func (t *triangulation) illegal(e int32) bool {
	if t.twin[e] == none {
		return false
	}
	a, b, c := t.corners(e)
	return inCircle(a, b, c, t.points[t.origin[previous(t.twin[e])]])
}

// split puts vertex v, which is on or beyond boundary edge e, into the boundary.
// It fails if v is neither, to rounding.
func (t *triangulation) split(e, v int32) bool {
	a, b, c := t.origin[e], t.origin[next(e)], t.origin[previous(e)]
	switch p := t.points; {
	case leftTurn(p[a], p[v], p[c]) && leftTurn(p[v], p[b], p[c]):
		bc, ca := t.twin[next(e)], t.twin[previous(e)]
		k, l := first(e), t.addTriangle()
		t.set(k, a, v, c, none, l+2, ca)
		t.set(l, v, b, c, none, bc, k+1)
		t.restore(k+1, k+2, l+1)
	case leftTurn(p[a], p[v], p[b]):
		t.set(t.addTriangle(), a, v, b, none, none, e)
		t.restore(e)
	default:
		return false
	}
	return true
}

// enclose triangulates the counterclockwise outline of a convex polygon. Taking
// the points in a random order makes the expected time linear (Chew).
func (t *triangulation) enclose(outline []r2.Vec) error {
	n := int32(len(outline))
	a, b, c := spanningTriangle(outline)
	seed := []int32{int32(a), int32(b), int32(c)}
	slices.Sort(seed)

	// Unlink the points one by one, to learn which edge each splits on its return.
	before, after := make([]int32, n), make([]int32, n)
	var order []int32
	for v := range n {
		before[v], after[v] = (v+n-1)%n, (v+1)%n
		if !slices.Contains(seed, v) {
			order = append(order, v)
		}
	}
	t.rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	for _, v := range order {
		after[before[v]], before[after[v]] = after[v], before[v]
	}

	t.points, t.leaving = outline, make([]int32, n)
	t.set(t.addTriangle(), seed[0], seed[1], seed[2], none, none, none)
	for _, v := range slices.Backward(order) {
		if t.changed = t.changed[:0]; !t.split(t.leaving[before[v]], v) {
			return errDetail
		}
	}
	t.leaving = nil
	return nil
}

var errDetail = fmt.Errorf("the polygon needs triangles that are %w", ErrUnresolved)

// rimEdge is an edge of the cavity that a new point opens.
type rimEdge struct{ from, to, twin int32 }

// insert adds p, which is in the circumcircle of triangle k, by replacing all the
// triangles whose circumcircles hold it (Bowyer and Watson). If p is beyond a
// boundary edge, or in the circle with that diameter, it only returns the edge.
func (t *triangulation) insert(k int32, p r2.Vec) (done bool, encroached int32) {
	t.cavity, t.rim = append(t.cavity[:0], k), t.rim[:0]
	// A cavity is a tree of triangles, so this search meets its rim in order.
	t.suspects = append(t.suspects[:0], k+2, k+1, k)
	for len(t.suspects) > 0 {
		e := t.suspects[len(t.suspects)-1]
		t.suspects = t.suspects[:len(t.suspects)-1]
		from, to, f := t.origin[e], t.origin[next(e)], t.twin[e]
		a, b := t.points[from], t.points[to]
		switch {
		case f == none && (!leftTurn(a, b, p) || r2.Dot(r2.Sub(a, p), r2.Sub(b, p)) < 0):
			return false, e
		case len(t.cavity) > len(t.origin):
			return false, none
		case f != none && inCircle(b, a, t.points[t.origin[previous(f)]], p):
			t.cavity, t.suspects = append(t.cavity, first(f)), append(t.suspects, previous(f), next(f))
		default:
			t.rim = append(t.rim, rimEdge{from, to, f})
		}
	}
	for _, edge := range t.rim {
		if !leftTurn(t.points[edge.from], t.points[edge.to], p) {
			return false, none
		}
	}
	v := t.addPoint(p)
	t.cavity = append(t.cavity, t.addTriangle(), t.addTriangle())
	n := len(t.rim)
	for i, edge := range t.rim {
		t.set(t.cavity[i], edge.from, edge.to, v, edge.twin, t.cavity[(i+1)%n]+2, t.cavity[(i+n-1)%n]+1)
	}
	return true, none
}
