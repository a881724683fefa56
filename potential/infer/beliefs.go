package infer

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// belief is an unknown's prior, and the start that the caller has given.
type belief struct {
	// variable lacks its Scale, which depends on the hypothesis.
	variable prior.Variable
	unit     unit
	// size is a usual size of s, for a variable that is no logarithm.
	size  float64
	start []float64
}

// unit says which power of time a variable is measured in.
type unit int

const (
	// asGiven is for a variable without such a unit, or of which the caller has stated a prior.
	asGiven unit = iota
	// perTime is m(1/t), for the experiment's typical time t. For the power that is t⁻ᵅ.
	perTime
	// ofTraps is tᵅ⁻¹, the unit of the two-term memory's β.
	ofTraps
)

const (
	// firstAlpha is where the search for α starts, and lowestAlpha where it stops.
	firstAlpha, lowestAlpha = 0.7, 0.02
	// A vague prior has so many usual sizes as its standard deviation. On a logarithm, 95% of it is within five decades.
	vagueSizes, vagueLogarithm = 30, 6
	// One step may change α, and a logarithm, by so much.
	alphaReach, logReach = 0.2, 1.5
)

func logarithmic(centre, sd float64, u unit) *belief {
	return &belief{variable: prior.Variable{Centre: []float64{math.Log(centre)}, Log: true, SD: sd, Reach: logReach}, unit: u, size: 1}
}

// linear is the vague belief in a variable of a usual size. With a reach of 0, the predictions are linear in it.
func linear(centre, size, reach float64, u unit) *belief {
	return &belief{variable: prior.Variable{Centre: []float64{centre}, SD: vagueSizes * size, Vague: true, Reach: reach}, unit: u, size: size}
}

func (b *belief) within(lower, upper float64) *belief {
	b.variable.Lower, b.variable.Upper = lower, upper
	return b
}

// usualBelief returns that in one entry of an unknown of which the caller has said nothing.
func (e *experiment) usualBelief(u *unknown) *belief {
	space, s := e.form.Space, e.scales
	switch u.Quantity {
	case Alpha:
		b := &belief{variable: prior.Variable{Centre: []float64{firstAlpha}, SD: 1, Reach: alphaReach}, size: 1}
		return b.within(lowestAlpha, 1)
	case Diffusion:
		// By the typical time, U has spread over a tenth of the domain.
		return logarithmic(math.Pow(s.diameter/10, 2), vagueLogarithm, perTime)
	case Potential:
		// By then a fifth of it is lost.
		return linear(0.2, 1, math.Inf(1), perTime).within(0, math.Inf(1))
	case Capacity:
		return logarithmic(1, vagueLogarithm, map[Memory]unit{TwoTerm: ofTraps}[e.model.Memory])
	case Rate:
		return logarithmic(1/s.time, vagueLogarithm, asGiven)
	case WallBeta:
		return logarithmic(s.diameter/10, vagueLogarithm, perTime)
	case Delay:
		return linear(0, s.time/10, s.time/2, asGiven).within(-e.layout.Times[len(e.layout.Times)-1], math.Inf(1))
	case DriftX, DriftY, DriftZ:
		length := r3.Dot(space.Bounds.Size(), u.inner.Direction)
		return linear(0, length, length, perTime)
	case Initial:
		return linear(s.centre, s.spread, 0, asGiven)
	}

	// A source or a flow of the usual size changes U by its range, on average, in the typical time.
	size, drive := 4*s.spread, e.inner.Drives[u.inner.Drive]
	if u.Form != History {
		size /= cmp.Or(drive.Schedule.MeanSize(s.end), 1)
	}
	switch {
	case u.Quantity == Source && u.Form == History && slices.ContainsFunc(e.unknowns, func(f *unknown) bool { return f != u && f.Quantity == Source }):
		return linear(1, 1, 0, asGiven)
	case u.Quantity == Source && u.Form != History:
		b := linear(0, size*space.TotalMeasure()/measureOf(space, u), 0, perTime)
		if e.hasFreeProduct() {
			b.variable.Centre[0], b.variable.SD, b.variable.Vague = b.size, b.size, false
			if isOneLevel := u.form() != Regions && u.On == ""; isOneLevel {
				const pinned = 1e-4
				b.variable.SD *= pinned
			}
		}
		return b
	case u.Quantity == Source || e.wallKind(u.On) == p1.Flux:
		return linear(0, size*space.TotalMeasure()/cmp.Or(floats.Norm(drive.Load, 1), 1), 0, perTime)
	case u.Form != History && len(drive.Schedule.Times) > 1:
		return linear(0, size, 0, asGiven)
	}
	return linear(s.centre, size, 0, asGiven)
}

// hasFreeProduct reports whether the source is f·g with both unknown, and nothing says how large either is.
// The search then holds f near its usual size, and the error bars are widened afterwards.
func (e *experiment) hasFreeProduct() bool {
	var histories, others int
	for _, u := range e.unknowns {
		switch {
		case u.Quantity != Source:
		case u.Prior.Mean != nil:
			return false
		case u.Form == History:
			histories++
		default:
			others++
		}
	}
	hasKnownPart := slices.ContainsFunc(slices.Collect(maps.Values(e.onRegions[Source])), func(f float64) bool { return f != 0 })
	return histories > 0 && others > 0 && !hasKnownPart
}

func (e *experiment) wallKind(name string) p1.Kind {
	w, _ := e.wall(name)
	return w.Kind
}

// measureOf returns that of the cells on which a coefficient is unknown.
func measureOf(space *p1.Space, u *unknown) (measure float64) {
	for c, size := range space.Measures() {
		if u.inner.Groups == nil || u.inner.Groups[c] >= 0 {
			measure += size
		}
	}
	return measure
}

// addBeliefs gives each unknown its belief, and returns the likelihood from whose magnitudes those follow.
func (e *experiment) addBeliefs(ctx context.Context, given *noise.Model, keepOutliers bool) (l *noise.Likelihood, err error) {
	var basis *prior.Basis
	err = par.Both(func() error {
		if slices.ContainsFunc(e.unknowns, func(u *unknown) bool { return u.form() == Field }) {
			basis = prior.NewBasis(e.form.Space.Complex, e.stationaryMargin())
		}
		return nil
	}, func() error {
		l = noise.New(e.layout, e.values, given, keepOutliers)
		e.scales = e.measureScales(l.Magnitudes)
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	for _, u := range e.unknowns {
		if err := e.addBelief(ctx, u, basis); err != nil {
			return nil, fmt.Errorf("unknown %q: %w", u.name(), err)
		}
	}
	return l, nil
}

// stationaryMargin returns the distance over which the stated priors of fields lose their correlation, or 0 if none is stated.
func (e *experiment) stationaryMargin() (margin float64) {
	// A Matérn correlation is down to a percent after about so many times Length·√Exponent.
	const lengths, steepest = 5, 6
	for _, u := range e.unknowns {
		if p := u.Prior; u.form() == Field && (p.SD != 0 || p.Length != 0) {
			margin = max(margin, lengths*cmp.Or(p.Length, math.Inf(1))*math.Sqrt(cmp.Or(p.Exponent, steepest)))
		}
	}
	return margin
}

func (e *experiment) addBelief(ctx context.Context, u *unknown, basis *prior.Basis) (err error) {
	u.belief = e.usualBelief(u)
	p, v := u.Prior, &u.variable
	if u.start, err = e.given(u); err != nil {
		return fmt.Errorf("the start: %w", err)
	}
	mean, err := u.entriesOf(e.model.Space, p.Mean)
	if err != nil {
		return fmt.Errorf("the prior's Mean: %w", err)
	}
	if mean != nil || p.Boundary != nil || p.SD != 0 && !v.Log {
		u.fixUnit(e.usualScale(u))
	}
	if v.Name, v.Centre = u.key(), slices.Repeat(v.Centre, u.inner.Size); mean != nil {
		v.Centre = u.natural(mean)
	}
	if u.form() == Constant || u.form() == Regions {
		if p.SD != 0 {
			v.SD, v.Vague = p.SD, false
		}
		return nil
	}

	v.Field = &prior.Field{Basis: basis, FreeMean: mean == nil, SD: p.SD, Length: p.Length, Exponent: p.Exponent, Usual: 0.3 * u.size}
	if u.Quantity == Initial {
		v.Field.Usual = u.size
	}
	if u.Form == History {
		line, err := mesh.Interval(0, 1, u.inner.Size-1)
		if err == nil {
			v.Field.Basis, v.Field.InTime = prior.NewBasis(simplex.Of(line), 1), true
		}
		return err
	}
	if err := e.pin(ctx, u); err != nil {
		return fmt.Errorf("the prior's Boundary: %w", err)
	}
	return nil
}

// usualScale returns the value of an unknown's unit, for the memory's given or usual numbers.
func (e *experiment) usualScale(u *unknown) float64 {
	s := e.scales
	usual := map[Quantity]float64{Alpha: cmp.Or(e.model.Alpha, firstAlpha), Rate: cmp.Or(e.model.Rate, 1/s.time), Capacity: cmp.Or(e.model.Capacity, 1)}
	if e.model.Memory == TwoTerm && e.model.Capacity == 0 {
		usual[Capacity] = math.Pow(s.time, usual[Alpha]-1)
	}
	return u.unit.value(e.model.Memory, s.time, func(q Quantity) float64 { return usual[q] })
}

func (u unit) value(m Memory, time float64, valueOf func(Quantity) float64) float64 {
	switch u {
	case perTime:
		return real(m.symbol(valueOf)(complex(1/time, 0)))
	case ofTraps:
		return math.Pow(time, valueOf(Alpha)-1)
	}
	return 1
}

// fixUnit restates a belief in the caller's own unit.
func (b *belief) fixUnit(scale float64) {
	if v := &b.variable; v.Log {
		v.Centre[0] += math.Log(scale)
	} else {
		v.Centre[0], v.SD, v.Reach, b.size = scale*v.Centre[0], scale*v.SD, scale*v.Reach, scale*b.size
	}
	b.unit = asGiven
}

// natural returns s for entries in the caller's unit.
func (b *belief) natural(entries []float64) []float64 {
	s := slices.Clone(entries)
	for i := 0; b.variable.Log && i < len(s); i++ {
		s[i] = math.Log(s[i])
	}
	return s
}

// pin gives a field its values on the boundary, if the prior has them.
func (e *experiment) pin(ctx context.Context, u *unknown) error {
	if u.Prior.Boundary == nil || u.Quantity == Initial && len(e.form.Fixed) == 0 {
		return nil
	}
	trace, err := e.model.Space.Trace(u.Prior.Boundary)
	if err != nil {
		return err
	}
	pinned, values := slices.Clone(e.form.Space.OnBoundary), trace.Values()
	for v, onBoundary := range pinned {
		if pinned[v] = onBoundary && (u.Quantity != Initial || e.form.IsFixed(v)); !pinned[v] {
			values[v] = 1 // which has a logarithm, and is not used
		}
	}
	if err := u.checkEntries(values); err != nil {
		return err
	}
	v := &u.variable
	pins, err := prior.NewPins(ctx, e.form.Space, pinned, floats.SubTo(values, u.natural(values), v.Centre), v.Field.Basis.Width)
	if err == nil {
		floats.Add(v.Centre, pins.Lift)
		v.Field.Envelope = pins.Envelope
	}
	return err
}

// prior returns that of the hypothesis, with so many modes of each field.
func (h *hypothesis) prior(modes int) *prior.Prior {
	var variables []*prior.Variable
	for _, u := range h.unknowns {
		v := u.variable
		if u.unit != asGiven {
			v.Scale = func(valueOf func(name string) float64) float64 {
				return u.unit.value(h.memory, h.scales.time, h.valuesWith(func(k int) float64 { return valueOf(h.unknowns[k].variable.Name) }))
			}
		}
		variables = append(variables, &v)
	}
	return prior.New(variables, modes)
}
