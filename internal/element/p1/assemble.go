package p1

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// row is one row of a matrix while it is assembled.
type row struct {
	values []float64
	slots  []int32 // by column, its place in values
}

// add adds x to the entry in the given column.
func (r row) add(column int32, x float64) { r.values[r.slots[column]] += x }

// assemble has fill add up row v of m, which starts as zeros, for every v. Going by
// rows lets the cores work apart, and fixes the order of each sum.
func assemble(m csr.Matrix, fill func(r row, v int32)) csr.Matrix {
	if m.Values == nil {
		m.Values = make([]float64, len(m.Columns))
	}
	var slots [par.MaxWorkers][]int32
	par.Ranges(m.Len(), csr.RowGrain, func(worker, lo, hi int) {
		if slots[worker] == nil {
			slots[worker] = make([]int32, m.Len())
		}
		r := row{slots: slots[worker]}
		clear(m.Values[m.Start[lo]:m.Start[hi]])
		for v := lo; v < hi; v++ {
			for slot, column := range m.Row(v) {
				r.slots[column] = int32(slot)
			}
			r.values = m.Values[m.Start[v]:]
			fill(r, int32(v))
		}
	})
	return m
}

// twiceOnDiagonal applies the factor 1 + δᵢⱼ to row v.
func (r row) twiceOnDiagonal(v int32) { r.values[r.slots[v]] *= 2 }

// mass assembles ∫φᵢφⱼ over d-simplices. Without a symmetry one adds (1 + δᵢⱼ)·measure/((d+1)(d+2)).
func (s *Space) mass(dst csr.Matrix, in *csr.Incidence, measures []float64) csr.Matrix {
	if s.Symmetric() {
		return s.symmetricMass(dst, in, measures)
	}
	share := 1 / float64(in.Corners*(in.Corners+1))
	return assemble(dst, func(r row, v int32) {
		for _, c := range in.Around(int(v)) {
			for _, w := range in.Simplex(c) {
				r.add(w, share*measures[c])
			}
		}
		r.twiceOnDiagonal(v)
	})
}

// WeightedMass returns (q φᵢ, φⱼ), exact for the vertex values q, in dst unless that is nil.
// Without a symmetry a cell adds (1 + δᵢⱼ)·(Σq + qᵢ + qⱼ)·measure/((d+1)(d+2)(d+3)).
func (s *Space) WeightedMass(dst, q []float64) csr.Matrix {
	if s.Symmetric() {
		return s.symmetricWeightedMass(dst, q)
	}
	in, measures := s.incidence(), s.Measures()
	share, matrix := 1/float64((s.Dim+1)*(s.Dim+2)*(s.Dim+3)), csr.Matrix{Pattern: s.Pattern(), Values: dst}
	if !slices.ContainsFunc(q, func(value float64) bool { return value != 0 }) {
		return assemble(matrix, func(row, int32) {})
	}
	return assemble(matrix, func(r row, v int32) {
		own := q[v]
		for _, c := range in.Around(int(v)) {
			cell, scale := in.Simplex(c), share*measures[c]
			// The corners are written out, which is nearly twice as fast as loops over them.
			first, second, third, fourth := q[cell[0]], q[cell[1]], 0.0, 0.0
			if len(cell) > 2 {
				third = q[cell[2]]
			}
			if len(cell) > 3 {
				fourth = q[cell[3]]
			}
			sum := first + second + third + fourth
			r.add(cell[0], scale*(sum+(own+first)))
			r.add(cell[1], scale*(sum+(own+second)))
			if len(cell) > 2 {
				r.add(cell[2], scale*(sum+(own+third)))
			}
			if len(cell) > 3 {
				r.add(cell[3], scale*(sum+(own+fourth)))
			}
		}
		r.twiceOnDiagonal(v)
	})
}

// CellWeightedMass returns (q φᵢ, φⱼ) for the cells' values q, in dst unless that is nil.
func (s *Space) CellWeightedMass(dst, q []float64) csr.Matrix {
	weights := floats.MulTo(make([]float64, len(q)), q, s.Measures())
	return s.mass(csr.Matrix{Pattern: s.Pattern(), Values: dst}, s.incidence(), weights)
}

// WeightedStiffness returns (a ∇φᵢ, ∇φⱼ) for the cells' values a. Nil means 1.
func (s *Space) WeightedStiffness(a []float64) csr.Matrix {
	in := s.incidence()
	return assemble(csr.Matrix{Pattern: s.Pattern()}, func(r row, v int32) {
		var f simplex.Frame
		for _, c := range in.Around(int(v)) {
			s.Frame(&f, int(c))
			cell, scale := in.Simplex(c), f.Measure
			if a != nil {
				scale *= a[c]
			}
			own := f.Gradients[slices.Index(cell, v)]
			for k, w := range cell {
				r.add(w, scale*r3.Dot(own, f.Gradients[k]))
			}
		}
	})
}

// Gradient returns the gradient, in a cell with frame f, of the function with the given vertex values.
func Gradient(f *simplex.Frame, cell []int32, values []float64) (g r3.Vec) {
	for k, v := range cell[1:] {
		g = r3.Add(g, r3.Scale(values[v]-values[cell[0]], f.Gradients[k+1]))
	}
	return g
}

// Distance returns the L² distance between two functions. A nil w is zero.
func (s *Space) Distance(u, w []float64) float64 {
	if s.Symmetric() {
		return s.symmetricDistance(u, w)
	}
	const grain = 8192
	measures, sums := s.Measures(), make([]float64, par.Chunks(s.NumCells(), grain))
	par.Ranges(s.NumCells(), grain, func(_, lo, hi int) {
		total := 0.0
		for c := lo; c < hi; c++ {
			var sum, squares float64
			for _, v := range s.Cell(c) {
				d := u[v]
				if w != nil {
					d -= w[v]
				}
				sum, squares = sum+d, squares+d*d
			}
			total += measures[c] * (sum*sum + squares)
		}
		sums[lo/grain] = total
	})
	return math.Sqrt(floats.Sum(sums) / float64((s.Dim+1)*(s.Dim+2)))
}
