package multigrid

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// cycle holds the vectors of a V-cycle, and runs its stages on all cores.
type cycle struct {
	*Solver
	vectors []vectors
	last    []float64 // the coarsest level's vector
	direct  cholesky.Scratch

	// The stage that Do runs on each band of rows, and its arguments.
	stage         func(c *cycle, band int)
	matrix        sliced.Matrix[float32]
	dst, rhs, in  []float32
	inverse       []float32
	weight        float32
	wideDst, wide []float64
}

// vectors are those of one level.
type vectors struct{ x, rhs, spare []float32 }

func (c *cycle) start(s *Solver) {
	c.Solver = s
	for i, smoother := range s.smoothers {
		if i == len(c.vectors) {
			c.vectors = append(c.vectors, vectors{})
		}
		v, n := &c.vectors[i], len(smoother.inverse)
		v.x, v.rhs, v.spare = resized(v.x, n), resized(v.rhs, n), resized(v.spare, n)
	}
}

// stop lets go of the solver's memory.
func (c *cycle) stop() { c.Solver, c.matrix, c.inverse = nil, sliced.Matrix[float32]{}, nil }

// Do runs the current stage on one band.
func (c *cycle) Do(_, band int) { c.stage(c, band) }

func (c *cycle) run(bands int, stage func(c *cycle, band int)) {
	c.stage = stage
	par.Run(bands, c)
}

// multiply sets dst to A·x, in double precision.
func (c *cycle) multiply(dst, x []float64) error {
	c.wideDst, c.wide = dst, x
	c.run(c.exact.Bands(), func(c *cycle, band int) { sliced.Mul(c.exact, band, c.wideDst, c.wide) })
	return nil
}

// precondition sets dst to the result of one cycle for the residual r.
func (c *cycle) precondition(dst, r []float64) error {
	c.wideDst, c.wide = dst, r
	c.run(c.exact.Bands(), func(c *cycle, band int) {
		sliced.Narrow(rowsOf(c.vectors[0].rhs, band), rowsOf(c.wide, band))
	})
	c.descend(0)
	c.run(c.exact.Bands(), func(c *cycle, band int) {
		sliced.Widen(rowsOf(c.wideDst, band), rowsOf(c.vectors[0].x, band))
	})
	return nil
}

func rowsOf[T float32 | float64](x []T, band int) []T {
	return x[band*sliced.BandRows : min(len(x), (band+1)*sliced.BandRows)]
}

// descend sets level i's x to an approximate solution for its rhs: it smooths,
// corrects by the coarser levels, and smooths again.
func (c *cycle) descend(i int) {
	v := &c.vectors[i]
	if c.factored(i) {
		c.solveLast(v, c.hierarchy.levels[i].mass.Len())
		return
	}
	c.smooth(i, nil)
	if i+1 < c.depth {
		l, coarse := c.hierarchy.levels[i], &c.vectors[i+1]
		c.subtract(v.spare, v.rhs, c.smoothers[i].matrix, v.x)
		c.subtract(coarse.rhs, nil, l.minusRestrict, v.spare)
		c.descend(i + 1)
		c.subtract(v.x, v.x, l.minusProlong, coarse.x)
	}
	c.smooth(i, v.x)
}

func (c *cycle) solveLast(v *vectors, n int) {
	c.last = resized(c.last, len(v.rhs))
	sliced.Widen(c.last, v.rhs)
	c.factor.SolveWith(c.last[:n], c.last[:n], &c.direct)
	floats.Scale(1/c.scale, c.last[:n])
	sliced.Narrow(v.x, c.last)
}

// subtract sets dst to rhs − m·x.
func (c *cycle) subtract(dst, rhs []float32, m sliced.Matrix[float32], x []float32) {
	c.dst, c.rhs, c.matrix, c.in = dst, rhs, m, x
	c.run(m.Bands(), func(c *cycle, band int) { sliced.Residual(c.matrix, band, c.dst, c.rhs, c.in) })
}

// smooth leaves in level i's x the result of the smoother's steps from a start, or from zero.
func (c *cycle) smooth(i int, start []float32) {
	v := &c.vectors[i]
	c.matrix, c.inverse, c.rhs, c.in = c.smoothers[i].matrix, c.smoothers[i].inverse, v.rhs, start
	for _, c.weight = range weights {
		c.dst = v.spare
		c.run(c.matrix.Bands(), func(c *cycle, band int) {
			sliced.Relax(c.matrix, band, c.dst, c.rhs, c.in, c.inverse, c.weight)
		})
		v.x, v.spare = v.spare, v.x
		c.in = v.x
	}
}
