package infer

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/misfit"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
)

// scanModes of each field are fitted while the numbers are scanned.
const scanModes = 16

// givenStart returns the coordinates of the caller's starts, and zero for the others.
func (h *hypothesis) givenStart(ctx context.Context, p *prior.Prior) ([]float64, error) {
	z := make([]float64, p.Len)
	// A unit depends on the memory's numbers, so those come first.
	for _, unit := range []unit{asGiven, ofTraps, perTime} {
		for k, u := range h.unknowns {
			if u.unit == unit && u.start != nil {
				if err := p.Approach(ctx, p.Blocks[k], z, u.start); err != nil {
					return nil, err
				}
			}
		}
	}
	return z, nil
}

// isOpen reports whether nothing hints at the size of an unknown.
func (u *unknown) isOpen() bool {
	return u.start == nil && u.Prior.Mean == nil && u.Prior.Boundary == nil
}

// setLevel makes a candidate give a variable the uniform value s.
func setLevel(c posterior.Candidate, b *prior.Block, s float64) posterior.Candidate {
	if b.Log {
		s = math.Log(s)
	}
	for i := range b.Count {
		if i == 0 || b.Field == nil {
			c[b.At+i] = s - b.Centre[0]
		}
	}
	return c
}

// ladder returns values from low to at least high, each the given factor above the last.
func ladder(low, high, factor float64) (values []float64) {
	for x := low; x < high*factor; x *= factor {
		values = append(values, x)
	}
	return values
}

// scans returns the lists of candidates for the unknowns that have no start, in the units of their priors.
func (h *hypothesis) scans(p *prior.Prior) (scans []posterior.Scan) {
	for k, u := range h.unknowns {
		values := map[Quantity][]float64{
			Potential: {0.2, 2, 20, 200},
			WallBeta:  ladder(1e-3*h.scales.diameter, 10*h.scales.diameter, 10),
			Capacity:  {0.1, 1, 10},
			Rate:      {0.03 / h.scales.time, 0.3 / h.scales.time, 3 / h.scales.time},
		}[u.Quantity]
		var list []posterior.Candidate
		for _, s := range values {
			list = append(list, setLevel(posterior.Candidate{}, p.Blocks[k], s))
		}
		if list != nil && u.isOpen() {
			scans = append(scans, posterior.Scan{Candidates: list, Ordered: u.Quantity == Potential})
		}
	}
	// The transport matters most, so it is scanned before the others, and again after them.
	if transport := []posterior.Scan{{Candidates: h.transports(p)}}; len(transport[0].Candidates) > 1 && scans != nil {
		return slices.Concat(transport, scans, transport)
	} else if len(transport[0].Candidates) > 1 {
		return transport
	}
	// While the linear unknowns are at zero, the predictions may not depend on the others at all.
	isLinear := func(u *unknown) bool { return u.variable.Reach == 0 && u.isOpen() }
	if scans == nil && slices.ContainsFunc(h.unknowns, isLinear) && slices.ContainsFunc(h.unknowns, func(u *unknown) bool { return u.variable.Reach > 0 }) {
		return []posterior.Scan{{Candidates: []posterior.Candidate{{}}}}
	}
	return scans
}

// transports returns candidates for the diffusivity and the drift together: without a drift, for a
// spread from a cell to three diameters, and with one for a broad front and a sharp one.
func (h *hypothesis) transports(p *prior.Prior) (list []posterior.Candidate) {
	var diffusivities, components []*prior.Block
	for k, u := range h.unknowns {
		if u.Quantity == Diffusion && u.isOpen() {
			diffusivities = append(diffusivities, p.Blocks[k])
		} else if slices.Contains(drifts, u.Quantity) && u.isOpen() {
			components = append(components, p.Blocks[k])
		}
	}
	candidate := func(a float64) posterior.Candidate {
		c := posterior.Candidate{}
		for _, b := range diffusivities {
			setLevel(c, b, a)
		}
		for _, b := range components {
			setLevel(c, b, 0)
		}
		return c
	}
	s, spreads, peclets := h.scales, []float64{1}, []float64{1}
	if diffusivities != nil {
		factor := 10.0
		if p.Spatial == nil {
			factor = 4
		}
		spreads, peclets = ladder(max(s.cell*s.cell, 1e-10*s.diameter*s.diameter), s.diameter*s.diameter, factor), []float64{5, 40}
	}
	for _, a := range spreads {
		list = append(list, candidate(a))
	}
	for _, b := range components {
		length := b.Reach
		for _, travel := range ladder(length/30, 10*length, 2.5) {
			for _, peclet := range peclets {
				a := travel * min(travel, length) / peclet
				list = append(list, setLevel(candidate(a), b, travel), setLevel(candidate(a), b, -travel))
			}
		}
	}
	return list
}

// findStart returns coordinates near the mode of the problem's own hypothesis, for a prior whose
// shapes it may change. reduced is its reduced misfit for that prior, or nil.
func (h *hypothesis) findStart(ctx context.Context, p *prior.Prior, l *noise.Likelihood, reduced posterior.Misfit) ([]float64, error) {
	z, err := h.givenStart(ctx, p)
	if err != nil || h.scans(p) == nil {
		return z, err
	}
	coarse, cost := p, reduced
	if reduced == nil {
		coarse = h.prior(scanModes)
		if cost, err = misfit.NewFull(h.response, coarse, l); err != nil {
			return nil, err
		}
	}
	var second posterior.Misfit
	if reduced == nil && h.isSmall() {
		twin := h.twin()
		defer func() { h.addWork(twin.work()) }()
		if second, err = misfit.NewFull(twin.response, coarse, l); err != nil {
			return nil, err
		}
	}
	coarse.Inherit(p)
	found, err := posterior.New(cost, coarse, l, coarse.CoordinatesOf(p, z)).Start(ctx, h.scans(coarse), h.finalists(reduced != nil), second)
	if err != nil {
		return nil, err
	}
	p.Inherit(coarse)
	return p.CoordinatesOf(coarse, found), nil
}

// finalists returns how many starts descend for a while before one is chosen: several, unless that is dear.
func (h *hypothesis) finalists(reduced bool) int {
	const smallMesh = 1600
	if reduced || len(h.form.Space.Points) > smallMesh && h.form.Space.Dim > 1 {
		return 1
	}
	return 3
}

// sizePotential lets the prior of q, which may be far from the usual one, follow its start.
func (h *hypothesis) sizePotential(p *prior.Prior, z []float64) {
	for k, u := range h.unknowns {
		if b := p.Blocks[k]; u.Quantity == Potential {
			level := math.Abs(floats.Sum(b.Natural(z, new(prior.Workspace)))) / float64(b.Size())
			u.variable.Reach = 5 * (u.size + level)
			if b.Reach = u.variable.Reach; b.Field != nil && level > u.size {
				b.Field.Usual = 0.3 * level
				b.Shape[prior.LogVariance] = max(b.Shape[prior.LogVariance], 2*math.Log(b.Field.Usual))
			}
		}
	}
	p.SetShapes(p.Shapes())
}
