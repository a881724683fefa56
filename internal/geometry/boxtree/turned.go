package boxtree

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A Hull is the convex hull of one to four corners, widened by Margin.
type Hull struct {
	Corners [4]r3.Vec
	Count   int
	Margin  float64
}

// Box returns the bounding box of h.
func (h *Hull) Box() r3.Box {
	b := r3.Box{Min: h.Corners[0], Max: h.Corners[0]}
	for _, x := range h.Corners[1:h.Count] {
		b = Grow(b, x)
	}
	return Pad(b, h.Margin)
}

// axes are the orthonormal directions of a turned box.
type axes [3]r3.Vec

// local returns the coordinates of x along the axes.
func (a *axes) local(x r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(a[0], x), Y: r3.Dot(a[1], x), Z: r3.Dot(a[2], x)}
}

// box returns the bounding box of h in local coordinates.
func (a *axes) box(h *Hull) r3.Box {
	first := a.local(h.Corners[0])
	b := r3.Box{Min: first, Max: first}
	for _, x := range h.Corners[1:h.Count] {
		b = Grow(b, a.local(x))
	}
	return Pad(b, h.Margin)
}

// longestEdge returns the vector between the two corners that are farthest apart.
func (h *Hull) longestEdge() (longest r3.Vec) {
	for i, a := range h.Corners[:h.Count] {
		for _, b := range h.Corners[:i] {
			if edge := r3.Sub(a, b); r3.Norm2(edge) > r3.Norm2(longest) {
				longest = edge
			}
		}
	}
	return longest
}

// axesOf returns the directions of the length, the width and the thickness of
// h, which must not be a point.
func axesOf(h *Hull) axes {
	along := r3.Unit(h.longestEdge())
	normal := r3.Vec{}
	for _, x := range h.Corners[1:h.Count] {
		if n := r3.Cross(along, r3.Sub(x, h.Corners[0])); h.Count > 2 && r3.Norm2(n) > r3.Norm2(normal) {
			normal = n
		}
	}
	across := r3.Cross(normal, along)
	// A segment has no width of its own. In the plane, z is its thickness.
	for _, other := range []r3.Vec{{Z: 1}, {X: 1}} {
		if r3.Norm2(across) < math.SmallestNonzeroFloat64*0x1p52 {
			across = r3.Cross(other, along)
		}
	}
	across = r3.Unit(across)
	return axes{along, across, r3.Cross(along, across)}
}

// NewTurned indexes the items 0 to n-1 in boxes that are turned to fit them.
// It is slower than New, but the upright boxes of thin, slanted items overlap so
// much that a search would visit most of them.
func NewTurned(n int, hull func(item int) Hull) *Tree {
	t, entries := allocate(n)
	t.axes = make([]axes, len(t.boxes))
	t.buildTurned(0, entries, t.items, hull)
	return t
}

func (t *Tree) buildTurned(node int, entries []entry, items []int32, hull func(int) Hull) {
	a := &t.axes[node]
	*a = axesOfLongest(entries, hull)
	bounds, centres, sizes := Empty(), Empty(), r3.Vec{}
	for i := range entries {
		h := hull(int(entries[i].item))
		box := a.box(&h)
		c := box.Center()
		entries[i].centre = [3]float64{c.X, c.Y, c.Z}
		bounds, centres, sizes = union(bounds, box), Grow(centres, c), r3.Add(sizes, box.Size())
	}
	t.boxes[node] = bounds
	if len(entries) <= leafSize {
		for i, e := range entries {
			items[i] = e.item
		}
		return
	}
	// Cut across the axis along which the most items lie side by side.
	spread := centres.Size()
	perItem := func(spread, size float64) float64 { return spread / max(size, math.SmallestNonzeroFloat64) }
	axis := largest(r3.Vec{X: perItem(spread.X, sizes.X), Y: perItem(spread.Y, sizes.Y), Z: perItem(spread.Z, sizes.Z)})
	half := len(entries) / 2
	selectNth(entries, half, axis)
	t.buildTurned(2*node+1, entries[:half], items[:half], hull)
	t.buildTurned(2*node+2, entries[half:], items[half:], hull)
}

func axesOfLongest(entries []entry, hull func(int) Hull) axes {
	var longest Hull
	length := 0.0
	for i := 0; i < len(entries); i += 1 + len(entries)/sampleSize {
		h := hull(int(entries[i].item))
		if l := r3.Norm2(h.longestEdge()); l > length {
			longest, length = h, l
		}
	}
	if length == 0 {
		return axes{{X: 1}, {Y: 1}, {Z: 1}}
	}
	return axesOf(&longest)
}
