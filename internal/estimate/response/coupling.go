package response

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/spatial/r3"
)

// linear is a sparse matrix and its transpose.
type linear struct{ forward, transposed *csr.Rectangular }

func newLinear(m *csr.Rectangular) linear {
	transposed, _ := m.Transpose()
	return linear{m, transposed}
}

// entryOf returns the entry that belongs to a corner, counted over all cells, or −1.
func (u Unknown) entryOf(space *p1.Space, corner int32) int32 {
	if u.Groups != nil {
		return u.Groups[int(corner)/(space.Dim+1)]
	}
	return space.Cells[corner]
}

// sensing returns the matrix that takes the unknown's entries to the sensors.
func (u Unknown) sensing(space *p1.Space, ofCorners *csr.Rectangular) *csr.Rectangular {
	m := csr.NewRectangular(u.Size, ofCorners.Height(), len(ofCorners.Columns))
	for row := range ofCorners.Height() {
		for at := ofCorners.Start[row]; at < ofCorners.Start[row+1]; at++ {
			if entry := u.entryOf(space, ofCorners.Columns[at]); entry >= 0 {
				m.Append(entry, ofCorners.Values[at])
			}
		}
		m.EndRow()
	}
	return m
}

// addCellValues adds to dst the unknown's mean on each cell.
func (u Unknown) addCellValues(dst []float64, space *p1.Space, entries []float64) {
	corners := space.Dim + 1
	for corner := range int32(len(space.Cells)) {
		if entry := u.entryOf(space, corner); entry >= 0 {
			dst[int(corner)/corners] += entries[entry] / float64(corners)
		}
	}
}

// coupling assembles the matrices that take the entries of a, q, v or f to a load on all
// vertices. They all have one pattern.
type coupling struct {
	space   *p1.Space
	pattern linear
	source  []int32 // the place in the pattern of each transposed entry
	// slots has the place of each cell's local entry (i, j), or one past the end if the cell has no entry.
	slots []int32
}

func newCoupling(space *p1.Space, u Unknown) *coupling {
	corners := space.Dim + 1
	c := &coupling{space: space, slots: slices.Repeat([]int32{-1}, len(space.Cells)*corners)}
	incidence := csr.NewIncidence(len(space.Points), corners, space.Cells)
	m := csr.NewRectangular(u.Size, len(space.Points), len(space.Cells))
	placed := make([]int32, u.Size) // one more than each column's latest place
	for v := range space.Points {
		for _, cell := range incidence.Around(v) {
			i := slices.Index(space.Cell(int(cell)), int32(v))
			for j := range corners {
				column := u.entryOf(space, cell*int32(corners)+int32(j))
				if column < 0 {
					continue
				}
				if placed[column] <= m.Start[v] {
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

// weightedMass sets dst to the map from a coefficient w to (w·x, φᵢ). In a planar cell of
// measure m with n corners, (x·φⱼ, φᵢ) = (1 + δᵢⱼ)·(Σx + xᵢ + xⱼ)·m/(n(n+1)(n+2)).
func (c *coupling) weightedMass(dst *linear, x []float64) {
	n := c.space.Dim + 1
	if c.space.Symmetric() {
		c.assemble(dst, func(values []float64, cell int, slots []int32) {
			corners := c.space.Cell(cell)
			for at, slot := range slots {
				values[slot] += c.space.MomentOf(x, corners, corners[at/n], corners[at%n])
			}
		})
		return
	}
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
			value := frame.Measure * r3.Dot(gradient, basis) / float64(n)
			for _, slot := range slots[i*n:][:n] {
				values[slot] += value
			}
		}
	})
}
