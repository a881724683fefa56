package cg

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// grain is the number of entries in one item of a parallel loop.
const grain = 8192

// vectors runs the vector operations on all cores, without allocating.
type vectors struct {
	// The stage that Do runs, and its arguments.
	stage      func(v *vectors, lo, hi int)
	x, y, p, q []float64
	factor     float64

	sums []float64
}

// Do runs the current stage on one range.
func (v *vectors) Do(_, item int) { v.stage(v, item*grain, min(len(v.x), (item+1)*grain)) }

func (v *vectors) run(stage func(v *vectors, lo, hi int)) {
	v.stage = stage
	par.Run(par.Chunks(len(v.x), grain), v)
	v.x, v.y, v.p, v.q = nil, nil, nil, nil
}

func (v *vectors) dot(x, y []float64) float64 {
	chunks := par.Chunks(len(x), grain)
	v.x, v.y, v.sums = x, y, slices.Grow(v.sums[:0], chunks)[:chunks]
	v.run(func(v *vectors, lo, hi int) { v.sums[lo/grain] = dense.Dot(v.x[lo:hi], v.y[lo:hi]) })
	return floats.Sum(v.sums)
}

// turn sets x to y + factor·x.
func (v *vectors) turn(x []float64, factor float64, y []float64) {
	v.x, v.y, v.factor = x, y, factor
	v.run(func(v *vectors, lo, hi int) { floats.AddScaledTo(v.x[lo:hi], v.y[lo:hi], v.factor, v.x[lo:hi]) })
}

// step adds factor·p to x, and subtracts factor·q from y.
func (v *vectors) step(x, y []float64, factor float64, p, q []float64) {
	v.x, v.y, v.p, v.q, v.factor = x, y, p, q, factor
	v.run(func(v *vectors, lo, hi int) {
		floats.AddScaled(v.x[lo:hi], v.factor, v.p[lo:hi])
		floats.AddScaled(v.y[lo:hi], -v.factor, v.q[lo:hi])
	})
}
