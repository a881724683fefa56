package response

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// linear is a sparse matrix and its transpose.
type linear struct{ forward, transposed *csr.Rectangular }

// coupling assembles the matrices that take the entries of one unknown to a load on
// the free vertices. They all have one pattern.
type coupling struct {
	space   *p1.Space
	pattern linear
	source  []int32 // the place in the pattern of each transposed entry
	// slots has the place of each cell's local entry (i, j), or one past the end for a fixed row.
	slots []int32
}

// entryOf returns the entry of u that belongs to a corner of a cell.
func (u Unknown) entryOf(space *p1.Space, cell, corner int) int32 {
	if u.Groups != nil {
		return u.Groups[cell]
	}
	return space.Cell(cell)[corner]
}

func newCoupling(form *p1.Form, u Unknown) *coupling {
	space, corners := form.Space, form.Space.Dim+1
	c := &coupling{space: space, slots: make([]int32, len(space.Cells)*corners)}
	for i := range c.slots {
		c.slots[i] = -1
	}
	incidence := csr.NewIncidence(len(space.Points), corners, space.Cells)
	m := csr.NewRectangular(u.Size, form.Len(), len(space.Cells))
	placed := make([]int32, u.Size) // one more than each column's latest place
	for row, v := range form.Free {
		for _, cell := range incidence.Around(int(v)) {
			i := slices.Index(space.Cell(int(cell)), v)
			for j := range corners {
				column := u.entryOf(space, int(cell), j)
				if placed[column] <= m.Start[row] {
					m.Append(column, 0)
					placed[column] = int32(len(m.Columns))
				}
				c.slots[(int(cell)*corners+i)*corners+j] = placed[column] - 1
			}
		}
		m.EndRow()
	}
	for i, slot := range c.slots {
		if slot < 0 {
			c.slots[i] = int32(len(m.Columns))
		}
	}
	c.pattern.forward = m
	c.pattern.transposed, c.source = m.Transpose()
	return c
}

// assemble sets dst to the sum of the cells' matrices, reusing its memory.
func (c *coupling) assemble(dst *linear, add func(values []float64, cell int, slots []int32)) {
	entries, corners := len(c.source), c.space.Dim+1
	if dst.forward == nil {
		dst.forward = c.pattern.forward.WithValues(make([]float64, entries+1))
		dst.transposed = c.pattern.transposed.WithValues(make([]float64, entries))
	}
	values := dst.forward.Values
	clear(values)
	for cell := range c.space.NumCells() {
		add(values, cell, c.slots[cell*corners*corners:][:corners*corners])
	}
	dense.Gather(dst.transposed.Values, values, c.source)
}

// weightedMass sets dst to the map from a coefficient w to (w·x, φᵢ). In a cell of measure
// m with n corners, (x·φⱼ, φᵢ) = (1 + δᵢⱼ)·(Σx + xᵢ + xⱼ)·m/(n(n+1)(n+2)).
func (c *coupling) weightedMass(dst *linear, x []float64) {
	n := c.space.Dim + 1
	share, measures := 1/float64(n*(n+1)*(n+2)), c.space.Measures()
	c.assemble(dst, func(values []float64, cell int, slots []int32) {
		var corner [4]float64
		sum, scale := 0.0, share*measures[cell]
		for i, v := range c.space.Cells[cell*n:][:n] {
			corner[i&3] = scale * x[v]
			sum += corner[i&3]
		}
		for i, own := range corner[:n] {
			row := slots[i*n:][:n]
			for j, slot := range row {
				values[slot] += sum + own + corner[j&3]
			}
			values[row[i]] += sum + 2*own
		}
	})
}

// flux sets dst to the map from a coefficient w to (w∇x, ∇φᵢ), where w counts by its mean over each cell.
func (c *coupling) flux(dst *linear, x []float64) {
	n := c.space.Dim + 1
	var frame simplex.Frame
	c.assemble(dst, func(values []float64, cell int, slots []int32) {
		c.space.Frame(&frame, cell)
		gradient := p1.Gradient(&frame, c.space.Cell(cell), x)
		for i, basis := range frame.Gradients[:n] {
			value := frame.Measure * (gradient.X*basis.X + gradient.Y*basis.Y + gradient.Z*basis.Z) / float64(n)
			for _, slot := range slots[i*n:][:n] {
				values[slot] += value
			}
		}
	})
}

// interpolation returns the matrix that takes values at the corners of the cells to
// the sensors. column numbers a corner, and is negative to leave it out.
func interpolation(space *p1.Space, sensors []simplex.Place, width int, column func(cell, corner int) int32) linear {
	m := csr.NewRectangular(width, len(sensors), len(sensors)*(space.Dim+1))
	for _, p := range sensors {
		for corner, weight := range p.Weights[:space.Dim+1] {
			if j := column(p.Cell, corner); j >= 0 && weight != 0 {
				m.Append(j, weight)
			}
		}
		m.EndRow()
	}
	transposed, _ := m.Transpose()
	return linear{m, transposed}
}
