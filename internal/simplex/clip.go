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
	basis   [4]float64 // of each barycentric coordinate
	moments [4]float64 // of the data times each barycentric coordinate
}

// corner is a point, in the target's barycentric coordinates, with the data there.
type corner struct {
	weights [4]float64
	value   float64
}

// cut returns the point between a and b where coordinate j is zero. b is
// outside, and a inside or grazing.
func cut(a, b *corner, j int) corner {
	t := max(a.weights[j]/(a.weights[j]-b.weights[j]), 0)
	p := corner{value: a.value + t*(b.value-a.value)}
	for k := range p.weights {
		p.weights[k] = a.weights[k] + t*(b.weights[k]-a.weights[k])
	}
	p.weights[j] = 0
	return p
}

// addSimplex integrates over a simplex that lies within the target cell.
func (s *sums) addSimplex(c []corner, size float64) {
	n, total := float64(len(c)), 0.0
	for i := range c {
		total += c[i].value
	}
	s.covered += size
	first, second := size/n, size/(n*(n+1))
	for i := range c {
		value := second * (total + c[i].value)
		for k, w := range &c[i].weights {
			s.basis[k] += first * w
			s.moments[k] += value * w
		}
	}
}

func (s *sums) addSegment(a, b corner) {
	for j := range 2 {
		if a.weights[j] < 0 {
			a = cut(&b, &a, j)
		} else if b.weights[j] < 0 {
			b = cut(&a, &b, j)
		}
	}
	s.addSimplex([]corner{a, b}, math.Abs(a.weights[1]-b.weights[1]))
}

// addTetrahedron clips t to the target's faces from the given one on, and integrates.
func (s *sums) addTetrahedron(t *[4]corner, face int) {
	for ; face < 4; face++ {
		var in, out [4]*corner
		kept, lost := 0, 0
		deep := false
		for i := range t {
			if w := t[i].weights[face]; w >= -grazing {
				in[kept], deep = &t[i], deep || w > grazing
				kept++
			} else {
				out[lost] = &t[i]
				lost++
			}
		}
		switch {
		case lost == 0:
			continue
		case !deep:
		case kept == 1:
			s.addTetrahedron(&[4]corner{*in[0], cut(in[0], out[0], face), cut(in[0], out[1], face), cut(in[0], out[2], face)}, face+1)
		case kept == 2:
			s.addPrism(&[6]corner{*in[0], cut(in[0], out[0], face), cut(in[0], out[1], face), *in[1], cut(in[1], out[0], face), cut(in[1], out[1], face)}, face+1)
		default:
			s.addPrism(&[6]corner{*in[0], *in[1], *in[2], cut(in[0], out[0], face), cut(in[1], out[0], face), cut(in[2], out[0], face)}, face+1)
		}
		return
	}
	edge := func(i int) r3.Vec {
		a, b := &t[i].weights, &t[0].weights
		return r3.Vec{X: a[1] - b[1], Y: a[2] - b[2], Z: a[3] - b[3]}
	}
	s.addSimplex(t[:], math.Abs(r3.Dot(edge(1), r3.Cross(edge(2), edge(3)))))
}

// addPrism splits the prism with the ends p[:3] and p[3:] into three tetrahedra.
func (s *sums) addPrism(p *[6]corner, face int) {
	for i := range 3 {
		s.addTetrahedron((*[4]corner)(p[i:]), face)
	}
}

// planar is a corner in 2D, small enough to live in registers.
type planar struct{ a, b, c, value float64 }

func (p planar) beyond() (code uint8) {
	if p.a < grazing {
		code = 1
	}
	if p.b < grazing {
		code |= 2
	}
	if p.c < grazing {
		code |= 4
	}
	return code
}

// rotated brings the next coordinate to the front, so that one routine clips to all three.
func (p planar) rotated() planar { return planar{p.b, p.c, p.a, p.value} }

// addTriangle is overlap.add in 2D, where it takes most of a projection's time.
func (s *sums) addTriangle(f *Frame, points []r3.Vec, g []float64, cell [3]int32) (open uint8) {
	var buffers [2][8]planar
	polygon, next := &buffers[0], &buffers[1]
	for k, v := range cell {
		x, y := points[v].X-f.Origin.X, points[v].Y-f.Origin.Y
		b, c := x*f.Gradients[1].X+y*f.Gradients[1].Y, x*f.Gradients[2].X+y*f.Gradients[2].Y
		polygon[k] = planar{1 - b - c, b, c, g[v]}
	}
	u, v, w := polygon[0].beyond(), polygon[1].beyond(), polygon[2].beyond()
	if u&v&w != 0 {
		return 0
	}
	for k, code := range [3]uint8{v & w, u & w, u & v} {
		if code == 0 {
			open |= 1 << k
		}
	}
	n := 3
	if u|v|w != 0 {
		for range 3 {
			m, p := 0, polygon[(n-1)&7]
			for _, q := range polygon[:n] {
				if (p.a < 0) != (q.a < 0) {
					t := p.a / (p.a - q.a)
					next[m&7] = planar{p.b + t*(q.b-p.b), p.c + t*(q.c-p.c), 0, p.value + t*(q.value-p.value)}
					m++
				}
				if q.a >= 0 {
					next[m&7] = q.rotated()
					m++
				}
				p = q
			}
			if polygon, next, n = next, polygon, min(m, 8); n < 3 {
				return 0
			}
		}
	}
	for i, p := 2, polygon[0]; i < n; i++ {
		q, r := polygon[i-1], polygon[i]
		size := (q.b-p.b)*(r.c-p.c) - (q.c-p.c)*(r.b-p.b)
		total, third, twelfth := p.value+q.value+r.value, size*(1.0/3), size*(1.0/12)
		pv, qv, rv := twelfth*(total+p.value), twelfth*(total+q.value), twelfth*(total+r.value)
		s.covered += size
		s.basis[0] += third * (p.a + q.a + r.a)
		s.basis[1] += third * (p.b + q.b + r.b)
		s.basis[2] += third * (p.c + q.c + r.c)
		s.moments[0] += pv*p.a + qv*q.a + rv*r.a
		s.moments[1] += pv*p.b + qv*q.b + rv*r.b
		s.moments[2] += pv*p.c + qv*q.c + rv*r.c
	}
	return open
}
