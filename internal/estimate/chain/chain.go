package chain

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Chain is the shifts and the weights for one kernel. The zero value is ready for Set.
type Chain struct {
	// Shifts has σₖ for each state.
	Shifts []float64
	// Weights has a matrix for each schedule, with a row for each time and a column for each state.
	Weights []blas64.General
	// Error is the largest error of R that was found, relative to the MeanSize of the schedules.
	Error float64

	clock      Clock
	unit       float64 // of the eigenvalues, in the fields below
	kernel     Kernel
	design     design
	basis      *basis
	q, lower   blas64.General
	projection blas64.General // of the kernel's transforms
	table      []float64      // the memory of the transforms
}

// design is what a basis was made for.
type design struct {
	low, high, tolerance float64 // the rates at the longest and the shortest lag
	spectrum             Spectrum
	error                float64 // that it reached
}

const (
	// ladderRatio is that between one shift and the next. A wider ladder needs fewer factors and more solves.
	ladderRatio = 6
	// A basis is made with these margins, so that it serves while a fit's parameters settle.
	errorMargin, spectrumMargin, rateMargin = 2, 1.3, 3
)

// serves reports whether a basis covers what is wanted, and is not far longer than that needs.
func (d design) serves(wanted design) bool {
	near := func(x, y float64) bool { return x < rateMargin*y && y < rateMargin*x }
	return near(d.low, wanted.low) && near(d.high, wanted.high) && d.tolerance*1e3 > wanted.tolerance &&
		d.spectrum.encloses(wanted.spectrum) && d.spectrum.Width <= 3*wanted.spectrum.Width
}

// Set fits the weights within the tolerance, or as well as rounding and [MostStates] allow.
// It keeps the shifts as long as they serve, so that the solution is smooth in the kernel.
func (c *Chain) Set(kernel Kernel, spectrum Spectrum, timing Timing, tolerance float64) {
	shortest, longest := timing.lags()
	low, _ := kernel.rates(longest)
	_, high := kernel.rates(shortest)
	// In this unit of λ, nothing depends on the caller's unit of time.
	c.unit = math.Sqrt(low) * math.Sqrt(high)
	kernel, spectrum = kernel.over(c.unit), Spectrum{spectrum.Vertex / c.unit, spectrum.Width / c.unit}
	wanted := design{low: low / c.unit, high: max(high/c.unit, spectrum.Width/100), tolerance: tolerance, spectrum: spectrum}
	// The inversion is cheap, so its error is kept out of the way. For a ramp it grows with the range of the lags.
	logAccuracy := 4 - math.Log(tolerance)
	if slices.ContainsFunc(timing.Schedules, func(g Schedule) bool { return len(g.Times) > 1 }) {
		logAccuracy += math.Log(longest / shortest)
	}
	logAccuracy = min(math.Ceil(logAccuracy), -math.Log(0x1p-52))

	c.kernel = kernel
	kept := c.basis != nil && c.design.serves(wanted)
	var table blas64.General
	if kept {
		c.clock.Set(kernel, c.design.spectrum, timing, logAccuracy)
		table = c.transforms(nil)
		c.measure(table)
		reached := c.design.error > c.design.tolerance && c.design.tolerance <= tolerance && c.Error < 2*c.design.error
		kept = c.Error <= tolerance || reached
	}
	if !kept {
		wanted.spectrum = spectrum.widened(spectrumMargin)
		c.clock.Set(kernel, wanted.spectrum, timing, logAccuracy)
		table = c.choose(wanted)
		c.measure(table)
		c.design.error = c.Error
	}
	c.Shifts = floats.ScaleTo(make([]float64, len(c.basis.shifts)), c.unit, c.basis.shifts)
	c.projection = c.project(table)
	c.Weights = c.allWeights(c.projection)
}

// Shortened returns the weights of as few of the first states as reach a looser tolerance.
func (c *Chain) Shortened(tolerance float64) []blas64.General {
	length := 1 + slices.IndexFunc(c.basis.errors, func(worst float64) bool { return worst <= tolerance })
	if length < 2 {
		return c.Weights
	}
	return c.allWeights(matrix.View(c.projection, 0, 0, c.projection.Rows, length))
}

// choose makes a new basis, and returns the kernel's transforms on its samples.
func (c *Chain) choose(d design) blas64.General {
	reals, complexes := d.spectrum.samples(d.low, d.high, -math.Log(d.tolerance))
	c.design, c.basis = d, newBasis(reals, complexes, d.low)
	table := c.transforms(nil)

	// The best shifts lie above the rates themselves, the more so the more digits are wanted.
	from, to := 2*d.low, d.high*max(-math.Log(d.tolerance), 2*ladderRatio*d.low/d.high)
	ladder := floats.LogSpan(make([]float64, int(math.Log(to/from)/math.Log(ladderRatio)+1.5)), from, to)
	c.basis.grow(ladder, matrix.Product(c.clock.checkpoints(), blas.NoTrans, table), d.tolerance/errorMargin)
	if len(c.basis.shifts) == 1 {
		c.basis.add(ladder[0])
	}

	c.q, c.lower = c.basis.factors()
	return table
}

// transforms returns those of the kernel or its derivative at the samples, and then at λ = ∞. The next call overwrites them.
func (c *Chain) transforms(change *Change) blas64.General {
	nodes := c.clock.contour.nodes
	size := 2 * len(nodes) * (c.basis.samples() + 1)
	c.table = slices.Grow(c.table[:0], size)[:size]
	table := matrix.Of(c.table, 2*len(nodes))
	setTransforms(table, nodes, c.kernel, change, c.basis.reals, c.basis.complexes)
	for j, s := range nodes {
		populations := c.kernel(s)
		if change != nil {
			populations = change.Kernel(s)
		}
		limit := populations[0].Share + populations[1].Share
		matrix.Row(table, 2*j)[table.Cols-1], matrix.Row(table, 2*j+1)[table.Cols-1] = real(limit), imag(limit)
	}
	return table
}

// measure sets the Error.
func (c *Chain) measure(table blas64.General) {
	targets := matrix.Product(c.clock.checkpoints(), blas.NoTrans, table)
	c.basis.reduce(targets)
	misses := matrix.View(targets, 0, 0, targets.Rows, c.q.Cols)
	matrix.Mul(blas.NoTrans, blas.NoTrans, -1, matrix.Product(misses, blas.Trans, c.q), c.q, 1, misses)
	c.Error, _ = largest(misses)
}

// project overwrites a table of transforms, and returns for each row its value at ∞ and Qᵀ times the rest.
func (c *Chain) project(table blas64.General) blas64.General {
	c.basis.reduce(table)
	projection := matrix.New(table.Rows, len(c.Shifts))
	rest := matrix.View(projection, 0, 1, table.Rows, c.q.Rows)
	matrix.Mul(blas.NoTrans, blas.Trans, 1, matrix.View(table, 0, 0, table.Rows, c.q.Cols), c.q, 0, rest)
	for i := range table.Rows {
		matrix.Row(projection, i)[0] = matrix.Row(table, i)[c.q.Cols]
	}
	return projection
}

// weights inverts a projection at the times, and only then divides by R, which keeps the weights small.
func (c *Chain) weights(rule, projection blas64.General) blas64.General {
	length := projection.Cols
	transposed := matrix.New(length, rule.Rows)
	matrix.Mul(blas.Trans, blas.Trans, 1, projection, rule, 0, transposed)
	matrix.SolveLower(blas.Trans, matrix.View(c.lower, 0, 0, length-1, length-1), matrix.View(transposed, 1, 0, length-1, rule.Rows))
	weights := matrix.New(rule.Rows, length)
	matrix.Transpose(weights, transposed)
	for i := range weights.Rows {
		row := matrix.Row(weights, i)
		row[0] -= floats.Sum(row[1:])
	}
	return weights
}

func (c *Chain) allWeights(projection blas64.General) (weights []blas64.General) {
	for _, rule := range c.clock.rules {
		weights = append(weights, c.weights(rule, projection))
	}
	return weights
}

// Slopes returns the derivatives of the Weights, given that of the kernel. Unlike WeightsFor, it is not for concurrent use.
func (c *Chain) Slopes(derivative Kernel) []blas64.General {
	return c.allWeights(c.project(c.transforms(&Change{Kernel: derivative.over(c.unit)})))
}

// WeightsFor returns the weights that one of the schedules would have with other values.
func (c *Chain) WeightsFor(schedule int, values []float64) blas64.General {
	g := Schedule{c.clock.timing.Schedules[schedule].Times, values}
	return c.weights(c.clock.duhamels[schedule].rule(g), c.projection)
}
