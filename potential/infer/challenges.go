package infer

import (
	"maps"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

// challenge is a rival that is still to be fitted.
type challenge struct {
	departure Departure
	freeAlpha bool
	// added are the departure's unknowns.
	added  []*unknown
	starts []rivalStart
}

// rivalStart is a point of another fit, with values of s for the added unknowns.
type rivalStart struct {
	from   estimate
	z      []float64
	values []float64
}

func (e estimate) with(values ...float64) rivalStart { return rivalStart{e, e.Z, values} }

const (
	// A departure's prior must be a real one, since its width is the price that the evidence charges for it. A rate or
	// a capacity is within two decades of the experiment's own, at two standard deviations.
	departureLogSD = 2.3
	// immobileRatio is the least of a second population, which then hardly moves in any experiment that shows the first.
	immobileRatio = 1e-3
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

// ordinaryChallenge returns that of α = 1 alone. Near 1 the other numbers follow α as the linear model says.
func (r *run) ordinaryChallenge(alpha float64) challenge {
	along := r.uncertainty.Along(r.Prior.Blocks[r.index(Alpha)].At, 1-alpha)
	return challenge{departure: NoDeparture, starts: []rivalStart{r.with(), {r.estimate, along, nil}}}
}

// slightChallenges returns the departures that start from next to nothing, added to a fit: the problem's own, or ordinary diffusion.
func (r *run) slightChallenges(from estimate, freeAlpha bool) (all []challenge) {
	for _, ambient := range r.ambients() {
		all = append(all, challenge{Loss, freeAlpha, []*unknown{r.loss(ambient)}, []rivalStart{from.with(0)}})
	}
	// Ordinary diffusion has no memory, so an unknown v makes up for any delay.
	v := r.find(Initial, "", false)
	isField := v != nil && v.form() == Field
	if r.index(Delay) < 0 && (freeAlpha || !isField || len(r.inner.Drives) > 1) {
		delay, start := r.delay(isField)
		all = append(all, challenge{ClockDelay, freeAlpha, []*unknown{delay}, []rivalStart{from.with(start)}})
	}
	if freeAlpha && r.showsContent() {
		all = append(all, challenge{TwoPopulations, true, []*unknown{shareUnknown()}, []rivalStart{from.with(0.01)}})
	}
	return all
}

// delay returns the unknown delay of the clock, and its start.
func (r *run) delay(unknownField bool) (u *unknown, start float64) {
	const ticks = 5 // by which a clock may well be off
	s := r.scales
	if r.layout.Times[0]+r.inner.Delay <= 0 {
		// At time 0 itself U has no derivative in time. A frame that shows v there can only be late, as a power of the delay.
		if start = s.tick / 10; unknownField {
			return addedUnknown(Delay, logarithmic(start, departureLogSD, asGiven)), start / 10
		}
	}
	u = addedUnknown(Delay, linear(0, s.time/10, s.time/2, asGiven).within(-s.time, math.Inf(1)))
	u.variable.SD, u.variable.Vague = min(ticks*s.tick, s.time/3), false
	return u, start
}

// showsContent reports whether the sensors can see what does not move: v has structure, or they take in a whole region.
func (r *run) showsContent() bool {
	uniform := floats.Min(r.inner.InitialAt) == floats.Max(r.inner.InitialAt) && r.index(Initial) < 0
	return r.inner.Flows == nil && (!uniform || len(r.probes) > 1)
}

func shareUnknown() *unknown { return addedUnknown(slowShare, bounded(1e-6, 0.98, 0.25)) }

// slowChallenges returns the departures with a slow part, which imitate a memory. They start both from
// ordinary diffusion and from the problem's own fit.
func (r *run) slowChallenges(ordinary estimate) []challenge {
	// This is the order that the problem's own memory seems to have when the data change most.
	time := r.busiestTime
	alpha := min(math.Log2(r.symbolAt(r.Z, time/2)/r.symbolAt(r.Z, time)), 0.999)
	ratio := addedUnknown(slowRatio, logarithmic(0.03, 2*departureLogSD, asGiven).within(math.Log(immobileRatio), math.Log(0.8)))
	populations := []rivalStart{ordinary.with(min(1-alpha, 0.5), 0.1), ordinary.with((1-alpha)/3, 0.01), r.with(min(1-alpha, 0.5), 0.03)}

	store := []*unknown{addedUnknown(Capacity, logarithmic(1, departureLogSD, asGiven)), addedUnknown(Rate, logarithmic(1/r.scales.time, departureLogSD, asGiven))}
	var stores []rivalStart
	// With u = κt, the symbol has the slope α at 1/t, in logarithms, for this capacity.
	for _, u := range []float64{min(1, alpha/(1-alpha)/2), 0.1 * alpha} {
		stores = append(stores, r.with((1+u)/u*(1-alpha)/(1/(1+u)-(1-alpha)), u/time))
	}
	stores = append(stores, ordinary.with(1-alpha, 1/time), ordinary.with(1-alpha, 10/time))

	all := []challenge{{TwoPopulations, false, []*unknown{shareUnknown(), ratio}, populations}, {Storage, false, store, stores}}
	if r.showsContent() {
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
func (h *hypothesis) hypothesisFor(c challenge) *hypothesis {
	rival := &hypothesis{experiment: h.experiment, memory: h.memory, known: h.known, departure: c.departure}
	rival.unknowns = slices.Clone(h.unknowns)
	if c.freeAlpha {
		rival.known = map[Quantity]float64{Capacity: h.model.Capacity, Rate: h.model.Rate, slowRatio: immobileRatio}
	} else {
		rival.memory, rival.known = map[Departure]Memory{Storage: Exchange, Binding: Exchange}[c.departure], map[Quantity]float64{Alpha: 1}
		rival.unknowns = slices.DeleteFunc(rival.unknowns, func(u *unknown) bool { return u.inner.Role == response.Kernel })
	}
	rival.unknowns = append(rival.unknowns, c.added...)
	return rival.twin()
}

// symbolAt returns m(1/t) at the coordinates z.
func (e estimate) symbolAt(z []float64, time float64) float64 {
	return perTime.value(e.memory, time, e.valuesWith(func(k int) float64 { return e.Prior.NumberAt(e.Prior.Blocks[k], z) }))
}

// candidateFor returns a rival's coordinates for a start. Its transport is as fast as the start's at the given time.
func (e estimate) candidateFor(c challenge, start rivalStart, time float64) posterior.Candidate {
	candidate := posterior.Candidate(maps.Collect(slices.All(e.Prior.CoordinatesOf(start.from.Prior, start.z))))
	for i, u := range c.added {
		setLevel(candidate, e.Prior.Block(u.variable.Name), start.values[i])
	}
	speedUp := func(e estimate, z []float64) float64 { return e.symbolAt(z, time) / e.symbolAt(z, e.scales.time) }
	factor := speedUp(e, candidate.On(make([]float64, e.Prior.Len))) / speedUp(start.from, start.z)
	for k, u := range e.unknowns {
		b := e.Prior.Blocks[k]
		for i := b.At; u.unit == perTime && i < b.At+b.Count && (b.Field == nil || i == b.At); i++ {
			if u.Quantity == Diffusion {
				candidate[i] += math.Log(factor)
			} else if slices.Contains(drifts, u.Quantity) {
				candidate[i] *= factor
			}
		}
	}
	return candidate
}

// findBusiestTime returns the geometric mean of the times, each weighted by how much the predictions change until it.
func (r *run) findBusiestTime() float64 {
	var logs, weights float64
	last, i := slices.Repeat([]float64{math.NaN()}, len(r.layout.Sensors)), 0
	for t, frame := range r.layout.Frames {
		weight := 0.0
		for _, sensor := range frame {
			if change := math.Abs(r.response.Predicted[i] - last[sensor]); change > 0 {
				weight += change
			}
			last[sensor], i = r.response.Predicted[i], i+1
		}
		if time := r.layout.Times[t] + r.inner.Delay; time > 0 {
			logs, weights = logs+weight*math.Log(time), weights+weight
		}
	}
	if weights == 0 {
		return r.scales.time
	}
	return math.Exp(logs / weights)
}
