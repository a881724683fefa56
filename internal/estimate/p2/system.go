package p2

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// system is the quadratic elements' equations, applied cell by cell.
type system struct {
	*Function
	op       *fem.Operator
	interior []int
	inverse  []float64 // of the diagonal at each edge, and zero on the boundary
	scratch  []float64
}

func newSystem(op *fem.Operator, u *fem.Function, boundary fem.Field, bulge func(int, int32, int32) r3.Vec) *system {
	m := simplex.Of(op.Space().Mesh())
	s := &system{Function: &Function{Complex: m, coefficients: u.Values()}, op: op, interior: op.Space().Interior(), scratch: make([]float64, op.Len())}
	pattern := csr.NewIncidence(len(m.Points), m.Dim+1, m.Cells).Pattern()
	numbers := make([]int32, len(pattern.Columns))
	edge := func(a, b int32) int32 {
		number := &numbers[pattern.Find(min(a, b), max(a, b))]
		if *number == 0 {
			*number, s.coefficients = int32(len(s.coefficients)), append(s.coefficients, 0)
		}
		return *number
	}
	for c := range m.NumCells() {
		for _, pair := range pairs[:m.Dim*(m.Dim+1)/2] {
			s.edges = append(s.edges, edge(m.Cell(c)[pair[0]], m.Cell(c)[pair[1]]))
		}
	}
	s.inverse = make([]float64, len(s.coefficients))
	var frame simplex.Frame
	for c := range m.NumCells() {
		m.Frame(&frame, c)
		for k, edge := range s.edgesOf(c) {
			a, b := frame.Gradients[pairs[k][0]], frame.Gradients[pairs[k][1]]
			s.inverse[edge] += 32 * s.share() * frame.Measure * (r3.Norm2(a) + r3.Norm2(b) + r3.Dot(a, b))
		}
	}
	for i := len(m.Points); i < len(s.inverse); i++ {
		s.inverse[i] = 1 / s.inverse[i]
	}
	for f := range m.NumFacets() {
		for _, pair := range pairs[:m.Dim*(m.Dim-1)/2] {
			a, b := m.Facet(f)[pair[0]], m.Facet(f)[pair[1]]
			excess := boundary.At(m.Centroid([]int32{a, b})) - (u.Value(int(a))+u.Value(int(b)))/2
			if !(math.Abs(excess) <= math.MaxFloat64) {
				excess = 0 // the field need only be defined at the vertices
			}
			if c := int(m.FacetCells[f]); bulge != nil {
				m.Frame(&frame, c)
				excess -= r3.Dot(bulge(f, a, b), p1.Gradient(&frame, m.Cell(c), s.coefficients))
			}
			s.inverse[edge(a, b)], s.coefficients[edge(a, b)] = 0, excess
		}
	}
	return s
}

// share is the mean of λᵢλⱼ over a cell.
func (s *system) share() float64 { return 1 / float64((s.Dim+1)*(s.Dim+2)) }

// apply sets dst to the stiffness matrix times x. The potential matters little
// to functions as rough as these, and is left out.
func (s *system) apply(dst, x []float64) {
	clear(dst)
	var frame simplex.Frame
	for c := range s.NumCells() {
		s.Frame(&frame, c)
		cell, edges, basis := s.Cell(c), s.edgesOf(c), &frame.Gradients
		// The gradient is linear: at corner k it is level + extra[k].
		var level, total r3.Vec
		var extra [4]r3.Vec
		for k, v := range cell {
			level = r3.Add(level, r3.Scale(x[v]-x[cell[0]], basis[k]))
		}
		for k, edge := range edges {
			i, j := pairs[k][0], pairs[k][1]
			atI, atJ := r3.Scale(4*x[edge], basis[j]), r3.Scale(4*x[edge], basis[i])
			extra[i], extra[j], total = r3.Add(extra[i], atI), r3.Add(extra[j], atJ), r3.Add(total, r3.Add(atI, atJ))
		}
		mean := r3.Add(level, r3.Scale(1/float64(len(cell)), total))
		for k, v := range cell {
			dst[v] += frame.Measure * r3.Dot(mean, basis[k])
		}
		common, scale := r3.Add(r3.Scale(float64(s.Dim+2), level), total), 4*s.share()*frame.Measure
		for k, edge := range edges {
			i, j := pairs[k][0], pairs[k][1]
			dst[edge] += scale * (r3.Dot(r3.Add(common, extra[i]), basis[j]) + r3.Dot(r3.Add(common, extra[j]), basis[i]))
		}
	}
}

func (s *system) addLoad(dst []float64, f *fem.Function) {
	for c := range s.NumCells() {
		cell, sum := s.Cell(c), 0.0
		for _, v := range cell {
			sum += f.Value(int(v))
		}
		scale := 4 * s.share() * s.Measure(cell) / float64(s.Dim+3)
		for k, edge := range s.edgesOf(c) {
			dst[edge] += scale * (sum + f.Value(int(cell[pairs[k][0]])) + f.Value(int(cell[pairs[k][1]])))
		}
	}
}

func (s *system) precondition(ctx context.Context, dst, residual []float64) error {
	floats.MulTo(dst, s.inverse, residual)
	for i, v := range s.interior {
		s.scratch[i] = residual[v]
	}
	err := s.op.SolveShifted(ctx, s.scratch, s.scratch, 0)
	for i, v := range s.interior {
		dst[v] = s.scratch[i]
	}
	return err
}
