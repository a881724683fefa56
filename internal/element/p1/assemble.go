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

// shortRow is the length up to which a scan finds a column sooner than bisection does.
const shortRow = 32

// assemble sets m to the sum of the simplices' matrices, of which local gives
// row k. Going by rows lets the cores work apart and fixes the order of each sum.
func assemble(m csr.Matrix, in *csr.Incidence, local func(simplex int32, vertices []int32, k int) (a, b, c, d float64)) csr.Matrix {
	if m.Values == nil {
		m.Values = make([]float64, len(m.Columns))
	}
	par.Ranges(m.Len(), csr.RowGrain, func(_, lo, hi int) {
		clear(m.Values[m.Start[lo]:m.Start[hi]])
		for v := lo; v < hi; v++ {
			columns, values := m.Row(v), m.Values[m.Start[v]:]
			for _, s := range in.Around(v) {
				vertices := in.Simplex(s)
				var row [4]float64
				row[0], row[1], row[2], row[3] = local(s, vertices, slices.Index(vertices, int32(v)))
				for j, w := range vertices {
					if len(columns) <= shortRow {
						values[slices.Index(columns, w)] += row[j&3]
					} else {
						m.Values[m.Find(int32(v), w)] += row[j&3]
					}
				}
			}
		}
	})
	return m
}

// mass assembles ∫φᵢφⱼ = (1 + δᵢⱼ)·measure/((d+1)(d+2)) over d-simplices.
func mass(dst csr.Matrix, in *csr.Incidence, measures []float64) csr.Matrix {
	share := 1 / float64(in.Corners*(in.Corners+1))
	return assemble(dst, in, func(s int32, _ []int32, k int) (_, _, _, _ float64) {
		x := share * measures[s]
		row := [4]float64{x, x, x, x}
		row[k] *= 2
		return row[0], row[1], row[2], row[3]
	})
}

// WeightedMass returns (q φᵢ, φⱼ), exact for the vertex values q, in dst unless that is nil.
func (s *Space) WeightedMass(dst, q []float64) csr.Matrix {
	measures, share := s.measures(), 1/float64((s.Dim+1)*(s.Dim+2)*(s.Dim+3))
	return assemble(csr.Matrix{Pattern: s.Pattern(), Values: dst}, s.incidence(), func(c int32, vertices []int32, k int) (_, _, _, _ float64) {
		sum, scale, own := 0.0, share*measures[c], q[vertices[k]]
		for _, v := range vertices {
			sum += q[v]
		}
		var row [4]float64
		for j, v := range vertices {
			row[j&3] = scale * (sum + (own + q[v]))
		}
		row[k] *= 2
		return row[0], row[1], row[2], row[3]
	})
}

// CellWeightedMass returns (q φᵢ, φⱼ) for the cells' values q, in dst unless that is nil.
func (s *Space) CellWeightedMass(dst, q []float64) csr.Matrix {
	weights := floats.MulTo(make([]float64, len(q)), q, s.measures())
	return mass(csr.Matrix{Pattern: s.Pattern(), Values: dst}, s.incidence(), weights)
}

// WeightedStiffness returns (a ∇φᵢ, ∇φⱼ) for the cells' values a. Nil means 1.
func (s *Space) WeightedStiffness(a []float64) csr.Matrix {
	return assemble(csr.Matrix{Pattern: s.Pattern()}, s.incidence(), func(c int32, _ []int32, k int) (_, _, _, _ float64) {
		var f simplex.Frame
		s.Frame(&f, int(c))
		scale, g := f.Measure, &f.Gradients
		if a != nil {
			scale *= a[c]
		}
		return scale * r3.Dot(g[k], g[0]), scale * r3.Dot(g[k], g[1]), scale * r3.Dot(g[k], g[2]), scale * r3.Dot(g[k], g[3])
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
	const grain = 8192
	measures, sums := s.measures(), make([]float64, par.Chunks(s.NumCells(), grain))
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
