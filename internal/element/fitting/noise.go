package fitting

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"
)

// maxPatches is enough for a median that is good to about 1%.
const maxPatches = 1000

// Noise estimates the standard deviation of independent noise in samples of a
// piecewise smooth field. It fits a polynomial to each of many small patches,
// and takes the median of the residuals, so that kinks and jumps do not count.
// The result is for one sample, however many a reading averages.
func (r *Readings) Noise(dim int) (float64, error) {
	points, values := r.Points, r.Measured
	degree, size := 4, [4]int{1: 9, 2: 25, 3: 57}[dim]
	for size = min(size, len(points)); degree >= 0 && len(monomials(dim, degree))*3 > 2*size; {
		degree--
	}
	if degree < 0 {
		return 0, fmt.Errorf("%d samples are too few to estimate their noise", len(points))
	}
	points, values = someBlocks(dim, points, values)
	samples, powers := newCloud(points), monomials(dim, degree)
	variances := make([]float64, min(len(points), maxPatches))
	medians := make([]float64, size+1)
	for free := 1; free <= size; free++ {
		medians[free] = distuv.ChiSquared{K: float64(free)}.Quantile(0.5)
	}
	unit := max(floats.Norm(values, math.Inf(1)), math.SmallestNonzeroFloat64)
	par.Ranges(len(variances), 64, func(_, lo, hi int) {
		p := patch{near: make([]boxtree.Neighbor, size), basis: make([]float64, size*(len(powers)+1)), dots: make([]float64, len(powers))}
		for i := lo; i < hi; i++ {
			centre := i
			if len(variances) < len(points) {
				centre = int(uint64(uint32(i)*0x9e3779b9) * uint64(len(points)) >> 32) // spread by the golden ratio
			}
			squares, free := p.residual(samples, values, unit, points[centre], powers)
			variances[i] = squares / medians[free]
		}
	})
	slices.Sort(variances)
	return unit * math.Sqrt(variances[len(variances)/2]) / r.Averaging(), nil
}

// someBlocks returns about 20,000 of the samples, in blocks of about 256 spread
// over the domain. A search tree of them all would cost more than the rest.
func someBlocks(dim int, points []r3.Vec, values []float64) ([]r3.Vec, []float64) {
	const wanted, blockSize = 20_000, 256
	if len(points) < 2*wanted {
		return points, values
	}
	box := boxtree.Empty()
	for _, x := range points {
		box = boxtree.Grow(box, x)
	}
	size := box.Size()
	volume := floats.Prod([]float64{size.X, size.Y, size.Z}[:dim])
	scale := math.Pow(float64(len(points))/blockSize/volume, 1/float64(dim))
	limit := uint64(wanted / float64(len(points)) * (1 << 32))
	var keptPoints []r3.Vec
	var keptValues []float64
	for i, x := range points {
		// The factors are those of a three-dimensional golden-ratio sequence.
		x = r3.Scale(scale, r3.Sub(x, box.Min))
		if uint64(uint32(x.X)*0xd1b54a33+uint32(x.Y)*0xabc98389+uint32(x.Z)*0x8cb92ba7) < limit {
			keptPoints, keptValues = append(keptPoints, points[i]), append(keptValues, values[i])
		}
	}
	if len(keptPoints) < wanted/2 {
		return points, values
	}
	return keptPoints, keptValues
}

func monomials(dim, degree int) (powers [][3]int) {
	for total := range degree + 1 {
		for x := range total + 1 {
			for y := range total - x + 1 {
				if z := total - x - y; (dim > 1 || y == 0) && (dim > 2 || z == 0) {
					powers = append(powers, [3]int{x, y, z})
				}
			}
		}
	}
	return powers
}

type patch struct {
	near        []boxtree.Neighbor
	basis, dots []float64
}

// residual returns the squared distance of the values around centre from the
// polynomials, and its degrees of freedom.
func (p *patch) residual(samples cloud, values []float64, unit float64, centre r3.Vec, powers [][3]int) (squares float64, free int) {
	near := samples.nearest(p.near, centre)
	n, rank := len(near), 0
	scale := 1 / max(math.Sqrt(near[n-1].Distance2), 1e-300)
	// next returns what the basis so far leaves of a vector.
	next := func(entry func(item int) float64) []float64 {
		column := p.basis[rank*n:][:n]
		for i, neighbor := range near {
			column[i] = entry(neighbor.Item)
		}
		for range 2 {
			dense.MulTransVec(p.dots[:rank], p.basis, n, column, 0)
			dense.SubMulVec(column, p.basis, n, rank, p.dots)
		}
		return column
	}
	for _, power := range powers {
		column := next(func(item int) float64 {
			d, product := r3.Scale(scale, r3.Sub(samples.points[item], centre)), 1.0
			for axis, x := range [3]float64{d.X, d.Y, d.Z} {
				for range power[axis] {
					product *= x
				}
			}
			return product
		})
		// On a grid some monomials repeat others.
		if norm := math.Sqrt(dense.Dot(column, column)); norm > 1e-6 {
			floats.Scale(1/norm, column)
			rank++
		}
	}
	column := next(func(item int) float64 { return values[item] / unit })
	return dense.Dot(column, column), n - rank
}
