package cq

import (
	"context"

	"github.com/james-bowman/sparse"
)

// equation is a system whose unknowns may be followed by prescribed values.
type equation struct {
	system  System
	initial []float64
	load    func(ctx context.Context, dst []float64, t float64) error
	// boundary gives the prescribed values. It is nil if they are fixed.
	boundary                func(dst []float64, t float64) error
	massEdge, stiffnessEdge coupling
	// vertices says where each value goes in a [Step]. Nil keeps the order.
	vertices []int
}

// coupling is the block of a matrix that takes prescribed values to the unknowns' rows.
type coupling []link

type link struct {
	row, column int
	value       float64
}

// newCoupling numbers rows and columns by their place in vertices, whose first n are unknowns.
func newCoupling(m *sparse.CSR, vertices []int, n int) (c coupling) {
	place := make([]int, len(vertices))
	for i, v := range vertices {
		place[v] = i
	}
	for column := n; column < len(vertices); column++ {
		m.DoRowNonZero(vertices[column], func(_, v int, value float64) {
			if place[v] < n {
				c = append(c, link{place[v], column, value})
			}
		})
	}
	return c
}

// subtract takes scale times the block's product with x from dst.
func (c coupling) subtract(dst []float64, scale float64, x []float64) {
	for _, l := range c {
		dst[l.row] -= scale * l.value * x[l.column]
	}
}

// export copies x to dst in the order that a caller sees.
func (e *equation) export(dst, x []float64) {
	if e.vertices == nil {
		copy(dst, x)
	}
	for i, v := range e.vertices {
		dst[v] = x[i]
	}
}
