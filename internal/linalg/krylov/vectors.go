package krylov

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

const (
	groupSize = 8     // columns allocated together
	rowGrain  = 2048  // rows in one item of a parallel loop
	maxPasses = 4     // two are enough unless a vector is nearly in the space
	rounding  = 1e-15 // the relative error of a few operations
)

// vectors holds the long vectors of a basis, and runs the kernels on them.
type vectors struct {
	n, stride         int
	groups            [][]float64
	massLast, massNew []float64 // M times the last vector, and the one being added

	// The stage that Do runs, and its arguments.
	stage           func(v *vectors, item, lo, hi int)
	first, end      int // columns
	target          []float64
	factors, sums   []float64
	scale, cos, sin float64
}

func (v *vectors) resize(n int) {
	if v.n != n || v.massLast == nil {
		*v = vectors{n: n, stride: n + 8 - n%8, massLast: make([]float64, n), massNew: make([]float64, n)}
	}
}

func (v *vectors) column(j int) []float64 {
	for j/groupSize >= len(v.groups) {
		v.groups = append(v.groups, dense.Alloc(groupSize*v.stride))
	}
	return v.groups[j/groupSize][j%groupSize*v.stride:][:v.n]
}

func (v *vectors) run(stage func(v *vectors, item, lo, hi int)) {
	v.stage = stage
	par.Run(par.Chunks(v.n, rowGrain), v)
}

// Do runs the current stage on one range of rows.
func (v *vectors) Do(_, item int) { v.stage(v, item, item*rowGrain, min(v.n, (item+1)*rowGrain)) }

// block returns the columns from j to the end of their group or of the stage, from a row on.
func (v *vectors) block(j, row int) (a []float64, cols int) {
	return v.groups[j/groupSize][j%groupSize*v.stride+row:], min(v.end-j, groupSize-j%groupSize)
}

// subtract takes the columns from first on, times their factors, from target.
func (v *vectors) subtract(target, factors []float64, first int) {
	v.target, v.factors, v.first, v.end = target, factors, first, len(factors)
	v.run(func(v *vectors, _, lo, hi int) {
		for j := v.first; j < v.end; {
			a, cols := v.block(j, lo)
			dense.SubMulVec(v.target[lo:hi], a, v.stride, cols, v.factors[j:])
			j += cols
		}
	})
}

// dots returns the products of target with the columns in [first, end), indexed by column.
func (v *vectors) dots(target []float64, first, end int) []float64 {
	chunks := max(1, par.Chunks(v.n, rowGrain))
	v.target, v.first, v.end, v.sums = target, first, end, resized(v.sums, chunks*end)
	v.run(func(v *vectors, item, lo, hi int) {
		for j := v.first; j < v.end; {
			a, cols := v.block(j, lo)
			dense.MulTransVec(v.sums[item*v.end+j:][:cols], a, v.stride, v.target[lo:hi], 4*v.stride)
			j += cols
		}
	})
	for item := 1; item < chunks; item++ {
		floats.Add(v.sums[:end], v.sums[item*end:][:end])
	}
	return v.sums[:end]
}

// normalizeStart scales the first column to norm 1, and returns its former norm.
func (v *vectors) normalizeStart(system System) float64 {
	x := v.column(0)
	largest := dense.MaxAbs(x)
	if largest < 0x1p-1000 {
		return 0
	}
	floats.Scale(1/largest, x) // or its square could overflow
	system.MulMass(v.massLast, x)
	norm := math.Sqrt(v.dots(v.massLast, 0, 1)[0])
	floats.Scale(1/norm, x)
	floats.Scale(1/norm, v.massLast)
	return largest * norm
}

// orthogonalize makes the new column orthogonal to the others. h comes in with
// estimates of its coordinates, and leaves with the true ones, the last being
// the norm of what remains: zero if the space is invariant.
func (v *vectors) orthogonalize(system System, h []float64, tolerance float64) {
	last := len(h) - 2
	w := v.column(last + 1)
	h[last] = v.dots(v.massLast, last+1, last+2)[last+1]
	negligible := max(0.01*tolerance, rounding)
	// As in the Lanczos method, the early columns have next to no part in w.
	first := 0
	for ; first < last && math.Abs(h[first]) <= 1e-3*negligible*h[last]; first++ {
		h[first] = 0
	}
	v.subtract(w, h[:last+1], first)
	// Classical Gram–Schmidt, repeated while it leaks.
	for range maxPasses {
		system.MulMass(v.massNew, w)
		dots := v.dots(v.massNew, 0, last+2)
		norm, leak := math.Sqrt(dots[last+1]), floats.Norm(dots[:last+1], 2)
		if norm <= rounding*h[last] || last+1 == v.n {
			floats.Add(h[:last+1], dots[:last+1])
			return
		}
		if leak <= negligible*norm {
			h[last+1] = norm
			return
		}
		floats.Add(h[:last+1], dots[:last+1])
		v.subtract(w, dots[:last+1], 0)
		if leak < 0.99*norm { // too little cancelled for another pass to find anything
			system.MulMass(v.massNew, w)
			h[last+1] = math.Sqrt(v.dots(v.massNew, last+1, last+2)[last+1])
			return
		}
	}
}

// rotate scales the new column and rotates it with the last, which it then replaces.
func (v *vectors) rotate(last int, scale, cos, sin float64) {
	v.first, v.scale, v.cos, v.sin = last, scale, cos, sin
	v.run(func(v *vectors, _, lo, hi int) {
		u, w := v.column(v.first)[lo:hi], v.column(v.first + 1)[lo:hi]
		mu, mw := v.massLast[lo:hi], v.massNew[lo:hi]
		cos, sin, scale := v.cos, v.sin, v.scale
		if sin == 0 && cos == 1 {
			floats.Scale(scale, w)
			floats.ScaleTo(mu, scale, mw)
			return
		}
		for i, x := range u {
			y := scale * w[i]
			u[i], w[i], mu[i] = cos*x+sin*y, cos*y-sin*x, cos*scale*mw[i]-sin*mu[i]
		}
	})
}

// combine returns scale times the vector with coordinates y, which it overwrites.
func (v *vectors) combine(y []float64, scale float64) []float64 {
	clear(v.massNew)
	floats.Scale(-scale, y)
	v.subtract(v.massNew, y, 0)
	return v.massNew
}
