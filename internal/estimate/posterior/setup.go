package posterior

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

const (
	// firstAlpha is where the search for α starts, and lowestAlpha where it stops.
	firstAlpha, lowestAlpha = 0.7, 0.02
	// firstReach is a·tᵅ/diameter² at the start: by the typical time, U has spread over a tenth of the domain.
	firstReach = 0.01
	// firstRate is q·tᵅ at the start.
	firstRate = 0.2
)

// magnitudes describe the measured values, without their wildest hundredth.
type magnitudes struct{ centre, spread, largest float64 }

func measureValues(p *Problem) (m magnitudes) {
	var values []float64
	for i, value := range p.Values {
		if p.Layout.Skip == nil || !p.Layout.Skip[i] {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	trim := len(values) / 100
	if low, high := values[trim], values[len(values)-1-trim]; low == high {
		trim = 0
	}
	low, high := values[trim], values[len(values)-1-trim]
	m.centre, m.largest = values[len(values)/2], cmp.Or(max(high, -low), 1)
	m.spread = cmp.Or((high-low)/4, m.largest)
	return m
}

// typicalLogTime is the mean logarithm of the positive times.
func typicalLogTime(times []float64) float64 {
	var sum, count float64
	for _, t := range times {
		if t > 0 {
			sum, count = sum+math.Log(t), count+1
		}
	}
	return sum / max(count, 1)
}

func newCoordinates(ctx context.Context, p *Problem, data magnitudes) (*coordinates, error) {
	c := &coordinates{logTime: typicalLogTime(p.Layout.Times)}
	space, alpha := p.Response.Form.Space, p.Response.Alpha
	for i, u := range p.Response.Unknowns {
		v := &variable{Unknown: u, Belief: p.Beliefs[i], offset: c.entries}
		c.variables, c.entries = append(c.variables, v), c.entries+u.Size
		if u.IsField() {
			c.fields = append(c.fields, v)
			continue
		}
		v.at, v.count = c.numbers, u.Size
		c.numbers += u.Size
		if u.Quantity == response.Alpha {
			c.alpha, alpha = v, slices.Concat(v.Start, v.Mean, []float64{firstAlpha})[0]
		}
	}
	c.size = c.numbers
	if c.fields != nil {
		c.cosines = prior.NewCosines(space.Complex)
		c.bins = newBins(c.cosines.Lambdas)
	}
	for _, v := range c.fields {
		v.cosines, v.at, v.count = c.cosines, c.size, c.cosines.Len()
		c.size += v.count
	}
	diameter := r3.Norm(space.Bounds.Size())
	for _, v := range c.variables {
		hasUnit := v.Mean != nil || v.Pinned != nil || v.SD != 0 && !v.isLogarithm()
		v.timed = c.alpha != nil && v != c.alpha && v.Quantity != response.Initial && !hasUnit
		rate := 1.0
		if !v.timed {
			rate = math.Exp(-alpha * c.logTime)
		}
		var centre float64
		switch v.unit = 1; v.Quantity {
		case response.Alpha:
			centre = firstAlpha
		case response.Diffusivity:
			centre = math.Log(firstReach * diameter * diameter * rate)
		case response.Potential:
			centre, v.unit = firstRate*rate, rate
		case response.Initial:
			centre, v.unit = data.centre, data.spread
		case response.Source:
			v.unit = data.largest * rate
		}
		if v.base = slices.Repeat([]float64{centre}, v.Size); v.Mean != nil {
			v.base = v.toNatural(v.Mean, 1)
		}
		if v.Pinned != nil {
			if err := v.pin(ctx, space); err != nil {
				return nil, err
			}
		}
		if v.cosines != nil {
			v.shape = v.firstShape()
		}
	}
	return c, nil
}

// pin adds to the base the harmonic function that gives it the boundary values.
func (v *variable) pin(ctx context.Context, space *p1.Space) error {
	values := v.toNatural(v.Boundary, 1)
	floats.Sub(values, v.base)
	pins, err := prior.NewPins(ctx, space, v.Pinned, values, v.cosines.Width)
	if err != nil {
		return err
	}
	floats.Add(v.base, pins.Lift)
	v.envelope = pins.Envelope
	return nil
}

// start returns the coordinates of the caller's starts, and zero for the others.
func (c *coordinates) start(ctx context.Context) ([]float64, error) {
	z := make([]float64, c.size)
	if c.alpha != nil && c.alpha.Start != nil {
		z[c.alpha.at] = max(c.alpha.Start[0], lowestAlpha) - c.alpha.base[0]
	}
	for _, v := range c.variables {
		if v.Start == nil || v == c.alpha {
			continue
		}
		s := v.toNatural(v.Start, c.timeFactor(z))
		if v.cosines != nil && v.SD == 0 {
			v.shape[logVariance] = max(v.shape[logVariance], math.Log(stat.PopVariance(s, nil)))
		}
		if err := v.approach(ctx, v.coordinates(z), s, v.coordinates(c.variances(z)), &c.workspaces[0]); err != nil {
			return nil, err
		}
	}
	return z, nil
}
