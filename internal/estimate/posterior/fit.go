// Package posterior chooses the priors and the noise of a fit by their evidence, and describes the
// posterior around its mode.
//
// The evidence, or marginal likelihood, is taken by Laplace's approximation (MacKay, Neural
// Comput. 4, 1992). With Φ the cost that package mode minimizes, H its Hessian without the
// prior's part, and N the covariance of the noise,
//
//	−log evidence = Φ + ½ log det(I + C·H) + ½ log det(2πN).
//
// [Fit.Maximize] raises it in rounds. Each finds the mode at fixed hyperparameters, and then
// updates the noise and the priors for the model that is linear around that mode.
package posterior

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

const lanes = dense.Lanes

// Misfit is the cost of the data under a likelihood, which it follows as that changes.
type Misfit interface {
	mode.Term
	// HessianPrice is that of [mode.Search].
	HessianPrice() float64
	// HoldNumbers says whether the derivatives may leave out the nonlinear numbers, which spares most of their work.
	HoldNumbers(hold bool)
	// Curvature returns the sum of dzᵀH·dz over a block, for half the work of Multiply.
	Curvature(ctx context.Context, dz []float64) (float64, error)
	// Predicted returns the predictions at the point of the latest Cost.
	Predicted(ctx context.Context) ([]float64, error)
	// Tangent returns the given rows of J·dz, for a block.
	Tangent(ctx context.Context, dz []float64, rows []int32) ([]float64, error)
	// Adjoint returns JᵀWᵀ·white, which it overwrites.
	Adjoint(ctx context.Context, white []float64) ([]float64, error)
}

// Fit is a posterior, at the point that its search has reached.
type Fit struct {
	mode.Search
	Likelihood *noise.Likelihood
	// FixedNoise keeps the likelihood as it is.
	FixedNoise bool
	// ModelError, if not nil, estimates the error of the predictions. The noise is not taken to be less.
	ModelError func(ctx context.Context) ([]float64, error)

	misfit Misfit
	// strides bound one move of each field's shape, and moves are the latest ones, of so many reshapes.
	strides, moves []prior.Shape
	reshapes       int
	// correction is the gradient of the Laplace correction in the numbers, and logDet about twice its size.
	correction []float64
	logDet     float64
	// unchosen is how far the mode has travelled, and the noise changed, since its model was chosen.
	unchosen float64
	// unchecked is the same, since the Hessian was found to be good.
	unchecked float64
}

// The Hessian's dense block has firstModes of each field for the first steps. After them it has
// as many as the data ask for, and at least leastModes: with fewer, the intervals of numbers hold less often.
const firstModes, leastModes = 32, 64

// New returns the fit that starts at z.
func New(m Misfit, p *prior.Prior, l *noise.Likelihood, z []float64) *Fit {
	f := &Fit{Likelihood: l, misfit: m, unchosen: math.Inf(1), unchecked: math.Inf(1)}
	f.Search = mode.Search{Prior: p, Misfit: m, Z: z, Modes: firstModes, HessianPrice: m.HessianPrice()}
	if f.HessianPrice == 0 {
		f.Modes = prior.AllModes
	}
	f.Lower, f.Upper = p.Bounds()
	p.Widen(z)
	f.SetVariances(p.Variances(), nil)
	for range p.Fields {
		f.strides, f.moves = append(f.strides, firstStride), append(f.moves, prior.Shape{})
	}
	return f
}

// Predicted returns the predictions at the fit's point.
func (f *Fit) Predicted(ctx context.Context) ([]float64, error) { return f.misfit.Predicted(ctx) }

// negligible returns a change of −2 log evidence that no result would show. With more freedom, as
// much in all moves each single estimate less.
func negligible(freedom float64) float64 { return 0.3 + 0.002*freedom }

// Maximize finds the hyperparameters of greatest evidence, and the mode for them. It ends once a whole round
// changes −2 log evidence by less than is negligible, or by less than enough returns, which may be nil.
func (f *Fit) Maximize(ctx context.Context, enough func() float64) error {
	// The mode need be no better than the hyperparameters are, nor at first than the linear model.
	const ofChange, ofCount = 0.3, 0.1
	change := ofCount * f.Likelihood.Count() / ofChange
	for round := 0; ; round++ {
		f.Travelled = 0
		stalled := f.Find(ctx, math.Sqrt(ofChange*min(max(change, negligible(0)), ofCount*f.Likelihood.Count()/ofChange)))
		if stalled != nil && !errors.Is(stalled, mode.ErrStalled) {
			return stalled
		}
		travelled := f.Travelled
		var err error
		if change, err = f.update(ctx, change); err != nil {
			return err
		}
		// Where it is cheap, the correction keeps pace with the priors, so that the two do not first settle at the joint mode.
		if f.HessianPrice == 0 && round > 0 {
			shift, _, err := f.updateCorrection(ctx)
			if err != nil {
				return err
			}
			change += shift * shift
		}
		covariance, err := f.Covariance(ctx)
		if err != nil {
			return err
		}
		limit := negligible(covariance.Freedom())
		if enough != nil {
			limit = max(limit, enough())
		}
		if change < limit && (stalled != nil || travelled < 4*limit) && f.isChosen() {
			return errors.Join(stalled, f.MoveTo(ctx, f.Z))
		}
	}
}

// update is the second half of a round. It takes the change of the round before, and returns its own.
func (f *Fit) update(ctx context.Context, before float64) (change float64, err error) {
	if len(f.Z) == 0 {
		if err := f.MeasureHessian(ctx); err != nil {
			return 0, err
		}
	}
	scale := 1.0 // of the misfit, or 0 if it has changed in another way
	if !f.FixedNoise {
		if change, scale, err = f.updateNoise(ctx, before); err != nil {
			return 0, err
		}
	}
	grown, err := f.updateHessian(ctx, before+change)
	if err != nil {
		return 0, err
	}
	if f.Prior.Widen(f.Z) {
		f.SetVariances(f.Prior.Variances(), nil)
		return math.Inf(1), nil
	}
	// The priors wait for the mode, if other weights have moved it or too small a dense block has misled the steps.
	if scale == 0 && change > f.settledChange() || grown && f.LastStep > f.settledChange() {
		return max(change, f.settledChange()), nil
	}
	gain, err := f.updateShapes(ctx, scale)
	if grown {
		gain++
	}
	return change + gain, err
}

// settledChange returns the change of −2 log evidence below which the residuals are mostly noise.
func (f *Fit) settledChange() float64 { return 5 + 0.02*f.Likelihood.Count() }

// isChosen reports whether the model of the noise has been chosen for nearly the present residuals.
func (f *Fit) isChosen() bool { return f.FixedNoise || f.unchosen < 0.1*f.settledChange()+2 }

// updateNoise returns the change of −2 log evidence, and the factor on the misfit or 0.
func (f *Fit) updateNoise(ctx context.Context, before float64) (change, scale float64, err error) {
	l, whitener := f.Likelihood, f.Likelihood.Whitener
	covariance, err := f.Covariance(ctx)
	if err != nil {
		return 0, 0, err
	}
	freedom := covariance.Freedom()
	predicted, err := f.misfit.Predicted(ctx)
	if err != nil {
		return 0, 0, err
	}
	// An outlier at the limit counts as a step of one deviation would, so that a few of those cannot keep the rounds going.
	const outlierChange = 0.25
	change = outlierChange * float64(l.Reweigh(predicted, freedom))
	if err := f.MoveTo(ctx, f.Z); err != nil {
		return 0, 0, err
	}
	var modelError []float64
	if f.ModelError != nil {
		if modelError, err = f.ModelError(ctx); err != nil {
			return 0, 0, err
		}
	}
	change += 2 * l.UpdateLevel(f.MisfitCost, freedom, modelError)

	f.unchosen += f.Travelled + change
	settled := len(f.Prior.Fields) == 0 && f.LastStep < 1 || before+change+f.Travelled < f.settledChange()
	if l.Covers {
		f.unchosen = 0 // the residuals are no noise, whatever their form
	}
	// Under the first guess of the priors, the residuals are mostly features.
	early := l.MayHaveOffsets() && (f.reshapes > 0 || f.Prior.Fields == nil) || l.MayBlur() && change < f.settledChange()
	if !f.isChosen() && (settled || early) {
		draws, err := f.drawPredictions(ctx, covariance)
		if err != nil {
			return 0, 0, err
		}
		gain, err := l.UpdateModel(ctx, predicted, draws, freedom, settled)
		if err != nil {
			return 0, 0, err
		}
		if change += 2 * gain; settled {
			f.unchosen = 2 * gain
		}
	}
	scale = math.Pow(l.Whitener.Proportion(whitener), 2)
	f.ScaleHessian(scale)
	return change, scale, f.MoveTo(ctx, f.Z)
}

// drawPredictions returns a block of changes of the sampled predictions, for draws from the posterior.
func (f *Fit) drawPredictions(ctx context.Context, covariance *hessian.Covariance) ([]float64, error) {
	rows := f.Likelihood.Sampled()
	if len(f.Z) == 0 {
		return make([]float64, lanes*len(rows)), nil
	}
	// On their own, the short waves also make changes that the long ones would undo.
	return f.misfit.Tangent(ctx, covariance.DrawDense(fixedNormals(lanes*len(covariance.Indices))), rows)
}

// fixedNormals are the same for every round, so that the choices settle.
func fixedNormals(n int) []float64 { return hessian.Normals(rand.New(rand.NewPCG(2, 2)), n) }
