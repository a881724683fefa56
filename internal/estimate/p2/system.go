package p2

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// system is the quadratic elements' equations, applied cell by cell. Its basis is
// the λᵢ of the vertices and the bubbles ψ = 4λᵢλⱼ of the edges.
type system struct {
	*Function
	op       *fem.Operator
	form     *p1.Form
	numbers  []int32   // of the edge at each entry above the diagonal of the space's pattern
	inverse  []float64 // of the diagonal at each edge, and zero on a Dirichlet wall
	exchange []float64 // ∫βψ² at each edge, or nil without Robin walls
	scratch  []float64
}

func newSystem(p Problem) *system {
	form := p1.FormOf(p.Operator)
	s := &system{Function: &Function{Complex: form.Space.Complex}, op: p.Operator, form: form, scratch: make([]float64, p.Operator.Len())}
	count := s.numberEdges()
	s.coefficients, s.inverse = make([]float64, count), make([]float64, count)
	for v := range s.Points {
		s.coefficients[v] = p.State.Value(v)
	}
	s.lumpExchange()
	s.invertDiagonal()
	s.holdDirichletEdges(p)
	return s
}

// numberEdges returns the number of vertices and edges.
func (s *system) numberEdges() int {
	pattern, next := s.form.Space.Pattern(), int32(len(s.Points))
	s.numbers = make([]int32, len(pattern.Columns))
	for v := range int32(len(s.Points)) {
		for at := pattern.Start[v]; at < pattern.Start[v+1]; at++ {
			if pattern.Columns[at] > v {
				s.numbers[at] = next
				next++
			}
		}
	}
	s.edges = make([]int32, 0, s.NumCells()*edgeCount(s.Dim))
	for c := range s.NumCells() {
		for _, pair := range pairs[:edgeCount(s.Dim)] {
			s.edges = append(s.edges, s.edge(s.Cell(c)[pair[0]], s.Cell(c)[pair[1]]))
		}
	}
	return int(next)
}

func (s *system) edge(a, b int32) int32 {
	return s.numbers[s.form.Space.Pattern().Find(min(a, b), max(a, b))]
}

// meanProduct is the mean of λᵢλⱼ over a simplex.
func meanProduct(dim int) float64 { return 1 / float64((dim+1)*(dim+2)) }

// conductance returns the integral of a over a cell.
func (s *system) conductance(c int, frame *simplex.Frame) float64 {
	if s.form.Diffusivity == nil {
		return frame.Measure
	}
	return frame.Measure * s.form.Diffusivity[c]
}

// invertDiagonal uses ∫a|∇ψ|² = 32·mean(λᵢλⱼ)·∫a·(|∇λᵢ|² + |∇λⱼ|² + ∇λᵢ·∇λⱼ).
func (s *system) invertDiagonal() {
	copy(s.inverse, s.exchange)
	var frame simplex.Frame
	for c := range s.NumCells() {
		s.form.Space.Frame(&frame, c)
		scale := 32 * meanProduct(s.Dim) * s.conductance(c, &frame)
		for k, edge := range s.edgesOf(c) {
			a, b := frame.Gradients[pairs[k][0]], frame.Gradients[pairs[k][1]]
			s.inverse[edge] += scale * (r3.Norm2(a) + r3.Norm2(b) + r3.Dot(a, b))
		}
	}
	for i := len(s.Points); i < len(s.inverse); i++ {
		s.inverse[i] = 1 / s.inverse[i]
	}
}

// residual returns the load less the matrix times the coefficients.
func (s *system) residual(p Problem) []float64 {
	n := len(s.coefficients)
	residual, linear, image := make([]float64, n), make([]float64, n), make([]float64, n)
	s.apply(residual, s.coefficients)
	floats.Scale(-1, residual)
	s.addCurvature(residual, p.Curvature.Values())
	s.addFluxes(residual)
	// The linear part is in balance already, so only the walls' edges load the vertices.
	vertices := len(s.Points)
	copy(linear, s.coefficients[:vertices])
	s.apply(image, linear)
	floats.Add(residual[:vertices], image[:vertices])
	return residual
}

// apply sets dst to the stiffness matrix times x. The potential matters little
// to functions as rough as these, and is left out.
func (s *system) apply(dst, x []float64) {
	clear(dst)
	if s.exchange != nil {
		s.form.Robin.MulVec(dst[:len(s.Points)], x[:len(s.Points)])
		floats.MulTo(dst[len(s.Points):], s.exchange[len(s.Points):], x[len(s.Points):])
	}
	var frame simplex.Frame
	for c := range s.NumCells() {
		s.form.Space.Frame(&frame, c)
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
			extra[i], extra[j] = r3.Add(extra[i], atI), r3.Add(extra[j], atJ)
			total = r3.Add(total, r3.Add(atI, atJ))
		}

		conductance := s.conductance(c, &frame)
		if s.form.Space.Symmetric() {
			s.addSymmetric(dst, c, &frame, level, &extra)
			continue
		}
		mean := r3.Add(level, r3.Scale(1/float64(len(cell)), total))
		for k, v := range cell {
			dst[v] += conductance * r3.Dot(mean, basis[k])
		}
		// The mean of λᵢ times the gradient is meanProduct·(common + extra[i]).
		common := r3.Add(r3.Scale(float64(s.Dim+2), level), total)
		scale := 4 * meanProduct(s.Dim) * conductance
		for k, edge := range edges {
			i, j := pairs[k][0], pairs[k][1]
			dst[edge] += scale * (r3.Dot(r3.Add(common, extra[i]), basis[j]) + r3.Dot(r3.Add(common, extra[j]), basis[i]))
		}
	}
}

// addSymmetric is a cell's part of apply where the integrals carry a weight.
func (s *system) addSymmetric(dst []float64, c int, frame *simplex.Frame, level r3.Vec, extra *[4]r3.Vec) {
	cell, basis := s.Cell(c), &frame.Gradients
	diffusivity := s.conductance(c, frame) / frame.Measure
	var moments [4]r3.Vec // ∫aλᵢ∇u
	var total r3.Vec
	for i, v := range cell {
		for k, w := range cell {
			share := diffusivity * s.form.Space.Moment(cell, v, w)
			moments[i] = r3.Add(moments[i], r3.Scale(share, r3.Add(level, extra[k])))
		}
		total = r3.Add(total, moments[i])
	}
	for k, v := range cell {
		dst[v] += r3.Dot(total, basis[k])
	}
	for k, edge := range s.edgesOf(c) {
		i, j := pairs[k][0], pairs[k][1]
		dst[edge] += 4 * (r3.Dot(moments[i], basis[j]) + r3.Dot(moments[j], basis[i]))
	}
}

// addCurvature adds ∫fψ for each edge. Without a symmetry a cell has
// 4·mean(λᵢλⱼ)·|cell|·(Σf + fᵢ + fⱼ)/(d + 3) of it.
func (s *system) addCurvature(dst []float64, f []float64) {
	for c := range s.NumCells() {
		cell, sum := s.Cell(c), 0.0
		if space := s.form.Space; space.Symmetric() {
			for k, edge := range s.edgesOf(c) {
				dst[edge] += 4 * space.MomentOf(f, cell, cell[pairs[k][0]], cell[pairs[k][1]])
			}
			continue
		}
		for _, v := range cell {
			sum += f[v]
		}
		scale := 4 * meanProduct(s.Dim) * s.Measure(cell) / float64(s.Dim+3)
		for k, edge := range s.edgesOf(c) {
			dst[edge] += scale * (sum + f[cell[pairs[k][0]]] + f[cell[pairs[k][1]]])
		}
	}
}

func (s *system) precondition(ctx context.Context, dst, residual []float64) error {
	floats.MulTo(dst, s.inverse, residual)
	dense.Gather(s.scratch, residual, s.form.Free)
	// Squared, the tolerance leaves this linear enough for conjugate gradients.
	err := pencil.Of(s.op).SolveWithin(ctx, s.scratch, s.scratch, s.form.BaseShift(), tolerance*tolerance)
	dense.ScatterAdd(dst, s.form.Free, s.scratch)
	return err
}
