package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// The joint mode is a biased estimate of the numbers: it favours those for which the
// fields need vary least, by up to several standard deviations. With the fields
// integrated out by Laplace's method, the numbers' cost gains the term
//
//	ℓ = log det(I + C·H)
//
// (Tierney and Kadane, J. Am. Stat. Assoc. 81, 1986). The tilt is its gradient in the
// numbers, as the fields follow them, and the descent adds tiltᵀ·z to its cost.

// negligibleShift, in standard deviations, is not worth a tilt.
const negligibleShift = 0.3

// tiltMayMatter bounds the shift by the fields' freedom, times how much one standard
// deviation of a number can change the curvature. If that change is large, no gradient describes it.
func (f *fit) tiltMayMatter() bool {
	const mostChange = 0.5
	change := 0.0
	for _, v := range f.variables {
		rate := 1.5 / v.unit
		if v.Quantity == response.Alpha {
			rate = 1 + math.Abs(math.Log(f.Layout.Times[len(f.Layout.Times)-1])-f.logTime)
		}
		for i := v.at; v.cosines == nil && i < v.at+v.count; i++ {
			change = max(change, rate*math.Sqrt(f.gaussian.column(i)[i]))
		}
	}
	return f.fields != nil && change < mostChange && (f.freedom()-float64(f.numbers))*change > negligibleShift
}

// retilt measures the tilt by differences along the columns of Σ. It returns by how many
// standard deviations the change will move the numbers.
func (f *fit) retilt(ctx context.Context) (shift float64, err error) {
	const step = 0.05 // standard deviations
	from, variances := f.point, f.gaussian.variances
	measure := func() (*gaussian, error) {
		h, err := f.measureCurvature(ctx, f.curvature.cut)
		if err != nil {
			return nil, err
		}
		return f.newGaussian(h, 1/(f.level*f.level), variances)
	}
	if f.gaussian, err = measure(); err != nil {
		return 0, err
	}
	f.curvature = f.gaussian.curvature

	covariance, slopes := matrix.New(f.numbers, f.numbers), make([]float64, f.numbers)
	for i := range slopes {
		column := f.gaussian.column(i)
		copy(matrix.Row(covariance, i), column)
		length := step / math.Sqrt(column[i])
		if err := f.moveTo(ctx, floats.AddScaledTo(make([]float64, f.size), from.z, length, column)); unsolvable(err) {
			return 0, f.settle(ctx, from)
		} else if err != nil {
			return 0, err
		}
		moved, err := measure()
		if err != nil {
			return 0, err
		}
		slopes[i] = (moved.logDet - f.gaussian.logDet) / length
	}
	if matrix.Cholesky(covariance) == nil {
		// The slopes are Σ·tilt, and a change of the tilt moves the numbers by half of Σ times it.
		matrix.SolveLowerVec(blas.NoTrans, covariance, slopes)
		before := make([]float64, f.numbers)
		matrix.MulVec(blas.Trans, covariance, f.tilt, before)
		shift = floats.Distance(slopes, before, 2) / 2
		f.tilt = slices.Clone(slopes)
		matrix.SolveLowerVec(blas.Trans, covariance, f.tilt)
	}
	return shift, f.settle(ctx, from)
}
