package posterior

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

const (
	// mostDense bounds the Hessian's dense block, whose algebra grows as its cube.
	mostDense = 700
	// diagonalShare of the freedom may be left to the diagonal blocks, which count it only roughly.
	diagonalShare = 0.05
	// The Hessian is measured again once it is off by these shares. The priors need it roughly, and the error bars well.
	roughError, fineError = 0.6, 0.2
)

// updateHessian measures the Hessian again if it is out of date or its dense block too small, given
// how much is still changing. It reports whether that block has grown.
func (f *Fit) updateHessian(ctx context.Context, change float64) (grown bool, err error) {
	covariance, err := f.Covariance(ctx)
	if err != nil {
		return false, err
	}
	if f.Prior.Spatial == nil || f.HessianPrice == 0 {
		return false, f.MeasureHessian(ctx)
	}
	needed, urgent := neededModes(covariance, len(f.Prior.Spatial), f.Prior.Spatial[0].Count)
	allowed := roughError
	if change < f.settledChange() {
		allowed = fineError
	}
	const hardly = 0.1 // a third of a deviation
	if f.unchecked += f.Travelled + change; !urgent && f.unchecked < hardly {
		return false, nil
	}
	if !urgent {
		size, err := f.hessianError(ctx, covariance)
		if size < fineError {
			f.unchecked = 0
		}
		if err != nil || size < allowed {
			return false, err
		}
	}
	f.unchecked = 0
	f.Modes = needed
	return urgent, f.MeasureHessian(ctx)
}

// neededModes returns how many of each field leave little of the freedom to the diagonal blocks, as far
// as the dense block may grow, and whether the present number leaves them far more.
func neededModes(c *hessian.Covariance, fields, all int) (modes int, urgent bool) {
	const mostGrowth = 4
	others := len(c.Indices) - fields*c.Modes
	most := min(max(mostDense-others, mostDense/2)/fields, mostGrowth*c.Modes, all)
	allowed := 1 + diagonalShare*c.Freedom()
	least := min(leastModes, most)
	modes = max(c.Modes, least)
	for _, bin := range c.Bins {
		if bin.Hi <= most && c.FreedomFrom(bin.Lo) > allowed {
			modes = bin.Hi
		}
	}
	return modes, c.Modes < least || c.FreedomFrom(c.Modes) > 2*allowed && float64(modes) > 1.1*float64(c.Modes)
}

// hessianError returns the relative error of the dense block, on a draw from the posterior and in its norm.
func (f *Fit) hessianError(ctx context.Context, c *hessian.Covariance) (float64, error) {
	draw, product := c.DrawDense(fixedNormals(len(c.Indices))), make([]float64, len(f.Z))
	if err := f.Misfit.Multiply(ctx, product, draw); err != nil {
		return 0, err
	}
	norm := func(x []float64) float64 {
		image := make([]float64, len(x))
		matrix.MulVec(blas.NoTrans, c.DenseRoot, x, image)
		return floats.Norm(image, 2)
	}
	own, exact, approximate := make([]float64, len(c.Indices)), make([]float64, len(c.Indices)), make([]float64, len(c.Indices))
	dense.Gather(own, draw, c.Indices)
	dense.Gather(exact, product, c.Indices)
	matrix.MulVec(blas.NoTrans, c.Dense, own, approximate)
	size := math.Hypot(1, norm(approximate))
	return norm(floats.SubTo(exact, exact, approximate)) / size, nil
}
