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
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// challenge is a rival that is still to be fitted.
type challenge struct {
	departure Departure
	freeAlpha bool
	// added are the departure's unknowns. starts has values of s for them, each followed by a factor on the diffusivity.
	added  []*unknown
	starts [][]float64
}

const (
	// A departure's prior must be a real one, since its width is the price that the evidence charges for it. A rate or
	// a capacity is within two decades of the experiment's own, at two standard deviations.
	departureLogSD = 2.3
	// immobileRatio is the least of a second population, which then hardly moves in any experiment that shows the first.
	immobileRatio = 1e-3
	// rivalSteps bound the search for one rival.
	rivalSteps = 60
)

func addedUnknown(q Quantity, b *belief) *unknown {
	b.variable.Name = "added " + string(q)
	return &unknown{Unknown: Unknown{Quantity: q, Form: Constant}, inner: response.Unknown{Role: roles[q], Size: 1}, belief: b}
}

// bounded is the belief in a variable of which any value within two bounds is about as likely.
func bounded(lower, upper, reach float64) *belief {
	b := &belief{variable: prior.Variable{Centre: []float64{(lower + upper) / 2}, SD: upper - lower, Reach: reach}, size: upper - lower}
	return b.within(lower, upper)
}

// challenges returns the rivals that apply: with α = 1 if α is clearly below that, and those beside a free α.
func (r *run) challenges(belowOne bool) (all []challenge) {
	s := r.scales
	both := func(d Departure, ordinary bool, added []*unknown, starts ...[]float64) {
		if all = append(all, challenge{d, true, added, starts}); belowOne && ordinary {
			all = append(all, challenge{d, false, added, starts})
		}
	}
	for _, ambient := range r.ambients() {
		both(Loss, true, []*unknown{r.loss(ambient)}, []float64{0, 1})
	}
	// Ordinary diffusion has no memory, so an unknown v makes up for any delay.
	if v := r.find(Initial, "", false); r.index(Delay) < 0 {
		delay := addedUnknown(Delay, linear(0, s.time/10, s.time/2, asGiven).within(-s.time, math.Inf(1)))
		delay.variable.SD, delay.variable.Vague = s.time/3, false
		start := 0.0
		if r.layout.Times[0]+r.inner.Delay <= 0 {
			start = s.tick / 10 // at 0 itself, U has no derivative in time
		}
		both(ClockDelay, v == nil || v.form() != Field || len(r.inner.Drives) > 1, []*unknown{delay}, []float64{start, 1})
	}
	share := addedUnknown(slowShare, bounded(1e-3, 0.98, 0.25))
	if r.inner.Flows == nil {
		all = append(all, challenge{TwoPopulations, true, []*unknown{share}, [][]float64{{0.01, 1}}})
	}
	if !belowOne {
		return all
	}

	ratio := addedUnknown(slowRatio, logarithmic(0.03, 2*departureLogSD, asGiven).within(math.Log(immobileRatio), math.Log(0.8)))
	store := []*unknown{addedUnknown(Capacity, logarithmic(1, departureLogSD, asGiven)), addedUnknown(Rate, logarithmic(1/s.time, departureLogSD, asGiven))}
	stores := [][]float64{{0.5, 0.5 / s.time, 1}, {1, 0.1 / s.time, 1}, {2, 3 / s.time, 1}}
	all = append(all,
		challenge{departure: NoDeparture, starts: [][]float64{{1}}},
		challenge{TwoPopulations, false, []*unknown{share, ratio}, [][]float64{{0.4, 0.15, 1.6}, {0.15, 0.01, 1.2}}},
		challenge{Storage, false, store, stores})
	if r.inner.Flows == nil {
		all = append(all, challenge{Binding, false, store, stores})
	}
	return all
}

// ambients returns the levels that a loss may lead to, and none if q is unknown already.
func (r *run) ambients() []float64 {
	if r.index(Potential) >= 0 {
		return nil
	}
	mean := floats.Sum(r.inner.InitialLoad) / r.form.Space.TotalMeasure()
	if r.index(Initial) >= 0 || math.Abs(mean) < r.scales.spread/10 {
		return []float64{0}
	}
	return []float64{mean, 0}
}

// loss returns the unknown q of a term q(U − ambient).
func (r *run) loss(ambient float64) *unknown {
	space := r.form.Space
	u := addedUnknown(Potential, linear(0, 1, 1, perTime).within(0, math.Inf(1)))
	u.variable.SD, u.variable.Vague = 1, false
	u.inner.Groups = make([]int32, space.NumCells())
	u.inner.Term = &response.Term{Matrix: space.Mass()}
	if ambient != 0 {
		u.inner.Term.Load = floats.ScaleTo(make([]float64, len(space.Points)), ambient, space.Lumped())
	}
	return u
}

// hypothesisFor returns that of a rival.
func (r *run) hypothesisFor(c challenge) *hypothesis {
	h := &hypothesis{experiment: r.experiment, memory: r.memory, known: r.known, departure: c.departure}
	h.unknowns = slices.Clone(r.unknowns)
	if c.freeAlpha {
		h.known = map[Quantity]float64{Capacity: r.model.Capacity, Rate: r.model.Rate, slowRatio: immobileRatio}
	} else {
		h.memory, h.known = map[Departure]Memory{Storage: Exchange, Binding: Exchange}[c.departure], map[Quantity]float64{Alpha: 1}
		h.unknowns = slices.DeleteFunc(h.unknowns, func(u *unknown) bool { return u.inner.Role == response.Kernel })
	}
	h.unknowns = append(h.unknowns, c.added...)
	inner := r.inner
	inner.Pencil = inner.Pencil.Sibling()
	h.connect(inner)
	return h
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
	alpha := r.numbers(d.x, r.variances, r.profiles, r.quantile())[r.Prior.Blocks[k].At]
	challenges := r.challenges(isBelowOne(alpha))
	rivals, work := make([]Rival, len(challenges)), make([]fem.Stats, len(challenges))
	fitOne := func(_, i, _ int) error {
		e, err := r.fitRival(ctx, challenges[i], logEvidence)
		if errors.Is(err, mode.ErrInadmissible) {
			return nil
		} else if err != nil {
			return err
		}
		if rivals[i], err = r.rivalOf(ctx, e, challenges[i]); err == nil && e.departure == NoDeparture {
			d.alphaEffect, err = r.distanceTo(ctx, e)
		}
		work[i] = fem.Stats{Solves: e.response.Solves(), Factorizations: e.response.Pencil.Factorizations}
		return err
	}
	// Rivals run side by side, unless each takes much memory and keeps the cores busy by itself.
	const small = 20_000
	together := map[bool]int{true: 1, false: len(challenges)}[r.projection != nil || len(r.form.Space.Points)+len(r.values) < small]
	err := par.Try(len(challenges), together, func(w, lo, hi int) error {
		for i := lo; i < hi; i++ {
			if err := fitOne(w, i, 0); err != nil {
				return err
			}
		}
		return nil
	})
	for _, w := range work {
		r.rivalWork.Solves, r.rivalWork.Factorizations = r.rivalWork.Solves+w.Solves, r.rivalWork.Factorizations+w.Factorizations
	}
	rivals = slices.DeleteFunc(rivals, func(rival Rival) bool { return rival.Departure == "" })
	slices.SortStableFunc(rivals, func(a, b Rival) int { return cmp.Compare(b.LogEvidence, a.LogEvidence) })
	// Of the losses towards different levels, the best stands for all.
	var distinct []Rival
	for _, rival := range rivals {
		if !slices.ContainsFunc(distinct, func(other Rival) bool {
			return other.Departure == rival.Departure && other.FreeAlpha == rival.FreeAlpha
		}) {
			distinct = append(distinct, rival)
		}
	}
	return distinct, err
}

var errRivalSteps = errors.New("the rival has had its steps")

// fitRival starts from the problem's own estimate, and works the less the further the rival stays behind.
func (r *run) fitRival(ctx context.Context, c challenge, toBeat float64) (e estimate, err error) {
	e.hypothesis = r.hypothesisFor(c)
	p := e.prior(r.Prior.Modes())
	var cost posterior.Misfit
	if r.projection != nil {
		e.projection = r.projection.For(r.likelihood)
		cost = misfit.NewModal(e.response, p, e.projection)
	} else if cost, err = misfit.NewFull(e.response, p, r.likelihood); err != nil {
		return e, err
	}
	e.Fit = posterior.New(cost, p, r.likelihood, p.Inherit(r.Prior, r.Z))
	e.FixedNoise, e.Modes = true, r.Modes

	candidates := e.candidates(c)
	if r.projection == nil && p.Spatial != nil {
		candidates = candidates[:1]
	}
	if e.Z, err = e.Start(ctx, [][]posterior.Candidate{candidates}, 2); err != nil {
		return e, err
	}
	steps := 0
	e.AfterStep = func(float64) error {
		if steps++; steps == rivalSteps {
			return errRivalSteps
		}
		return ctx.Err()
	}
	const ofGap = 0.05
	behind := func(logEvidence float64) float64 { return max(toBeat-decisive-logEvidence, 0) }
	err = e.Maximize(ctx, func(logEvidence float64) float64 { return 2 * ofGap * behind(logEvidence) })
	if err == nil {
		var logEvidence float64
		if logEvidence, err = e.LogEvidence(ctx); err == nil && behind(logEvidence) < decisive {
			err = e.Correct(ctx)
		}
	}
	// The evidence where a search has ended is still a lower bound of the rival's.
	if errors.Is(err, errRivalSteps) || errors.Is(err, mode.ErrStalled) {
		err = e.MeasureHessian(ctx)
	}
	return e, err
}

// candidates returns the starts of a challenge as coordinates.
func (e estimate) candidates(c challenge) (list []posterior.Candidate) {
	for _, start := range c.starts {
		candidate := posterior.Candidate{}
		for i, u := range c.added {
			setLevel(candidate, e.Prior.Block(u.variable.Name), start[i])
		}
		for k, u := range e.unknowns {
			if b := e.Prior.Blocks[k]; u.Quantity == Diffusion && b.Count == 1 {
				candidate[b.At] = e.Z[b.At] + math.Log(start[len(c.added)])
			}
		}
		list = append(list, candidate)
	}
	return list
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
	own, p, z := &run{estimate: estimate{hypothesis: r.withoutResponse()}}, e.Prior, e.Z
	tolerance := r.response.Tolerance()
	rival.predict = func(ctx context.Context) ([]float64, error) {
		h := own.hypothesisFor(c)
		if err := h.response.Set(ctx, h.admissible(p.At(z, new(prior.Workspace)).X), tolerance); err != nil {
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
	return floats.Distance(theirs, r.response.Predicted, 2) / math.Sqrt(float64(len(theirs))), nil
}
