package simplex

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// faceSet has a byte for each face of the target, so that a sum of sets counts their members.
type faceSet = uint32

const allFaces faceSet = 0x01010101

// solid is a corner in 3D, with its place among the target's faces.
type solid struct {
	weights [4]float64
	value   float64
	// The faces in beyond cut it off. For a vertex of the source, those in notInside may also just touch it.
	beyond, notInside faceSet
	vertex            int32
}

func facesBelow(a, b, c, d, limit float64) faceSet {
	return faceSet(math.Float64bits(a-limit)>>63 | math.Float64bits(b-limit)>>63<<8 |
		math.Float64bits(c-limit)>>63<<16 | math.Float64bits(d-limit)>>63<<24)
}

// placement has the source's vertices that one target cell has met, since about twenty cells share each.
type placement struct {
	solids []solid
	slots  []int32 // of each vertex among the solids, if the one there is that vertex
}

// solidAt returns a vertex of the source, with the data g.
func (o *overlap) solidAt(vertex int32, g []float64) *solid {
	if at := uint(o.slots[vertex]); at < uint(len(o.solids)) && o.solids[at].vertex == vertex {
		return &o.solids[at]
	}
	x, gradients := r3.Sub(o.source.Points[vertex], o.frame.Origin), &o.frame.Gradients
	b, c, d := r3.Dot(x, gradients[1]), r3.Dot(x, gradients[2]), r3.Dot(x, gradients[3])
	a, at := 1-b-c-d, len(o.solids)
	o.slots[vertex], o.solids = int32(at), slices.Grow(o.solids, 1)[:at+1]
	// Here and below, entries are written one by one: copying an array that was just written makes the processor wait.
	p := &o.solids[at]
	p.weights[0], p.weights[1], p.weights[2], p.weights[3], p.value, p.vertex = a, b, c, d, g[vertex], vertex
	p.beyond, p.notInside = facesBelow(a, b, c, d, -grazing), facesBelow(a, b, c, d, grazing)
	return p
}

// crossing returns the share of the edge from kept to lost that lies inside a face.
func crossing(kept, lost *solid, face int) float64 {
	t := kept.weights[face&3] / (kept.weights[face&3] - lost.weights[face&3])
	if t < 0 {
		return 0 // kept only grazes the face
	}
	return t
}

// cut sets p to where a face crosses the edge from kept to lost.
func (p *solid) cut(kept, lost *solid, face int) {
	u, w := &kept.weights, &lost.weights
	t := crossing(kept, lost, face)
	a, b, c, d := u[0]+t*(w[0]-u[0]), u[1]+t*(w[1]-u[1]), u[2]+t*(w[2]-u[2]), u[3]+t*(w[3]-u[3])
	p.weights[0], p.weights[1], p.weights[2], p.weights[3] = a, b, c, d
	p.value, p.beyond = kept.value+t*(lost.value-kept.value), facesBelow(a, b, c, d, -grazing)
}

// nearby bounds how far beyond a face a corner may lie for its tip to be subtracted. A larger tip would cost digits.
const nearby = -3

// addTetrahedron adds sign times the integrals over the part of a tetrahedron inside the given faces.
//
// A face that cuts off three corners leaves one tetrahedron. One that cuts off one leaves the
// whole less a tip, and one that cuts off two a prism of three. Taken in that order, they make the fewest pieces.
func (s *sums) addTetrahedron(a, b, c, d *solid, faces faceSet, sign float64) {
	if a.beyond&b.beyond&c.beyond&d.beyond&faces != 0 {
		return
	}
	if faces &= a.beyond | b.beyond | c.beyond | d.beyond; faces == 0 {
		s.addWhole(a, b, c, d, sign)
		return
	}
	counts, first := a.beyond+b.beyond+c.beyond+d.beyond, faces
	if odd := counts & faces; odd != 0 {
		first = odd
	}
	if three := counts & faces & (counts >> 1); three != 0 {
		first = three
	}
	bit := uint(bits.TrailingZeros32(first)) & 31
	face, rest := int(bit/8), faces&^(1<<bit)
	lost := a.beyond>>bit&1 | b.beyond>>bit&1<<1 | c.beyond>>bit&1<<2 | d.beyond>>bit&1<<3
	corners, order := [4]*solid{a, b, c, d}, &keptFirst[lost&15]
	a, b, c, d = corners[order[0]&3], corners[order[1]&3], corners[order[2]&3], corners[order[3]&3]

	count, isFar := counts>>bit&3, d.weights[face&3] < nearby
	if rest == 0 && (count > 1 || !isFar) {
		s.addWithin(a, b, c, d, face, count, sign)
		return
	}
	var p, q, r solid
	p.cut(a, d, face)
	switch count {
	case 3:
		q.cut(a, b, face)
		r.cut(a, c, face)
		s.addTetrahedron(a, &p, &q, &r, rest, sign)
	case 1:
		q.cut(b, d, face)
		r.cut(c, d, face)
		if isFar {
			s.addPrism(a, b, c, &p, &q, &r, rest, sign)
			return
		}
		s.addTetrahedron(a, b, c, d, rest, sign)
		s.addTetrahedron(d, &p, &q, &r, rest, -sign)
	default:
		var t solid
		q.cut(a, c, face)
		r.cut(b, d, face)
		t.cut(b, c, face)
		s.addPrism(a, &p, &q, b, &r, &t, rest, sign)
	}
}

// keptFirst orders a tetrahedron's corners, for each set of them that is lost.
var keptFirst = func() (orders [16][4]uint8) {
	for lost := range orders {
		orders[lost] = [4]uint8{0, 1, 2, 3}
		slices.SortStableFunc(orders[lost][:], func(i, j uint8) int { return lost>>i&1 - lost>>j&1 })
	}
	return orders
}()

// addPrism adds the prism with the edges ap, bq and cr, as three tetrahedra.
func (s *sums) addPrism(a, b, c, p, q, r *solid, faces faceSet, sign float64) {
	s.addTetrahedron(a, b, c, p, faces, sign)
	s.addTetrahedron(b, c, p, q, faces, sign)
	s.addTetrahedron(c, p, q, r, faces, sign)
}

// addSolid is overlap.add in 3D.
func (o *overlap) addSolid(cell *[4]int32, g []float64) (open uint8) {
	a, b, c, d := o.solidAt(cell[0], g), o.solidAt(cell[1], g), o.solidAt(cell[2], g), o.solidAt(cell[3], g)
	u, v, w, x := a.notInside, b.notInside, c.notInside, d.notInside
	if u&v&w&x != 0 {
		return 0
	}
	before := o.covered
	// The target is convex, so the way to its other cells need not lead through one that it misses.
	if o.addTetrahedron(a, b, c, d, allFaces, 1); o.covered-before < grazing/10 {
		return 0
	}
	// (set − 1) >> 31 is 1 for an empty set, without a branch.
	return uint8((v&w&x-1)>>31 | (u&w&x-1)>>31<<1 | (u&v&x-1)>>31<<2 | (u&v&w-1)>>31<<3)
}
