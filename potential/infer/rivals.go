package infer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/misfit"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// contest is the fits of the rivals.
type contest struct {
	*run
	// toBeat is the log evidence of the problem's own model.
	toBeat float64
	rivals []Rival
}

// fitRivals returns them by falling evidence, given that of the problem's own model. It sets the diagnosis's alphaEffect.
func (r *run) fitRivals(ctx context.Context, logEvidence float64, d *diagnosis) ([]Rival, error) {
	k := r.index(Alpha)
	if k < 0 || r.settings.SkipRivals {
		return nil, nil
	}
	if err := r.MoveTo(ctx, r.Z); err != nil {
		return nil, err
	}
	c := &contest{run: r, toBeat: logEvidence}
	r.busiestTime = r.findBusiestTime()
	challenges := r.slightChallenges(r.estimate, true)
	if alpha := r.numbers(d.x, r.variances, r.profiles, r.quantile())[r.Prior.Blocks[k].At]; isBelowOne(alpha) {
		ordinary, err := c.fitAll(ctx, []challenge{r.ordinaryChallenge(alpha.Value)})
		if err != nil {
			return nil, err
		}
		if ordinary.Fit == nil {
			ordinary = r.estimate
		} else if d.alphaEffect, err = r.distanceTo(ctx, ordinary); err != nil {
			return nil, err
		}
		challenges = slices.Concat(r.slowChallenges(ordinary), r.slightChallenges(ordinary, false), challenges)
	}
	if _, err := c.fitAll(ctx, challenges); err != nil {
		return nil, err
	}

	slices.SortStableFunc(c.rivals, func(a, b Rival) int { return cmp.Compare(b.LogEvidence, a.LogEvidence) })
	// Of the losses towards different levels, the best stands for all.
	distinct := []Rival{}
	for _, rival := range c.rivals {
		if !slices.ContainsFunc(distinct, func(other Rival) bool {
			return other.Departure == rival.Departure && other.FreeAlpha == rival.FreeAlpha
		}) {
			distinct = append(distinct, rival)
		}
	}
	return distinct, nil
}

// fitAll adds the rivals of some challenges, but for those that have no solution. It returns the estimate of the first.
func (c *contest) fitAll(ctx context.Context, challenges []challenge) (estimate, error) {
	// Rivals run side by side, unless each takes much memory and keeps the cores busy by itself.
	inTurn := len(challenges)
	if c.projection != nil || c.isSmall() {
		inTurn = 1
	}
	var first estimate
	rivals, work := make([]Rival, len(challenges)), make([]fem.Stats, len(challenges))
	err := par.Try(len(challenges), max(inTurn, 1), func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			e, err := c.fitRival(ctx, challenges[i], c.toBeat)
			if errors.Is(err, mode.ErrInadmissible) {
				continue
			}
			if err == nil {
				rivals[i], err = c.rivalOf(ctx, e, challenges[i])
			}
			if err != nil {
				return err
			}
			if work[i] = e.work(); i == 0 {
				first = e
			}
		}
		return nil
	})
	for i, rival := range rivals {
		if rival.Departure != "" {
			c.rivals = append(c.rivals, rival)
			c.addWork(work[i])
		}
	}
	return first, err
}

// rivalSteps bound the search for one rival.
const rivalSteps = 40

var errRivalDone = errors.New("the rival needs no more steps")

// fitRival starts from the problem's own estimate, and works the less the further the rival stays behind.
func (r *run) fitRival(ctx context.Context, c challenge, toBeat float64) (e estimate, err error) {
	if e, err = r.beginRival(ctx, c); err != nil {
		return e, err
	}
	steps := 0
	e.AfterStep = func(length float64) error {
		// A step that could close so little of the gap shows that the rival is beaten.
		const ofGap = 0.1
		if steps++; steps == rivalSteps || length*length/2 < ofGap*(e.Cost-r.Cost-3*decisive) {
			return errRivalDone
		}
		return ctx.Err()
	}
	// The evidence where a search has ended is a lower bound of the rival's.
	ended := func(err error) bool { return errors.Is(err, errRivalDone) || errors.Is(err, mode.ErrStalled) }
	const tolerance = 0.5 // standard deviations, after which a step leaves a few hundredths
	if err := e.Find(ctx, tolerance); err != nil && !ended(err) {
		return e, err
	}
	if e.Prior.Fields == nil {
		return e, e.MeasureHessian(ctx)
	}
	logEvidence, err := e.LogEvidence(ctx)
	if err != nil || !r.deservesOwnPriors(c, toBeat-logEvidence, e.MisfitCost-r.MisfitCost) {
		return e, err
	}
	steps = 0
	if err = e.Maximize(ctx, nil); err == nil {
		err = e.Correct(ctx)
	}
	if ended(err) {
		err = nil
	}
	return e, err
}

// deservesOwnPriors reports whether choosing its fields' priors anew could matter for a rival that is
// behind by so much in log evidence and in misfit.
func (r *run) deservesOwnPriors(c challenge, inEvidence, inMisfit float64) bool {
	if c.freeAlpha {
		return inMisfit < -decisive/2
	}
	// A prior that is too narrow costs up to about half a unit for each freedom. One that is too
	// wide can cost any amount, as where an immobile part shows v's fine detail, but spares the misfit.
	return min(inEvidence, inMisfit) < 3*decisive+r.uncertainty.Chosen.Freedom()/2
}

// beginRival returns a rival's fit at the best of its starts.
func (r *run) beginRival(ctx context.Context, c challenge) (e estimate, err error) {
	e.hypothesis = r.hypothesisFor(c)
	p := e.prior(r.Prior.Modes())
	var cost posterior.Misfit
	if r.projection != nil {
		e.projection = r.projection.For(r.likelihood)
		cost = misfit.NewModal(e.response, p, e.projection)
	} else if cost, err = misfit.NewFull(e.response, p, r.likelihood); err != nil {
		return e, err
	}
	first := c.starts[0]
	p.Inherit(first.from.Prior)
	e.Fit = posterior.New(cost, p, r.likelihood, p.CoordinatesOf(first.from.Prior, first.z))
	var candidates []posterior.Candidate
	for _, start := range c.starts {
		candidates = append(candidates, e.candidateFor(c, start, r.busiestTime))
	}
	e.Z = candidates[0].On(e.Z)
	e.response.SetTolerance(r.response.Tolerance())
	if e.FixedNoise, e.Modes = true, r.Modes; c.freeAlpha {
		e.InheritCorrection(r.Fit)
	}
	if len(candidates) > 1 && (r.projection != nil || p.Spatial == nil) {
		// A rival with numbers of its own can have several modes.
		finalists := min(len(c.added)+1, 2)
		e.Z, err = e.Start(ctx, []posterior.Scan{{Candidates: candidates}}, finalists, nil)
	}
	return e, err
}

func (r *run) rivalOf(ctx context.Context, e estimate, c challenge) (rival Rival, err error) {
	rival = Rival{Departure: c.departure, FreeAlpha: c.freeAlpha}
	if rival.LogEvidence, err = e.LogEvidence(ctx); err != nil {
		return rival, err
	}
	covariance, err := e.Covariance(ctx)
	if err != nil {
		return rival, err
	}
	point, variances := e.Prior.NumbersAt(e.Z), make([]float64, e.Prior.Entries)
	for _, b := range e.Prior.Blocks {
		for i := 0; b.Field == nil && i < b.Count; i++ {
			slopes := make([]float64, e.Prior.Len)
			copy(slopes, point.NumberSlopes(b, i))
			variances[b.Offset+i] = floats.Dot(slopes, covariance.Mul(slopes))
		}
	}
	rival.Numbers = e.numbers(point.X, variances, nil, posterior.Deviations)

	// The closure keeps the experiment and the estimate, but none of the fit's factors and vectors.
	own, p, z := r.withoutResponse(), e.Prior, e.Z
	tolerance := r.response.Tolerance()
	rival.predict = func(ctx context.Context) ([]float64, error) {
		h := own.hypothesisFor(c)
		if err := h.response.SetOnce(ctx, h.admissible(p.At(z, new(prior.Workspace)).X), tolerance); err != nil {
			return nil, err
		}
		return h.exported(h.response.Predicted), nil
	}
	return rival, nil
}

func (h *hypothesis) withoutResponse() *hypothesis {
	bare := *h
	bare.response = nil
	return &bare
}

// distanceTo returns the root mean square difference of a rival's predictions from the problem's own.
func (r *run) distanceTo(ctx context.Context, e estimate) (float64, error) {
	theirs, err := e.Predicted(ctx)
	if err != nil {
		return 0, err
	}
	if e.projection != nil {
		e.projection.Release()
	}
	return floats.Distance(theirs, r.response.Predicted, 2) / math.Sqrt(float64(len(theirs))), nil
}
