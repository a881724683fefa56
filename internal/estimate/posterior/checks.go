package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Checks are the measures from which a caller can judge a solution.
type Checks struct {
	// Pattern describes a pattern in the residuals, if they have one.
	Pattern string
	// Spare is how many more values there are than the fit determines.
	Spare float64
	// Spread is about the standard deviation of the values.
	Spread float64
	// Excess is the level of the noise over the caller's, and zero if none was given.
	Excess float64
	// TimeError is the error of the approximation in time, over what would be harmless.
	TimeError float64
	// MeshBias has, for each entry, about how far the error of the mesh has moved it.
	MeshBias []float64
	// Overshoot has, for each entry that is a number, how many standard deviations beyond its bound the data put it.
	Overshoot []float64
	// AlphaEffect is the root mean square of the least change in the predictions that takes α to 1.
	AlphaEffect float64
}

func (f *fit) checkResiduals(c *Checks) {
	c.Spare, c.Spread = f.spare(), f.data.spread
	c.TimeError = f.Response.Mixture.Error / f.neededTolerance()
	if given := f.givenLevel(); given > 0 {
		c.Excess = f.level / given
	}
	// Residuals at the level of the approximation in time have its pattern, which harms nothing.
	if f.misfit() > 10*max(resolution, f.Response.Mixture.Error)*f.data.largest {
		c.Pattern = f.noiseSample().Pattern(f.model, f.whitener.Whiten(f.residuals))
	}
}

// checkModel needs the rows of numberColumns.
func (f *fit) checkModel(ctx context.Context, s *Solution, columns blas64.General) (err error) {
	meshError, err := f.Response.MeshError(ctx)
	if err != nil {
		return err
	}
	pull, err := f.pullOf(ctx, meshError)
	if err != nil {
		return err
	}
	bias := f.gaussian.mulVec(pull)
	if f.numbers > 0 {
		matrix.MulVec(blas.NoTrans, columns, pull, bias[:f.numbers])
	}
	f.push(f.point, f.entryBlock, dense.InFirstLane(bias))
	s.MeshBias = dense.FirstLane(f.entryBlock)
	if s.Overshoot, err = f.overshoots(ctx, columns); err != nil || f.alpha == nil {
		return err
	}

	towardsOne := slices.Clone(matrix.Row(columns, f.alpha.at))
	floats.Scale((1-f.point.x[f.alpha.offset])/towardsOne[f.alpha.at], towardsOne)
	if err := f.tangent(ctx, f.dataBlock, dense.InFirstLane(towardsOne)); err != nil {
		return err
	}
	s.AlphaEffect = f.rms(dense.FirstLane(f.dataBlock))
	return nil
}

func (f *fit) overshoots(ctx context.Context, columns blas64.General) ([]float64, error) {
	overshoots := make([]float64, f.entries)
	reached := slices.DeleteFunc(f.bounds(), func(b bound) bool { return !b.reached(f.point.z) })
	if len(reached) == 0 {
		return overshoots, nil
	}
	gradient, err := f.gradient(ctx)
	if err != nil {
		return nil, err
	}
	downhill := f.gaussian.lessPriorPull(gradient, f.point.z)
	for _, b := range reached {
		column := matrix.Row(columns, b.index)
		for _, v := range f.variables {
			if b.index >= v.at && b.index < v.at+v.count {
				overshoots[v.offset+b.index-v.at] = b.outward * dense.Dot(column, downhill) / math.Sqrt(column[b.index])
			}
		}
	}
	return overshoots, nil
}

// negativeShare returns the share of the domain in which a field q is over three standard deviations below zero.
func (f *fit) negativeShare(v *variable, variances []float64) (share float64) {
	if v.Quantity != response.Potential {
		return 0
	}
	space := f.Response.Form.Space
	for i, q := range v.entries(f.point.x) {
		if q < -3*math.Sqrt(variances[v.offset+i]) {
			share += space.Lumped()[i] / space.TotalMeasure()
		}
	}
	return share
}
