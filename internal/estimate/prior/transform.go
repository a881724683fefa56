package prior

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
)

// A transform of one axis is a matrix product, which also moves that axis from the fastest place in memory
// to the slowest. So the coefficients start with the vectors of a block as their slowest axis, and end interleaved.

// Workspace is the memory of one transform at a time. The zero value is ready to use.
type Workspace struct{ stages [2][]float64 }

// stage returns the memory for the array in which so many axes hold points, and the others modes up to their extents.
func (c *Basis) stage(w *Workspace, axes, width int, extents [3]int) []float64 {
	size := width
	for axis, t := range c.tables {
		if axis < axes {
			extents[axis] = t.count
		}
		size *= extents[axis]
	}
	own := &w.stages[(c.Dim-axes)%2]
	*own = dense.Resized(*own, size)
	return *own
}

// extents returns how many numbers the first modes take on each axis.
func (c *Basis) extents(modes int) [3]int {
	var last [3]int32
	for _, k := range c.onAxes[:modes] {
		last = [3]int32{max(last[0], k[0]), max(last[1], k[1]), max(last[2], k[2])}
	}
	return [3]int{int(last[0]) + 1, int(last[1]) + 1, int(last[2]) + 1}
}

func (c *Basis) place(mode int, extents [3]int) int {
	k := &c.onAxes[mode]
	return int(k[0]) + extents[0]*(int(k[1])+extents[1]*int(k[2]))
}

// Evaluate sets values, a vector or a block on the vertices, to the sums of the first modes with the given
// coefficients. It is quicker if they end in zeros.
func (c *Basis) Evaluate(values, coefficients []float64, w *Workspace) {
	width, used := len(values)/c.toVertices.Height(), len(coefficients)
	const run = 256 // a product passes over zeros much faster than a comparison
	for used > run && dense.Dot(coefficients[used-run:used], coefficients[used-run:used]) == 0 {
		used -= run
	}
	for used > 0 && coefficients[used-1] == 0 {
		used--
	}
	if used == 0 {
		clear(values)
		return
	}
	modes := (used + width - 1) / width
	extents := c.extents(modes)
	from := c.stage(w, 0, width, extents)
	clear(from)
	for mode := range modes {
		at := c.place(mode, extents)
		for lane, coefficient := range coefficients[mode*width:][:width] {
			from[lane*(len(from)/width)+at] = coefficient
		}
	}
	for axis, t := range c.tables {
		to, table := c.stage(w, axis+1, width, extents), matrix.View(t.values, 0, 0, t.count, extents[axis])
		matrix.Mul(blas.NoTrans, blas.Trans, 1, table, matrix.Of(from, len(from)/table.Cols), 0, matrix.Of(to, t.count))
		from = to
	}
	c.toVertices.Mul(values, from)
}

// Analyze is the transpose of Evaluate, for as many modes as coefficients has room for.
func (c *Basis) Analyze(coefficients, values []float64, w *Workspace) {
	width := len(values) / c.toVertices.Height()
	extents := c.extents(len(coefficients) / width)
	from := c.stage(w, c.Dim, width, extents)
	c.toGrid.Mul(from, values)
	for axis, t := range slices.Backward(c.tables) {
		table := matrix.View(t.values, 0, 0, t.count, extents[axis])
		w.stages[1] = dense.Resized(w.stages[1], len(from)/t.count*table.Cols)
		to := w.stages[1]
		// This order of the factors reads the large one as it lies, at the price of a transposition of the small result.
		matrix.Mul(blas.Trans, blas.NoTrans, 1, table, matrix.Of(from, t.count), 0, matrix.Of(to, table.Cols))
		from = from[:len(to)]
		matrix.Transpose(matrix.Of(from, len(to)/table.Cols), matrix.Of(to, table.Cols))
	}
	for mode := range len(coefficients) / width {
		at := c.place(mode, extents)
		for lane := range width {
			coefficients[mode*width+lane] = from[lane*(len(from)/width)+at]
		}
	}
}
