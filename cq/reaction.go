package cq

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/spatial/r3"
)

// reaction integrates r(x, t, U) against the basis functions, by the rule of degree 2 that has
// a point near each corner of a cell. Its vectors are on all vertices.
type reaction struct {
	rate  func(x r3.Vec, t, u float64) float64
	space *p1.Space
	// A point's barycentric coordinates are common, and common + extra for its own corner.
	common, extra float64
}

func newReaction(rate func(x r3.Vec, t, u float64) float64, space *p1.Space) reaction {
	d := float64(space.Dim)
	extra := 1 / math.Sqrt(d+2)
	return reaction{rate, space, (1 - extra) / (d + 1), extra}
}

// sample is a quadrature point of a cell, and U there.
type sample struct {
	x         r3.Vec
	u, weight float64
}

// samples returns those of cell c, in the order of its corners.
func (r reaction) samples(dst []sample, c int, measure float64, u []float64) []sample {
	cell, points := r.space.Cell(c), r.space.Points
	var shared sample
	for _, v := range cell {
		shared.x = r3.Add(shared.x, r3.Scale(r.common, points[v]))
		shared.u += r.common * u[v]
	}
	for k, v := range cell {
		s := &dst[k]
		s.x = r3.Add(shared.x, r3.Scale(r.extra, points[v]))
		s.u = shared.u + r.extra*u[v]
		s.weight = measure / float64(len(cell)) * r.space.Symmetry.At(s.x.X)
	}
	return dst[:len(cell)]
}

// notFinite is the error for a reaction that has no value.
type notFinite struct {
	value, u float64
	place    string
}

func (e notFinite) Error() string {
	return fmt.Sprintf("the Reaction is %g at %s for U = %g, want a finite number", e.value, e.place, e.u)
}

// load sets dst to (r(U), φᵢ).
func (r reaction) load(dst, u []float64, t float64) error {
	clear(dst)
	var buffer [4]sample
	for c, measure := range r.space.Planar().Measures() {
		cell, total := r.space.Cell(c), 0.0
		for k, s := range r.samples(buffer[:], c, measure, u) {
			value := r.rate(s.x, t, s.u)
			if !(math.Abs(value) <= math.MaxFloat64) {
				return notFinite{value, s.u, r.space.Describe(s.x)}
			}
			dst[cell[k]] += r.extra * s.weight * value
			total += s.weight * value
		}
		for _, v := range cell {
			dst[v] += r.common * total
		}
	}
	return nil
}

// subtractJacobian takes (∂r/∂U·φⱼ, φᵢ) from a matrix. typical is a size of U.
func (r reaction) subtractJacobian(matrix csr.Matrix, u []float64, t, typical float64) {
	var buffer [4]sample
	var slopes [4]float64
	for c, measure := range r.space.Planar().Measures() {
		cell, total := r.space.Cell(c), 0.0
		for k, s := range r.samples(buffer[:], c, measure, u) {
			slopes[k] = s.weight * r.slope(s, t, typical)
			total += slopes[k]
		}
		for i, row := range cell {
			for j, column := range cell {
				entry := r.common * (r.common*total + r.extra*(slopes[i]+slopes[j]))
				if i == j {
					entry += r.extra * r.extra * slopes[i]
				}
				matrix.Values[matrix.Find(row, column)] -= entry
			}
		}
	}
}

// slope returns ∂r/∂U by a difference upwards, or downwards where r ends. Its error only
// slows Newton's method, and does not reach the solution.
func (r reaction) slope(s sample, t, typical float64) float64 {
	// The step is a share of |U|, or of a smaller share of its typical size where U is near 0.
	const share, nearZero = 1e-6, 1e-4
	const rounding = 1e-14
	step := share * max(math.Abs(s.u), nearZero*typical)
	value := r.rate(s.x, t, s.u)
	for _, near := range [...]float64{s.u + step, s.u - step} {
		rise := r.rate(s.x, t, near) - value
		if math.Abs(rise) <= rounding*math.Abs(value) {
			break
		}
		if slope := rise / (near - s.u); math.Abs(slope) <= math.MaxFloat64 {
			return slope
		}
	}
	return 0
}
