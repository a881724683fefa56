// Package boxtree finds which of many boxes or points lie near a place.
package boxtree

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	leafSize = 8
	// sampleSize is how many items a node judges its axes by. A poor choice costs time only.
	sampleSize = 37
)

// Tree is a balanced hierarchy of bounding boxes. It is safe for concurrent use.
type Tree struct {
	items []int32
	boxes []r3.Box // node i has the children 2i+1 and 2i+2, which halve its items
	axes  []axes   // of each box; nil if they are all upright
}

type entry struct {
	centre [3]float64
	item   int32
}

// New indexes the items 0 to n-1.
func New(n int, box func(item int) r3.Box) *Tree {
	t, entries := allocate(n)
	for i := range entries {
		c := box(i).Center()
		entries[i].centre = [3]float64{c.X, c.Y, c.Z}
	}
	t.build(0, entries, t.items, box)
	return t
}

func allocate(n int) (*Tree, []entry) {
	entries := make([]entry, n)
	for i := range entries {
		entries[i].item = int32(i)
	}
	leaves := 1
	for leaves*leafSize < n {
		leaves *= 2
	}
	return &Tree{items: make([]int32, n), boxes: make([]r3.Box, 2*leaves-1)}, entries
}

// OfPoints indexes points.
func OfPoints(points []r3.Vec) *Tree {
	return New(len(points), func(i int) r3.Box { return r3.Box{Min: points[i], Max: points[i]} })
}

func (t *Tree) build(node int, entries []entry, items []int32, box func(int) r3.Box) r3.Box {
	bounds := Empty()
	if len(entries) <= leafSize {
		for i, e := range entries {
			items[i] = e.item
			bounds = union(bounds, box(int(e.item)))
		}
	} else {
		half := len(entries) / 2
		selectNth(entries, half, widestAxis(entries))
		bounds = union(t.build(2*node+1, entries[:half], items[:half], box), t.build(2*node+2, entries[half:], items[half:], box))
	}
	t.boxes[node] = bounds
	return bounds
}

func widestAxis(entries []entry) int {
	b := Empty()
	for i := 0; i < len(entries); i += 1 + len(entries)/sampleSize {
		c := entries[i].centre
		b = Grow(b, r3.Vec{X: c[0], Y: c[1], Z: c[2]})
	}
	return largest(b.Size())
}

// largest returns the axis of the largest component.
func largest(s r3.Vec) int {
	switch max(s.X, s.Y, s.Z) {
	case s.X:
		return 0
	case s.Y:
		return 1
	}
	return 2
}

// selectNth moves the n smallest entries along an axis to the front.
func selectNth(e []entry, n, axis int) {
	lo, hi := 0, len(e)-1
	for state := uint64(len(e)); lo < hi; {
		state = state*6364136223846793005 + 1442695040888963407
		pivot := e[lo+int(state>>33)%(hi-lo+1)].centre[axis]
		i, j := lo, hi
		for i <= j {
			for e[i].centre[axis] < pivot {
				i++
			}
			for e[j].centre[axis] > pivot {
				j--
			}
			if i <= j {
				e[i], e[j] = e[j], e[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			lo = i
		}
		if n < i {
			hi = j
		}
	}
}

// Visit calls visit for every item whose box meets query, and for some near it,
// until visit returns false. The tree must come from New or OfPoints.
func (t *Tree) Visit(query r3.Box, visit func(item int) bool) {
	t.visit(0, t.items, &search{box: query, visit: visit})
}

// VisitNear is Visit for the items that meet a hull, in a tree of either kind.
func (t *Tree) VisitNear(query Hull, visit func(item int) bool) {
	s := search{hull: query, box: query.Box(), visit: visit}
	t.visit(0, t.items, &s)
}

type search struct {
	hull  Hull
	box   r3.Box // of the hull, along the axes of the node in hand
	visit func(item int) bool
}

func (t *Tree) visit(node int, items []int32, s *search) bool {
	if t.axes != nil {
		s.box = t.axes[node].box(&s.hull)
	}
	q := &s.box
	b := &t.boxes[node]
	if b.Min.X > q.Max.X || b.Max.X < q.Min.X || b.Min.Y > q.Max.Y || b.Max.Y < q.Min.Y || b.Min.Z > q.Max.Z || b.Max.Z < q.Min.Z {
		return true
	}
	if len(items) > leafSize {
		half := len(items) / 2
		return t.visit(2*node+1, items[:half], s) && t.visit(2*node+2, items[half:], s)
	}
	for _, item := range items {
		if !s.visit(int(item)) {
			return false
		}
	}
	return true
}

// Neighbor is an item and its squared distance from a point.
type Neighbor struct {
	Item      int
	Distance2 float64
}

// Nearest fills dst with the items nearest to x, nearest first, and returns the
// part that it could fill. distance2 gives an item's squared distance from x.
func (t *Tree) Nearest(dst []Neighbor, x r3.Vec, distance2 func(item int) float64) []Neighbor {
	dst = dst[:min(len(dst), len(t.items))]
	for i := range dst {
		dst[i] = Neighbor{Distance2: math.Inf(1)}
	}
	if len(dst) > 0 {
		t.nearest(0, t.items, dst, x, distance2)
	}
	return dst
}

func (t *Tree) nearest(node int, items []int32, best []Neighbor, x r3.Vec, distance2 func(int) float64) {
	last := len(best) - 1
	if len(items) <= leafSize {
		for _, item := range items {
			if d := distance2(int(item)); d < best[last].Distance2 {
				i := last
				for ; i > 0 && best[i-1].Distance2 > d; i-- {
					best[i] = best[i-1]
				}
				best[i] = Neighbor{int(item), d}
			}
		}
		return
	}
	halves := [2][]int32{items[:len(items)/2], items[len(items)/2:]}
	gaps := [2]float64{t.gap2(2*node+1, x), t.gap2(2*node+2, x)}
	first := 0
	if gaps[1] < gaps[0] {
		first = 1
	}
	for _, k := range [2]int{first, 1 - first} {
		if gaps[k] < best[last].Distance2 {
			t.nearest(2*node+1+k, halves[k], best, x, distance2)
		}
	}
}

// gap2 returns the squared distance from x to a node's box.
func (t *Tree) gap2(node int, x r3.Vec) float64 {
	b := &t.boxes[node]
	if t.axes != nil {
		x = t.axes[node].local(x)
	}
	return r3.Norm2(r3.Vec{
		X: max(b.Min.X-x.X, x.X-b.Max.X, 0),
		Y: max(b.Min.Y-x.Y, x.Y-b.Max.Y, 0),
		Z: max(b.Min.Z-x.Z, x.Z-b.Max.Z, 0),
	})
}

// Empty returns the box that Grow starts from. The methods of r3.Box will not
// do here, since they treat a flat box as empty.
func Empty() r3.Box {
	inf := math.Inf(1)
	return r3.Box{Min: r3.Vec{X: inf, Y: inf, Z: inf}, Max: r3.Vec{X: -inf, Y: -inf, Z: -inf}}
}

// Grow returns the smallest box that holds b and x.
func Grow(b r3.Box, x r3.Vec) r3.Box { return union(b, r3.Box{Min: x, Max: x}) }

// Pad returns b widened by margin on every side.
func Pad(b r3.Box, margin float64) r3.Box {
	m := r3.Vec{X: margin, Y: margin, Z: margin}
	return r3.Box{Min: r3.Sub(b.Min, m), Max: r3.Add(b.Max, m)}
}

func union(a, b r3.Box) r3.Box {
	return r3.Box{
		Min: r3.Vec{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y), Z: min(a.Min.Z, b.Min.Z)},
		Max: r3.Vec{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y), Z: max(a.Max.Z, b.Max.Z)},
	}
}
