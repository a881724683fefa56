package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

// Forward is the map from a problem's unknowns to its predictions, with exact derivatives
// and the accuracy of [Model.Solve].
//
// The unknowns are one vector x, which has in the problem's order one entry for a Constant,
// one for each of the Regions, one for each vertex of a Field, and one for each of the times that
// [Forward.Model] gives a History. Vectors of data have an entry for each observation. Calls at
// the same x share their factorizations. It does not check that the mesh is fine enough for an
// unknown drift, as [Model.Solve] does.
//
// It is not safe for concurrent use.
type Forward struct {
	hypothesis *hypothesis
	start      []float64
	model      noise.Model
	whitener   *noise.Whitener
	workspace  response.Workspace
}

var errEmptyForward = errors.New("the Forward is nil or empty: make it with NewForward")

// NewForward returns the map for a problem, whose priors only its [Coordinates] use.
func NewForward(ctx context.Context, p Problem) (*Forward, error) { return named(newForward(ctx, p)) }

func newForward(ctx context.Context, p Problem) (*Forward, error) {
	e, err := newExperiment(ctx, p)
	if err != nil {
		return nil, err
	}
	f := &Forward{hypothesis: e.own(), model: *cmp.Or(e.noise, new(noise.Model))}
	f.model.Level = cmp.Or(f.model.Level, 1)
	f.whitener = noise.NewWhitener(e.layout, f.model, e.values)
	for _, u := range e.unknowns {
		entries, err := e.given(u)
		if err != nil {
			return nil, fmt.Errorf("unknown %q: %w", u.name(), err)
		}
		if entries == nil {
			entries = make([]float64, u.inner.Size)
			if u.Quantity == Alpha || u.Quantity.isPositive() {
				floats.AddConst(1, entries)
			}
		}
		f.start = append(f.start, entries...)
	}
	return f, nil
}

// Bounds returns the least and the greatest value of each entry of x, which may be infinite. A quantity
// that must be positive has the bound 0, which it may not reach. α has the bounds of [Fit], 0.02 and 1.
func (f *Forward) Bounds() (lower, upper []float64) {
	if f == nil || f.hypothesis == nil {
		return nil, nil
	}
	for _, u := range f.hypothesis.unknowns {
		least, most := math.Inf(-1), math.Inf(1)
		if u.Quantity == Alpha {
			least, most = lowestAlpha, 1
		} else if u.Quantity == Potential || u.Quantity.isPositive() {
			least = 0
		}
		for range u.inner.Size {
			lower, upper = append(lower, least), append(upper, most)
		}
	}
	return lower, upper
}

// Start returns the x of the problem's model. Where that has no value, α and the
// positive quantities are 1, and the others 0.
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
	return named(f.hypothesis.modelAt(x))
}

func (f *Forward) check(x []float64) error {
	if f == nil || f.hypothesis == nil {
		return errEmptyForward
	}
	if err := checkLength("x", x, len(f.start)); err != nil {
		return err
	}
	for k, u := range f.hypothesis.unknowns {
		if err := u.checkEntries(f.hypothesis.entries(x, k)); err != nil {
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
	if err := f.check(x); err != nil {
		return err
	}
	return setExactly(ctx, f.hypothesis.response, x)
}

// Predict returns the model's value for each observation, and NaN outside the mesh.
func (f *Forward) Predict(ctx context.Context, x []float64) ([]float64, error) {
	if err := f.moveTo(ctx, x); err != nil {
		return named[[]float64](nil, err)
	}
	h := f.hypothesis
	return h.export(make([]float64, h.observations), h.response.Predicted, math.NaN()), nil
}

// Misfit returns ½·rᵀN⁻¹r, where r is the predictions less the data and N the covariance of
// the problem's Noise. Nil noise is independent, and a Level of zero is 1. Noise that grows
// with the signal takes the data for it. For counts that are not correlated it is half of Poisson's
// deviance. Unless gradient is nil, Misfit sets it to the gradient in x.
func (f *Forward) Misfit(ctx context.Context, gradient, x []float64) (float64, error) {
	return named(f.misfit(ctx, gradient, x))
}

func (f *Forward) misfit(ctx context.Context, gradient, x []float64) (float64, error) {
	if err := f.moveTo(ctx, x); err != nil {
		return 0, err
	}
	misfit, slopes := f.model.Cost(f.hypothesis.layout, f.whitener, f.hypothesis.values, f.hypothesis.response.Predicted)
	if gradient == nil {
		return misfit, nil
	}
	if err := checkLength("gradient", gradient, len(x)); err != nil {
		return 0, err
	}
	return misfit, f.adjoint(ctx, gradient, slopes)
}

func (f *Forward) adjoint(ctx context.Context, dst, weights []float64) error {
	if err := f.hypothesis.response.Linearize(ctx); err != nil {
		return err
	}
	return f.hypothesis.response.Adjoint(ctx, &f.workspace, dst, weights)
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
	e := f.hypothesis
	if err := cmp.Or(checkLength("dst", dst, e.observations), checkLength("change", change, len(x)), checkFinite("change", change)); err != nil {
		return err
	}
	if err := e.response.Linearize(ctx); err != nil {
		return err
	}
	image := make([]float64, len(e.values))
	if err := e.response.Tangent(ctx, &f.workspace, image, change, 0); err != nil {
		return err
	}
	e.export(dst, image, 0)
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
	e := f.hypothesis
	if err := cmp.Or(checkLength("dst", dst, len(x)), checkLength("weights", weights, e.observations)); err != nil {
		return err
	}
	inside := make([]float64, len(e.values))
	for k := range inside {
		inside[k] = weights[e.source(k)]
	}
	if err := checkFinite("weights", inside); err != nil {
		return err
	}
	return f.adjoint(ctx, dst, inside)
}

func checkFinite(name string, values []float64) error {
	if i := slices.IndexFunc(values, func(x float64) bool { return !finite(x) }); i >= 0 {
		return fmt.Errorf("%s holds %g, want finite values", name, values[i])
	}
	return nil
}
