package simplex

import (
	"math"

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

// place sets p to the point x of the target segment with frame f.
func (p *corner) place(f *Frame, x *r3.Vec, value float64) {
	b := (x.X - f.Origin.X) * f.Gradients[1].X
	*p = corner{[4]float64{1 - b, b}, value}
}

// outside has bit j set if coordinate j of a segment is below the limit.
func (p *corner) outside(limit float64) uint8 {
	return below(p.weights[0], limit) | below(p.weights[1], limit)<<1
}

// below is 1 if x < limit and else 0, without a branch.
func below(x, limit float64) uint8 { return uint8(math.Float64bits(x-limit) >> 63) }

// cut sets p to the point of a segment between a and b where coordinate j is zero. b is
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
