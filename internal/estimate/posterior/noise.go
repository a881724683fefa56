package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// noiseState is the noise as the descent takes it.
type noiseState struct {
	model    noise.Model
	layout   *noise.Layout // skips the outliers too
	sample   *noise.Sample // of that layout, or nil
	outliers []bool
	whitener *noise.Whitener
	level    float64
	floor    float64 // under the level

	normals []float64 // the same for every draw, so that the choices settle
}

// resolution, relative to the largest value, is the least noise that is believed.
const resolution = 1e-8

// givenLevel returns the level that the caller has stated, or zero.
func (f *fit) givenLevel() float64 {
	if f.Noise != nil && f.Noise.Level > 0 {
		return f.Noise.Level
	}
	if f.Layout.Sigmas != nil {
		return 1
	}
	return 0
}

func (f *fit) freedom() float64 {
	if f.gaussian == nil {
		return 0
	}
	return f.gaussian.freedom()
}

// spare returns how many more values there are than the fit determines.
func (f *fit) spare() float64 { return max(float64(f.layout.Count())-f.freedom(), 0) }

// levelOf returns the level at which a misfit of the given size in every value is typical.
func (f *fit) levelOf(size float64) float64 {
	var sum float64
	for i, value := range f.Values {
		sum += math.Log(f.layout.Deviation(f.model, i, value))
	}
	return size / math.Exp(sum/float64(len(f.Values)))
}

// estimateLevel sets σ² = ‖W·r‖²/(N − γ), with γ the freedom (MacKay, Neural Comput. 4, 1992). A
// given level holds unless the residuals are clearly larger, as they are far from the mode.
func (f *fit) estimateLevel() {
	spare := max(f.spare(), 1)
	f.level = max(math.Sqrt(f.squares()/spare), f.floor)
	const deviations, allowance = 3, 1.05
	if given := f.givenLevel(); f.level < given*(allowance+deviations/math.Sqrt(2*spare)) {
		f.level = given
	}
}

// coreLanes of a block of draws have the core's part of one, and the others the tail's.
const coreLanes = 5

// drawPredictions sets the data block to J times draws from the Gaussian, less its mean.
// It returns by what factor, in the logarithm, the core's curvature is out of date.
//
// The lanes after the first add up to one draw's expected squares. The tail's are scaled to
// its freedom, since on its own it also makes changes that the core would undo.
func (f *fit) drawPredictions(ctx context.Context) (drift float64, err error) {
	indices := f.curvature.indices
	if f.normals == nil {
		f.normals = normals(rand.New(rand.NewPCG(2, 2)), lanes*f.size)
	}
	draws, core := make([]float64, lanes*f.size), matrix.New(len(indices), lanes)
	f.gaussian.mulRoot(blas.Trans, draws, f.normals)
	dense.GatherBlock(core.Data, draws, indices)
	for i := range f.size {
		clear(dense.Row(draws, i)[:coreLanes])
	}
	for i := range indices {
		clear(matrix.Row(core, i)[coreLanes:])
	}
	dense.ScatterBlock(draws, indices, core.Data)
	if err := f.tangent(ctx, f.dataBlock, draws); err != nil {
		return 0, err
	}

	white := slices.Clone(f.dataBlock)
	f.whitener.Apply(white)
	squares, image := dense.LaneDots(white, white), matrix.New(len(indices), lanes)
	matrix.Mul(blas.NoTrans, blas.NoTrans, 1, f.curvature.core, core, 0, image)
	drift = math.Abs(math.Log(floats.Sum(squares[:coreLanes]) / dense.Dot(core.Data, image.Data)))

	tail, scale := f.gaussian.tailFreedom(f.curvature.cut), 0.0
	if own := floats.Sum(squares[coreLanes:]); own > 0 && tail < f.freedom() {
		scale = math.Sqrt(floats.Sum(squares[1:coreLanes]) / own * tail / (f.freedom() - tail))
	}
	for i := range f.Values {
		row := dense.Row(f.dataBlock, i)
		for lane := coreLanes; lane < lanes; lane++ {
			row[lane] *= scale
		}
	}
	return drift, nil
}

// screenOutliers takes the weight from the current outliers, and reports how many have changed.
func (f *fit) screenOutliers() (changed int) {
	if f.KeepOutliers {
		return 0
	}
	// Data without noise has residuals of all sizes, none of which is an outlier.
	const least = 1e-5
	outliers := noise.Outliers(f.Layout, f.model, f.residuals, f.Response.Predicted, f.freedom(), least*f.data.largest)
	skip := make([]bool, len(f.Values))
	copy(skip, f.Layout.Skip)
	for i := range skip {
		is, was := outliers != nil && outliers[i], f.outliers != nil && f.outliers[i]
		if skip[i] = skip[i] || is; is != was {
			changed++
		}
	}
	if changed > 0 {
		f.outliers, f.layout, f.sample = outliers, f.Layout.Without(skip), nil
		f.reweigh()
	}
	return changed
}

func (f *fit) noiseSample() *noise.Sample {
	if f.sample == nil {
		f.sample = noise.NewSample(f.layout)
	}
	return f.sample
}

// chooseNoise returns the best model, given the block of the draws' predictions, and its gain.
func (f *fit) chooseNoise(ctx context.Context, drawn []float64) (m noise.Model, gain float64, err error) {
	r := noise.Residuals{Block: slices.Clone(drawn), Signal: f.Response.Predicted, Freedom: f.freedom()}
	dense.SetLane(r.Block, 0, f.residuals)
	return noise.Choose(ctx, f.noiseSample(), f.model, r)
}

func (f *fit) reweigh() {
	f.whitener = noise.NewWhitener(f.layout, f.model, f.Response.Predicted)
	f.floor = f.levelOf(resolution * f.data.largest)
}

// residualsAreLocal reports whether the residuals gather in a few places, as a feature's do and blur's do not.
func (f *fit) residualsAreLocal() bool {
	const mostKurtosis = 6 // a Gaussian's is 3
	var squares, fourths float64
	for _, r := range f.whitener.Whiten(f.residuals) {
		r /= f.level
		squares, fourths = squares+r*r, fourths+r*r*r*r
	}
	return fourths*float64(f.layout.Count()) > mostKurtosis*squares*squares
}
