package posterior

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
)

// restart is another first α, and how many decades above its first value the diffusivity starts.
type restart struct{ alpha, decades float64 }

// restarts lie well apart. False minima tend to have too low a diffusivity.
var restarts = []restart{{0.95, 2}, {0.4, 1}, {0.7, 0.5}}

// mostRestartVertices is the size of mesh up to which a fit may cost four times as much.
const mostRestartVertices = 5000

// mostStepsEach leaves steps for the restarts.
const mostStepsEach = 50

func (f *fit) mayRestart() bool {
	free := f.withoutStart(response.Alpha) != nil || f.withoutStart(response.Diffusivity) != nil
	return free && len(f.Response.Form.Number) <= mostRestartVertices
}

// descendFromStarts descends from the usual start. If that ends in a way that a false minimum
// would, it tries others, and keeps the greatest marginal likelihood. The error is
// [ErrIterationLimit] if the fit is not nil.
func descendFromStarts(ctx context.Context, p Problem) (best *fit, unconverged error) {
	best, unconverged = descendFrom(ctx, p, nil, 0)
	if best == nil || !best.mayRestart() {
		return best, unconverged
	}
	least, iterations := best.evidence(), best.iterations
	for _, r := range restarts {
		if iterations >= p.MaxIterations || unconverged == nil && !best.mayBeFalse() {
			break
		}
		other, err := descendFrom(ctx, p, &r, iterations)
		if other == nil {
			return nil, err
		}
		// Less is within what the choices of the priors and the noise leave open.
		const clearGain = 5
		if cost := other.evidence(); err == nil && (cost < least-clearGain || unconverged != nil && cost < least+clearGain) {
			best, least, unconverged = other, cost, nil
		}
		iterations = other.iterations
	}
	best.iterations = iterations
	if err := best.settle(ctx, best.point); err != nil {
		return nil, err
	}
	return best, unconverged
}

func descendFrom(ctx context.Context, p Problem, r *restart, stepsBefore int) (*fit, error) {
	f, err := newFit(ctx, p)
	if err != nil {
		return nil, err
	}
	f.iterations = stepsBefore
	if err := f.begin(ctx, r); err != nil {
		return nil, err
	}
	descend := f.descend
	if f.size == 0 {
		descend = f.listen
	}
	if err = descend(ctx); err != nil && !errors.Is(err, ErrIterationLimit) {
		return nil, err
	}
	f.checkResiduals(&f.checks)
	return f, err
}

// evidence returns −2 log marginal likelihood, with the noise's part.
func (f *fit) evidence() float64 {
	// Each outlier is charged as a residual at the limit would be.
	const outlier = 20
	used := float64(f.layout.Count())
	all := float64(f.Layout.Count())
	perValue := 2*math.Log(f.level) + f.whitener.LogDet/used
	return f.squares()/(f.level*f.level) + all*perValue + outlier*(all-used) + f.gaussian.priorCost(f.point.z) + f.gaussian.logDet
}

// mayBeFalse reports whether the residuals have a pattern, or the diffusivity or α has drifted to where the data hardly see it.
func (f *fit) mayBeFalse() bool {
	if f.checks.Pattern != "" {
		return true
	}
	for _, v := range f.variables {
		wide := map[response.Quantity]float64{response.Alpha: 0.1, response.Diffusivity: 0.2}[v.Quantity]
		if wide > 0 && f.gaussian.column(v.at)[v.at] > wide*wide {
			return true
		}
	}
	return false
}
