package posterior

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// gaussian is the covariance Σ = (h + C⁻¹)⁻¹ for a curvature h. It is block diagonal, with
// one block for the core, and one for each mode of the tail.
type gaussian struct {
	*coordinates
	curvature *curvature
	variances []float64 // the diagonal of C
	// core and tail are the R with Σ = RᵀR.
	core blas64.General
	tail []blas64.General

	// logDet is log det(I + C·h).
	logDet float64
	// informed has 1 − Σᵢᵢ/Cᵢᵢ for each coordinate: its share in what the data determine.
	informed []float64
}

// newGaussian takes the curvature times scale.
//
// The mesh fills only a part of the box, so the modes of the tail count by that part, each
// with the curvature that it has there.
func (c *coordinates) newGaussian(h *curvature, scale float64, variances []float64) (*gaussian, error) {
	g := &gaussian{coordinates: c, curvature: h, variances: variances, informed: make([]float64, c.size)}
	own := make([]float64, len(h.indices))
	dense.Gather(own, variances, h.indices)
	var informed []float64
	var err error
	if g.core, informed, g.logDet, err = covarianceRoot(h.core, scale, own); err != nil {
		return nil, err
	}
	dense.ScatterAdd(g.informed, h.indices, informed)

	own = make([]float64, len(c.fields))
	for k, block := range h.tail {
		b, fill := c.bins[h.cut+k], c.cosines.Fill
		for i, v := range c.fields {
			own[i] = variances[v.at+b.lo]
		}
		root, informed, logDet, err := covarianceRoot(block, scale/fill, own)
		if err != nil {
			return nil, err
		}
		g.tail, g.logDet = append(g.tail, root), g.logDet+fill*float64(b.hi-b.lo)*logDet
		for i, v := range c.fields {
			for mode := b.lo; mode < b.hi; mode++ {
				g.informed[v.at+mode] = fill * informed[i]
			}
		}
	}
	return g, nil
}

// covarianceRoot returns R = L⁻¹D, where D² is the prior's variances and LLᵀ = I + scale·D·h·D.
func covarianceRoot(h blas64.General, scale float64, variances []float64) (root blas64.General, informed []float64, logDet float64, err error) {
	n := len(variances)
	if n == 0 {
		return root, nil, 0, nil
	}
	deviations := make([]float64, n)
	for i, variance := range variances {
		deviations[i] = math.Sqrt(variance)
	}
	l := matrix.New(n, n)
	// Rounding in h can outweigh the identity. The least jitter that mends it acts as a damping.
	for jitter := 1e-14; ; jitter *= 100 {
		for i, own := range deviations {
			row := matrix.Row(l, i)[:i+1]
			floats.MulTo(row, matrix.Row(h, i)[:i+1], deviations[:i+1])
			floats.Scale(scale*own, row)
			row[i] = row[i]*(1+jitter) + 1
		}
		if matrix.Cholesky(l) == nil {
			break
		}
		if jitter > 1 {
			return root, nil, 0, errors.New("the derivatives of the predictions are not finite")
		}
	}
	root, informed = matrix.InverseLower(l), make([]float64, n)
	for i := range n {
		logDet += 2 * math.Log(matrix.Row(l, i)[i])
		row := matrix.Row(root, i)[:i+1]
		for j, x := range row {
			informed[j] -= x * x
			row[j] = x * deviations[j]
		}
		informed[i]++
	}
	return root, informed, logDet, nil
}

// priorCost returns zᵀC⁻¹z.
func (g *gaussian) priorCost(z []float64) (cost float64) {
	for i, x := range z {
		cost += x * x / g.variances[i]
	}
	return cost
}

// lessPriorPull returns gradient − C⁻¹z.
func (g *gaussian) lessPriorPull(gradient, z []float64) []float64 {
	pull := floats.DivTo(make([]float64, len(z)), z, g.variances)
	return floats.SubTo(pull, gradient, pull)
}

// freedom returns how many parameters the data determine.
func (g *gaussian) freedom() float64 { return floats.Sum(g.informed) }

// tailFreedom returns how many of them are in the bins from the given one on.
func (g *gaussian) tailFreedom(from int) (sum float64) {
	for _, v := range g.fields {
		if from < len(g.bins) {
			sum += floats.Sum(v.coordinates(g.informed)[g.bins[from].lo:])
		}
	}
	return sum
}

// mulRoot sets the block dst to R·x or Rᵀ·x. They must not overlap.
func (g *gaussian) mulRoot(trans blas.Transpose, dst, x []float64) {
	if indices := g.curvature.indices; len(indices) > 0 {
		core, image := matrix.New(len(indices), lanes), matrix.New(len(indices), lanes)
		dense.GatherBlock(core.Data, x, indices)
		if dense.OnlyFirstLane(core.Data) {
			product := make([]float64, len(indices))
			matrix.MulVec(trans, g.core, dense.FirstLane(core.Data), product)
			dense.SetLane(image.Data, 0, product)
		} else {
			matrix.Mul(trans, blas.NoTrans, 1, g.core, core, 0, image)
		}
		dense.ScatterBlock(dst, indices, image.Data)
	}
	for k, root := range g.tail {
		b := g.bins[g.curvature.cut+k]
		for i, v := range g.fields {
			to := v.binBlock(dst, b)
			floats.ScaleTo(to, root.Data[i*root.Stride+i], v.binBlock(x, b))
			for j, w := range g.fields {
				if trans == blas.NoTrans && j < i {
					floats.AddScaled(to, root.Data[i*root.Stride+j], w.binBlock(x, b))
				} else if trans == blas.Trans && j > i {
					floats.AddScaled(to, root.Data[j*root.Stride+i], w.binBlock(x, b))
				}
			}
		}
	}
}

// mulRootRows overwrites each row of a matrix with R or Rᵀ times it.
func (g *gaussian) mulRootRows(trans blas.Transpose, rows blas64.General) {
	image := make([]float64, lanes*g.size)
	eachBlockOfRows(rows, func(first int, block []float64) {
		g.mulRoot(trans, image, block)
		for lane := range min(lanes, rows.Rows-first) {
			dense.GetLane(matrix.Row(rows, first+lane), image, lane)
		}
	})
}

// eachBlockOfRows visits the rows of a matrix as blocks, of which the last may end in zeros.
func eachBlockOfRows(rows blas64.General, visit func(first int, block []float64)) {
	block := make([]float64, lanes*rows.Cols)
	for first := 0; first < rows.Rows; first += lanes {
		clear(block)
		for lane := range min(lanes, rows.Rows-first) {
			dense.SetLane(block, lane, matrix.Row(rows, first+lane))
		}
		visit(first, block)
	}
}

// mul sets the block dst to Σ·x.
func (g *gaussian) mul(dst, x []float64) {
	half := g.workspaces[0].block(g.size)
	g.mulRoot(blas.NoTrans, half, x)
	g.mulRoot(blas.Trans, dst, half)
}

// mulVec returns Σ·x for one vector.
func (g *gaussian) mulVec(x []float64) []float64 {
	block := dense.InFirstLane(x)
	g.mul(block, block)
	return dense.FirstLane(block)
}

// column returns Σ's column for one coordinate.
func (g *gaussian) column(i int) []float64 {
	unit := make([]float64, g.size)
	unit[i] = 1
	return g.mulVec(unit)
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
