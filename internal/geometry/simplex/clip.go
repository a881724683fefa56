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
}

// corner is a point, in the target's barycentric coordinates, with the data there.
type corner struct {
	weights [4]float64
	value   float64
}

// cut sets p to the point between a and b where coordinate j is zero. b is
// outside, and a inside or grazing.
func (p *corner) cut(a, b *corner, j int) {
	t := max(a.weights[j]/(a.weights[j]-b.weights[j]), 0)
	p.value = a.value + t*(b.value-a.value)
	for k, w := range &a.weights {
		p.weights[k] = w + t*(b.weights[k]-w)
	}
	p.weights[j] = 0
}

// addSimplex integrates over a simplex that lies within the target cell.
func (s *sums) addSimplex(c []corner, size float64) {
	n, total := float64(len(c)), 0.0
	for i := range c {
		total += c[i].value
	}
	s.covered += size
	share, m := size/(n*(n+1)), s.moments
	for i := range c {
		value, w := share*(total+c[i].value), &c[i].weights
		m = [4]float64{m[0] + value*w[0], m[1] + value*w[1], m[2] + value*w[2], m[3] + value*w[3]}
	}
	s.moments = m
}

func (s *sums) addSegment(a, b corner) {
	for j := range 2 {
		if a.weights[j] < 0 {
			a.cut(&b, &a, j)
		} else if b.weights[j] < 0 {
			b.cut(&a, &b, j)
		}
	}
	s.addSimplex([]corner{a, b}, math.Abs(a.weights[1]-b.weights[1]))
}

// addTetrahedron clips t to the target's faces from the given one on, and integrates.
func (s *sums) addTetrahedron(t *[4]corner, face int) {
	for face < 4 && t[0].weights[face] >= -grazing && t[1].weights[face] >= -grazing && t[2].weights[face] >= -grazing && t[3].weights[face] >= -grazing {
		face++
	}
	if face == 4 {
		edge := func(i int) r3.Vec {
			a, b := &t[i].weights, &t[0].weights
			return r3.Vec{X: a[1] - b[1], Y: a[2] - b[2], Z: a[3] - b[3]}
		}
		s.addSimplex(t[:], math.Abs(r3.Dot(edge(1), r3.Cross(edge(2), edge(3)))))
		return
	}
	var in, out [4]int
	kept, lost, deep := 0, 0, false
	for i := range t {
		if w := t[i].weights[face]; w >= -grazing {
			in[kept], deep = i, deep || w > grazing
			kept++
		} else {
			out[lost] = i
			lost++
		}
	}
	if !deep {
		return
	}
	// What is kept is a tetrahedron, or a prism with the ends p[:3] and p[3:].
	var p [6]corner
	parts := 3
	if kept == 3 {
		for i, k := range in[:3] {
			p[i] = t[k]
			p[3+i].cut(&t[k], &t[out[0]], face)
		}
	} else {
		for i, k := range in[:kept] {
			p[3*i] = t[k]
			for j, other := range out[:lost] {
				p[3*i+1+j].cut(&t[k], &t[other], face)
			}
		}
		parts = 2*kept - 1
	}
	for i := range parts {
		s.addTetrahedron((*[4]corner)(p[i:]), face+1)
	}
}
