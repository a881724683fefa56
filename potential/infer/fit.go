package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/misfit"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
)

// ErrIterationLimit reports a fit that has not converged: it ran out of steps, or found none
// that helps. It comes with the last [Result], for inspection.
var ErrIterationLimit = errors.New("the iteration limit was reached")

const defaultIterations = 200

// Fit finds the unknowns of a problem, and how far to trust them. If it does not converge,
// it returns both the last result and [ErrIterationLimit]. It stops soon after ctx is done.
//
// The same problem gives the same bits, on any number of cores.
func Fit(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	return named(fit(ctx, p, *cmp.Or(settings, new(Settings))))
}

// estimate is a hypothesis with its posterior.
type estimate struct {
	*hypothesis
	*posterior.Fit
	// projection is nil unless the misfit is that of the reduced model.
	projection *misfit.Projection
}

// run is the fit of a problem's own hypothesis.
type run struct {
	estimate
	settings   Settings
	likelihood *noise.Likelihood
	iterations int
	latest     *prior.Point
	workspace  prior.Workspace
	// busiestTime is that at which a rival starts out like the problem's own model.
	busiestTime float64

	// These describe the posterior under the Gaussian priors.
	uncertainty *posterior.Uncertainty
	variances   []float64
	profiles    map[int][2]float64 // the intervals of the entries of x whose cost is no parabola
}

func fit(ctx context.Context, p Problem, s Settings) (*Result, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	e, err := newExperiment(ctx, p)
	if err != nil {
		return nil, err
	}
	r := &run{settings: s}
	if r.likelihood, err = e.addBeliefs(ctx, e.noise, s.KeepOutliers); err != nil {
		return nil, err
	}
	r.hypothesis = e.own()

	unconverged := r.solve(ctx)
	if unconverged != nil && !errors.Is(unconverged, ErrIterationLimit) {
		return nil, unconverged
	}
	return r.conclude(ctx, unconverged)
}

// x returns the unknowns at the fit's point, which the caller must not change.
func (r *run) x() []float64 {
	if r.latest == nil || !floats.Equal(r.latest.Z, r.Z) {
		r.latest = r.Prior.At(r.Z, &r.workspace)
	}
	return r.latest.X
}

// solve finds the posterior under the Gaussian priors: with the reduced model if that serves, and otherwise with the full one.
func (r *run) solve(ctx context.Context) error {
	if r.isReducible() {
		if err := r.solveReduced(ctx); !errors.Is(err, errNotReduced) {
			return err
		}
	}
	p := r.prior(prior.AllModes)
	full, err := misfit.NewFull(r.response, p, r.likelihood)
	if err != nil {
		return err
	}
	r.projection = nil
	if err := r.begin(ctx, full, p); err != nil {
		return err
	}
	if err := r.converge(ctx, nil); err != nil {
		return err
	}
	if err := r.correct(ctx); err != nil {
		return err
	}
	return r.describe(ctx)
}

// begin makes the fit for a misfit. It starts where the last one ended, if there was one.
func (r *run) begin(ctx context.Context, cost posterior.Misfit, p *prior.Prior) (err error) {
	var z []float64
	first := r.Fit == nil
	if !first {
		p.Inherit(r.Prior)
		z = p.CoordinatesOf(r.Prior, r.Z)
	} else if z, err = r.findStart(ctx, p, r.likelihood, map[bool]posterior.Misfit{true: cost}[r.projection != nil]); err != nil {
		return err
	}
	r.sizePotential(p, z)
	r.latest = nil
	r.Fit = posterior.New(cost, p, r.likelihood, z)
	r.AfterStep = func(length float64) error { return r.afterStep(ctx, length) }
	// A coefficient that followed the mesh's error would turn rough without end.
	if r.likelihood.IsFree() && slices.ContainsFunc(p.Spatial, func(b *prior.Block) bool { return b.Reach > 0 }) {
		r.ModelError = r.response.MeshError
	}
	if err := r.MoveTo(ctx, z); err != nil {
		return err
	}
	// A start that fits well must not be thrown away for a first guess of the noise.
	if first && 2*r.MisfitCost < r.likelihood.Count() && !slices.ContainsFunc(r.unknowns, func(u *unknown) bool { return u.start == nil }) {
		r.likelihood.UpdateLevel(r.MisfitCost, 0, nil)
	}
	return nil
}

// afterStep counts a step, and shows it to the caller.
func (r *run) afterStep(ctx context.Context, length float64) error {
	if r.iterations++; r.settings.Callback != nil {
		model, err := r.modelAt(r.admissible(r.x()))
		if err != nil {
			return err
		}
		// The reduced model has no predictions at hand, and its cost says nearly the same.
		rms := r.likelihood.Deviation() * math.Sqrt(2*r.MisfitCost/r.likelihood.Count())
		if r.projection == nil {
			rms = r.likelihood.Misfit(r.response.Predicted)
		}
		if err := r.settings.Callback(Progress{Iteration: r.iterations, Model: model, Misfit: rms, Step: length}); err != nil {
			return err
		}
	}
	if r.iterations >= cmp.Or(r.settings.MaxIterations, defaultIterations) {
		return fmt.Errorf("%w: after %d steps the estimate still moves by %.2g standard deviations", ErrIterationLimit, r.iterations, length)
	}
	return ctx.Err()
}

// stalled restates an error for a search that no step improves.
func (r *run) stalled(err error) error {
	if !errors.Is(err, mode.ErrStalled) {
		return err
	}
	return fmt.Errorf("%w: after %d steps none lowers the cost, though the mode seems %.2g standard deviations away; check the model, or give a start",
		ErrIterationLimit, r.iterations, math.Sqrt(r.LastStep))
}

// converge maximizes the evidence. enough is that of [posterior.Fit.Maximize].
func (r *run) converge(ctx context.Context, enough func() float64) error {
	return r.stalled(r.Maximize(ctx, enough))
}

// correct corrects the numbers, and profiles them. If a profile finds a better mode, the fit goes on from there.
func (r *run) correct(ctx context.Context) error {
	for {
		if err := r.Correct(ctx); err != nil {
			return r.stalled(err)
		}
		better := new(posterior.BetterMode)
		if err := r.profile(ctx); !errors.As(err, &better) {
			return err
		}
		if err := r.Resume(ctx, better); err != nil {
			return r.stalled(err)
		}
	}
}

func (r *run) profile(ctx context.Context) error {
	r.profiles = map[int][2]float64{}
	for _, b := range r.Prior.Blocks {
		for entry := 0; b.Field == nil && entry < b.Count; entry++ {
			lower, upper, profiled, err := r.Profile(ctx, b, entry)
			if err != nil {
				return err
			}
			if profiled {
				r.profiles[b.Offset+entry] = [2]float64{lower, upper}
			}
		}
	}
	return nil
}

// describe finds the Gaussian around the present point.
func (r *run) describe(ctx context.Context) (err error) {
	if r.uncertainty, err = r.Uncertainty(ctx); err != nil {
		return err
	}
	if r.variances, err = r.uncertainty.Variances(ctx, r.form.Space); err != nil || !r.hasFreeProduct() {
		return err
	}
	x := r.x()
	for k, u := range r.unknowns {
		for i := 0; u.Quantity == Source && i < u.inner.Size; i++ {
			r.entries(r.variances, k)[i] += math.Pow(r.entries(x, k)[i], 2)
		}
	}
	return nil
}

// constrain moves on to the mode with q ≥ 0, and with total variation for the fields that have edges.
func (r *run) constrain(ctx context.Context, d *diagnosis) (err error) {
	c := posterior.Constraints{Space: r.form.Space}
	for k, u := range r.unknowns {
		if u.Prior.Edges {
			c.Edges = append(c.Edges, r.Prior.Blocks[k])
		}
		if u.Quantity == Potential && u.form() == Field {
			c.Positive = r.Prior.Blocks[k]
		}
	}
	c.CostIfCut = func() (float64, error) {
		err := r.predictAt(ctx, r.admissible(r.x()))
		return r.likelihood.Cost(r.response.Predicted), err
	}
	d.strain, err = r.Constrain(ctx, c, r.variances)
	return r.stalled(err)
}

// predictAt sets the full model's predictions, to within a small part of the noise.
func (r *run) predictAt(ctx context.Context, x []float64) error {
	return misfit.Resolve(ctx, r.response, x, r.likelihood.Whitener)
}

// admissible returns x with no q below zero, which only a barrier's give can leave.
func (h *hypothesis) admissible(x []float64) []float64 {
	x = slices.Clone(x)
	for k, u := range h.unknowns {
		if q := h.entries(x, k); u.Quantity == Potential && floats.Min(q) < 0 {
			for i := range q {
				q[i] = max(q[i], 0)
			}
		}
	}
	return x
}
