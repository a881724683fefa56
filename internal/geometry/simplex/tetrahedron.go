package simplex

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A part of a tetrahedron is described, relative to the whole, by its volume and by 20 times the integral
// of the data g against each corner's barycentric coordinate. For the whole those are 1 and Σg + gₖ.

// addWhole integrates over a tetrahedron.
func (s *sums) addWhole(a, b, c, d *solid, sign float64) {
	total := a.value + b.value + c.value + d.value
	s.addPart(a, b, c, d, sign, 1, total+a.value, total+b.value, total+c.value, total+d.value)
}

// addWithin integrates over the part of a tetrahedron inside one face, which cuts off so many of its last corners.
func (s *sums) addWithin(a, b, c, d *solid, face int, lost faceSet, sign float64) {
	switch lost {
	case 3:
		volume, atA, atB, atC, atD := tip(a.value, b.value, c.value, d.value, crossing(a, b, face), crossing(a, c, face), crossing(a, d, face))
		s.addPart(a, b, c, d, sign, volume, atA, atB, atC, atD)
	case 1:
		volume, atD, atA, atB, atC := tip(d.value, a.value, b.value, c.value, 1-crossing(a, d, face), 1-crossing(b, d, face), 1-crossing(c, d, face))
		total := a.value + b.value + c.value + d.value
		s.addPart(a, b, c, d, sign, 1-volume, total+a.value-atA, total+b.value-atB, total+c.value-atC, total+d.value-atD)
	default:
		s.addWedge(a, b, c, d, face, sign)
	}
}

// tip returns the part of a tetrahedron that reaches from its first corner along the given shares of the edges to the others.
func tip(a, b, c, d, toB, toC, toD float64) (volume, atA, atB, atC, atD float64) {
	b, c, d = a+toB*(b-a), a+toC*(c-a), a+toD*(d-a)
	volume, total := toB*toC*toD, a+b+c+d
	atB, atC, atD = volume*toB*(total+b), volume*toC*(total+c), volume*toD*(total+d)
	return volume, 5*volume*total - atB - atC - atD, atB, atC, atD
}

// addWedge is addWithin for a face that cuts off c and d. It crosses the edges ad, ac, bd and
// bc at p, q, r and t, and leaves the tetrahedra apqb, pqbr and qbrt.
func (s *sums) addWedge(a, b, c, d *solid, face int, sign float64) {
	ad, ac, bd, bc := crossing(a, d, face), crossing(a, c, face), crossing(b, d, face), crossing(b, c, face)
	p, q := a.value+ad*(d.value-a.value), a.value+ac*(c.value-a.value)
	r, t := b.value+bd*(d.value-b.value), b.value+bc*(c.value-b.value)
	first, second, third := ad*ac, (1-ad)*ac*bd, (1-ac)*bd*bc
	inFirst, inSecond, inThird := first*(a.value+p+q+b.value), second*(p+q+b.value+r), third*(q+b.value+r+t)
	volume, inAll := first+second+third, inFirst+inSecond+inThird
	atP, atQ := inFirst+inSecond+(first+second)*p, inAll+volume*q
	atR, atT := inSecond+inThird+(second+third)*r, inThird+third*t
	atA := inFirst + first*a.value + (1-ad)*atP + (1-ac)*atQ
	atB := inAll + volume*b.value + (1-bd)*atR + (1-bc)*atT
	s.addPart(a, b, c, d, sign, volume, atA, atB, ac*atQ+bc*atT, ad*atP+bd*atR)
}

// addPart adds a part of a tetrahedron.
func (s *sums) addPart(a, b, c, d *solid, sign, volume, atA, atB, atC, atD float64) {
	u, v, w, x := &a.weights, &b.weights, &c.weights, &d.weights
	first := r3.Vec{X: v[1] - u[1], Y: v[2] - u[2], Z: v[3] - u[3]}
	second := r3.Vec{X: w[1] - u[1], Y: w[2] - u[2], Z: w[3] - u[3]}
	third := r3.Vec{X: x[1] - u[1], Y: x[2] - u[2], Z: x[3] - u[3]}
	size := sign * math.Abs(r3.Dot(first, r3.Cross(second, third)))
	share := size * (1.0 / 20)
	s.covered += size * volume
	s.moments[0] += share * (atA*u[0] + atB*v[0] + atC*w[0] + atD*x[0])
	s.moments[1] += share * (atA*u[1] + atB*v[1] + atC*w[1] + atD*x[1])
	s.moments[2] += share * (atA*u[2] + atB*v[2] + atC*w[2] + atD*x[2])
	s.moments[3] += share * (atA*u[3] + atB*v[3] + atC*w[3] + atD*x[3])
}
