package noise

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// Sampled returns the indices of the values that UpdateModel looks at.
func (l *Likelihood) Sampled() []int32 { return l.sampled().source }

func (l *Likelihood) sampled() *sample {
	if l.sensors == nil {
		l.sensors = patchSensors(l.all)
	}
	if l.sample == nil {
		l.sample = newSample(l.layout, l.sensors)
	}
	return l.sample
}

// MayBlur reports whether the data may choose a correlation in space that is short beside the sensors' extent.
func (l *Likelihood) MayBlur() bool { return l.IsFree() && l.sampled().isDense() }

// MayHaveOffsets reports whether the data may choose offsets of sensors that are so few that a rough field could
// imitate them, and are read so often that a true feature would also show in how their readings change.
func (l *Likelihood) MayHaveOffsets() bool {
	const mostSensors, fewestReadings = 200, 4
	return l.IsFree() && len(l.all.Sensors) <= mostSensors && l.sampled().scales.readings >= fewestReadings && !l.sampled().scales.sigmasVary
}

// UpdateModel chooses the model of greatest marginal likelihood, and returns by how much −log
// likelihood has changed. draws is a block on the Sampled values, which it overwrites, with the
// change of the predictions for draws from the posterior.
//
// A long correlation can stand in for any feature that the fit has yet to find. So until the fit
// is settled, only offsets and a blur are taken, which the fit must not be left to follow.
func (l *Likelihood) UpdateModel(ctx context.Context, predicted, draws []float64, freedom float64, settled bool) (change float64, err error) {
	s := l.sampled()
	c := &chooser{sample: s, block: draws, signal: make([]float64, s.Len()), freedom: s.share * freedom}
	if l.all.Sigmas == nil && l.all.Groups == nil {
		c.resolution = l.Step
	} else if l.all.Sigmas != nil {
		c.given = 1
	}
	for k, i := range s.source {
		c.signal[k], dense.Row(draws, k)[0] = predicted[i], l.Values[i]-predicted[i]
	}
	m := l.Model
	if m.GroupLevels != nil && (l.IsFree() || l.given.GroupLevels == nil) {
		m = c.withGroupLevels(m)
		change = math.Abs(c.cost(m) - c.cost(l.Model))
	}
	const fewest = 12 // residual degrees of freedom, below which no part can be told from chance
	if l.IsFree() && float64(s.Len())-c.freedom >= fewest {
		chosen, gain, err := l.choose(ctx, c, m, settled)
		if err != nil {
			return 0, err
		}
		m, change = chosen, change+gain
	}
	// A change that no error bar would show is not worth new weights.
	const negligible = 0.5
	if change < negligible {
		return 0, nil
	}
	l.Model, l.Whitener = m, NewWhitener(l.layout, m, predicted)
	return change / 2, nil
}

func (l *Likelihood) choose(ctx context.Context, c *chooser, m Model, settled bool) (_ Model, change float64, err error) {
	if settled {
		return c.choose(ctx, m, c.parts())
	}
	if l.MayHaveOffsets() {
		if m, change, err = c.choose(ctx, m, []part{c.offsets()}); err != nil {
			return m, 0, err
		}
	}
	if !l.MayBlur() || c.isLocal(m) {
		return m, change, nil
	}
	blurred, gain, err := c.choose(ctx, m, []part{c.space()})
	if c.isBlur(blurred) {
		return blurred, change + gain, err
	}
	return m, change, err
}

// isLocal reports whether the residuals gather in a few places, as a feature's do and blur's do not.
func (c *chooser) isLocal(m Model) bool {
	const mostKurtosis = 6 // a Gaussian's is 3
	c.whitened(m)
	var squares, fourths float64
	for _, r := range dense.FirstLane(c.scratch) {
		squares, fourths = squares+r*r, fourths+r*r*r*r
	}
	return fourths*float64(c.Len()) > mostKurtosis*squares*squares
}
