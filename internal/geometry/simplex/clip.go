package simplex

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// grazing is the barycentric depth below which a source cell only touches the
// target cell. It spares clipping the neighbours of nested meshes.
const grazing = 1e-14

// sums holds integrals over part of a target cell, relative to its measure.
type sums struct {
	covered float64    // of 1
	moments [4]float64 // of the data times each barycentric coordinate

	weight *cellWeight // in the moments, or nil for none
}

// corner is a point, in the target's barycentric coordinates, with the data there.
type corner struct {
	weights [4]float64
	value   float64
}

// place sets p to the point x of the target with frame f.
//
// Here and below, entries are written one by one: copying an array that was just
// written makes the processor wait.
func (p *corner) place(f *Frame, x *r3.Vec, value float64) {
	dx, dy, dz := x.X-f.Origin.X, x.Y-f.Origin.Y, x.Z-f.Origin.Z
	g := &f.Gradients
	a := dx*g[1].X + dy*g[1].Y + dz*g[1].Z
	b := dx*g[2].X + dy*g[2].Y + dz*g[2].Z
	c := dx*g[3].X + dy*g[3].Y + dz*g[3].Z
	p.weights[0], p.weights[1], p.weights[2], p.weights[3], p.value = 1-a-b-c, a, b, c, value
}

// outside has bit j set if coordinate j is below the limit.
func (p *corner) outside(limit float64) uint8 {
	w := &p.weights
	return below(w[0], limit) | below(w[1], limit)<<1 | below(w[2], limit)<<2 | below(w[3], limit)<<3
}

// below is 1 if x < limit and else 0, without a branch.
func below(x, limit float64) uint8 { return uint8(math.Float64bits(x-limit) >> 63) }

// cut sets p to the point between a and b where coordinate j is zero. b is
// outside, and a inside or grazing.
func (p *corner) cut(a, b *corner, j int) {
	u, w := &a.weights, &b.weights
	t := u[j&3] / (u[j&3] - w[j&3])
	if t < 0 {
		t = 0
	}
	p.value = a.value + t*(b.value-a.value)
	p.weights[0] = u[0] + t*(w[0]-u[0])
	p.weights[1] = u[1] + t*(w[1]-u[1])
	p.weights[2] = u[2] + t*(w[2]-u[2])
	p.weights[3] = u[3] + t*(w[3]-u[3])
	p.weights[j&3] = 0
}

// addSegment clips a segment to the target, and integrates: ∫gλ = Σₖ(Σg + gₖ)·λₖ·size/6.
func (s *sums) addSegment(a, b corner) {
	for j := range 2 {
		if a.weights[j] < 0 {
			a.cut(&b, &a, j)
		} else if b.weights[j] < 0 {
			b.cut(&a, &b, j)
		}
	}
	size := math.Abs(a.weights[1] - b.weights[1])
	s.covered += size
	if s.weight != nil {
		s.addWeighted(size, a, b)
		return
	}
	for j := range 2 {
		s.moments[j] += size / 6 * ((2*a.value+b.value)*a.weights[j] + (a.value+2*b.value)*b.weights[j])
	}
}

// addWhole integrates over a tetrahedron within the target: ∫gλ = Σₖ(Σg + gₖ)·λₖ·size/20.
func (s *sums) addWhole(a, b, c, d *corner) {
	edge := func(to *corner) r3.Vec {
		return r3.Vec{X: to.weights[1] - a.weights[1], Y: to.weights[2] - a.weights[2], Z: to.weights[3] - a.weights[3]}
	}
	size := math.Abs(r3.Dot(edge(b), r3.Cross(edge(c), edge(d))))
	total, share := a.value+b.value+c.value+d.value, size*(1.0/20)
	av, bv, cv, dv := share*(total+a.value), share*(total+b.value), share*(total+c.value), share*(total+d.value)
	s.covered += size
	for j := range s.moments {
		s.moments[j] += av*a.weights[j] + bv*b.weights[j] + cv*c.weights[j] + dv*d.weights[j]
	}
}

// addTetrahedron clips a tetrahedron to the target's faces whose bits are set, and integrates.
func (s *sums) addTetrahedron(a, b, c, d *corner, faces uint8) {
	for ; faces != 0; faces &= faces - 1 {
		face := bits.TrailingZeros8(faces) & 3
		wa, wb, wc, wd := a.weights[face], b.weights[face], c.weights[face], d.weights[face]
		lost := below(wa, -grazing) | below(wb, -grazing)<<1 | below(wc, -grazing)<<2 | below(wd, -grazing)<<3
		if lost == 0 {
			continue
		}
		if below(wa, grazing)&below(wb, grazing)&below(wc, grazing)&below(wd, grazing) != 0 {
			return
		}
		t, order := [4]*corner{a, b, c, d}, &keptFirst[lost&15]
		s.addCut(t[order[0]&3], t[order[1]&3], t[order[2]&3], t[order[3]&3], bits.OnesCount8(lost), faces)
		return
	}
	s.addWhole(a, b, c, d)
}

// keptFirst orders a tetrahedron's corners, for each set of them that is lost.
var keptFirst = func() (orders [16][4]uint8) {
	for lost := range orders {
		orders[lost] = [4]uint8{0, 1, 2, 3}
		slices.SortStableFunc(orders[lost][:], func(i, j uint8) int { return lost>>i&1 - lost>>j&1 })
	}
	return orders
}()

// addCut adds what the first of the faces leaves of a tetrahedron, whose last corners it cuts off.
func (s *sums) addCut(a, b, c, d *corner, lost int, faces uint8) {
	face, rest := bits.TrailingZeros8(faces), faces&(faces-1)
	var p, q, r, t corner
	p.cut(a, d, face)
	switch lost {
	case 1:
		q.cut(b, d, face)
		r.cut(c, d, face)
		s.addPrism(a, b, c, &p, &q, &r, rest)
	case 2:
		q.cut(a, c, face)
		r.cut(b, d, face)
		t.cut(b, c, face)
		s.addPrism(a, &p, &q, b, &r, &t, rest)
	default:
		q.cut(a, b, face)
		r.cut(a, c, face)
		s.addTetrahedron(a, &p, &q, &r, rest)
	}
}

// addPrism adds the prism with the edges ap, bq and cr, as three tetrahedra.
func (s *sums) addPrism(a, b, c, p, q, r *corner, faces uint8) {
	s.addTetrahedron(a, b, c, p, faces)
	s.addTetrahedron(b, c, p, q, faces)
	s.addTetrahedron(c, p, q, r, faces)
}
