package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// Forward is the map from a problem's unknowns to its predictions, with exact derivatives
// and the accuracy of [Model.Solve].
//
// The unknowns are one vector x, which has in the problem's order one entry for a Constant,
// one for each of the Regions, and one for each vertex of a Field. Vectors of data have an
// entry for each observation. Calls at the same x share their factorizations.
//
// It is not safe for concurrent use.
type Forward struct {
	experiment *experiment
	start, x   []float64 // x is nil unless the response is at it
	whitener   *noise.Whitener
	level      float64
}

var errEmptyForward = errors.New("the Forward is nil or empty: make it with NewForward")

// NewForward returns the map for a problem, whose priors it ignores.
func NewForward(ctx context.Context, p Problem) (*Forward, error) { return named(newForward(ctx, p)) }

func newForward(ctx context.Context, p Problem) (*Forward, error) {
	e, err := newExperiment(ctx, p)
	if err != nil {
		return nil, err
	}
	model := *cmp.Or(e.noise, new(noise.Model))
	f := &Forward{experiment: e, whitener: noise.NewWhitener(e.layout, model, e.values), level: cmp.Or(model.Level, 1)}
	for _, u := range e.unknowns {
		entries, err := u.start(p.Model)
		if err != nil {
			return nil, fmt.Errorf("unknown %q: %w", u.Quantity, err)
		}
		if entries == nil {
			entries = slices.Repeat([]float64{map[Quantity]float64{Alpha: 1, Diffusion: 1}[u.Quantity]}, u.inner.Size)
		}
		f.start = append(f.start, entries...)
	}
	return f, nil
}

// Start returns the x of the problem's model. Where that has no value, α and a are 1 and the others 0.
func (f *Forward) Start() []float64 {
	if f == nil {
		return nil
	}
	return slices.Clone(f.start)
}

// Model returns the problem's model with its unknowns at x.
func (f *Forward) Model(x []float64) (Model, error) {
	if err := f.check(x); err != nil {
		return named(Model{}, err)
	}
	return named(f.experiment.model.with(f.experiment.unknowns, x))
}

func (f *Forward) check(x []float64) error {
	if f == nil || f.experiment == nil {
		return errEmptyForward
	}
	if err := checkLength("x", x, len(f.start)); err != nil {
		return err
	}
	for _, u := range f.experiment.unknowns {
		if err := u.checkEntries(u.of(x)); err != nil {
			return err
		}
	}
	return nil
}

func checkLength(name string, x []float64, want int) error {
	if len(x) != want {
		return fmt.Errorf("%s has %d entries, want %d", name, len(x), want)
	}
	return nil
}

func (f *Forward) moveTo(ctx context.Context, x []float64) error {
	if err := f.check(x); err != nil || f.x != nil && slices.Equal(x, f.x) {
		return err
	}
	f.x = nil
	if err := setExactly(ctx, f.experiment.response, x); err != nil {
		return err
	}
	f.x = append([]float64{}, x...)
	return nil
}

// Predict returns the model's value for each observation, and NaN outside the mesh.
func (f *Forward) Predict(ctx context.Context, x []float64) ([]float64, error) {
	if err := f.moveTo(ctx, x); err != nil {
		return named[[]float64](nil, err)
	}
	predicted := make([]float64, f.experiment.observations)
	f.experiment.export(predicted, f.experiment.response.Predicted, math.NaN())
	return predicted, nil
}

// Misfit returns ½·rᵀN⁻¹r, where r is the predictions less the data and N the covariance of
// the problem's Noise. Nil noise is independent, and a Level of zero is 1. Noise that grows
// with the signal takes the data for it. Unless gradient is nil, Misfit sets it to the gradient in x.
func (f *Forward) Misfit(ctx context.Context, gradient, x []float64) (float64, error) {
	return named(f.misfit(ctx, gradient, x))
}

func (f *Forward) misfit(ctx context.Context, gradient, x []float64) (float64, error) {
	if err := f.moveTo(ctx, x); err != nil {
		return 0, err
	}
	e := f.experiment
	white := f.whitener.Whiten(floats.SubTo(make([]float64, len(e.values)), e.response.Predicted, e.values))
	floats.Scale(1/f.level, white)
	misfit := floats.Dot(white, white) / 2
	if gradient == nil {
		return misfit, nil
	}
	if err := checkLength("gradient", gradient, len(x)); err != nil {
		return 0, err
	}
	floats.Scale(1/f.level, white)
	block := dense.InFirstLane(white)
	f.whitener.ApplyTransposed(block)
	return misfit, f.adjoint(ctx, gradient, block)
}

func (f *Forward) adjoint(ctx context.Context, dst, weights []float64) error {
	block := make([]float64, dense.Lanes*len(dst))
	err := f.experiment.response.Adjoint(ctx, block, weights)
	dense.GetLane(dst, block, 0)
	return err
}

// MulJacobian sets dst to J·change, where J is the derivative of the predictions at x. Its
// rows for observations outside the mesh are zero.
func (f *Forward) MulJacobian(ctx context.Context, dst, x, change []float64) error {
	_, err := named(0, f.mulJacobian(ctx, dst, x, change))
	return err
}

func (f *Forward) mulJacobian(ctx context.Context, dst, x, change []float64) error {
	if err := f.moveTo(ctx, x); err != nil {
		return err
	}
	e := f.experiment
	if err := cmp.Or(checkLength("dst", dst, e.observations), checkLength("change", change, len(x)), checkFinite("change", change)); err != nil {
		return err
	}
	block := make([]float64, dense.Lanes*len(e.values))
	if err := e.response.Tangent(ctx, block, dense.InFirstLane(change)); err != nil {
		return err
	}
	e.export(dst, dense.FirstLane(block), 0)
	return nil
}

// MulJacobianTrans sets dst to Jᵀ·weights. It ignores the weights of observations outside the mesh.
func (f *Forward) MulJacobianTrans(ctx context.Context, dst, x, weights []float64) error {
	_, err := named(0, f.mulJacobianTrans(ctx, dst, x, weights))
	return err
}

func (f *Forward) mulJacobianTrans(ctx context.Context, dst, x, weights []float64) error {
	if err := f.moveTo(ctx, x); err != nil {
		return err
	}
	e := f.experiment
	if err := cmp.Or(checkLength("dst", dst, len(x)), checkLength("weights", weights, e.observations)); err != nil {
		return err
	}
	inside := make([]float64, len(e.source))
	for k, i := range e.source {
		inside[k] = weights[i]
	}
	if err := checkFinite("weights", inside); err != nil {
		return err
	}
	return f.adjoint(ctx, dst, dense.InFirstLane(inside))
}

func checkFinite(name string, values []float64) error {
	if i := slices.IndexFunc(values, func(x float64) bool { return !finite(x) }); i >= 0 {
		return fmt.Errorf("%s holds %g, want finite values", name, values[i])
	}
	return nil
}
