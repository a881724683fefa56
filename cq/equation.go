package cq

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// equation is a system whose unknowns may be followed by prescribed values.
type equation struct {
	system  System
	initial []float64
	// force sets the load and the prescribed values to those of time t.
	force func(ctx context.Context, load, prescribed []float64, t float64) error

	// The rest is for a fem.Operator.
	form                    *p1.Form
	vertices                []int32 // where each value goes in a [Step]
	moving                  bool    // whether the prescribed values can change
	massEdge, stiffnessEdge coupling
	reaction                func(x r3.Vec, t, u float64) float64
	restore                 func() // puts back the coefficients that force has changed
}

// coupling is the block of a matrix that takes prescribed values to the unknowns' rows.
type coupling []link

type link struct {
	row, column int
	value       *float64 // in the matrix itself, so that it follows a change of a or q
}

func newCoupling(unknowns *p1.Unknowns, m csr.Matrix) (c coupling) {
	for k, v := range unknowns.Fixed {
		for _, neighbour := range m.Row(int(v)) {
			if row := unknowns.Number[neighbour]; row >= 0 {
				c = append(c, link{int(row), unknowns.Len() + k, &m.Values[m.Find(neighbour, v)]})
			}
		}
	}
	return c
}

// subtract takes scale times the block's product with x from dst.
func (c coupling) subtract(dst []float64, scale float64, x []float64) {
	for _, l := range c {
		dst[l.row] -= scale * *l.value * x[l.column]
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
