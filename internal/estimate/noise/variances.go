package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// growth is the part that lets the variance follow the signal: linearly for counts, or as its square.
func (c *chooser) growth() part {
	low, span := slices.Min(c.signal), slices.Max(c.signal)-slices.Min(c.signal)
	// off keeps the typical deviation, and with it the meaning of the flicker.
	off := func(m Model) Model {
		m.Level *= m.growth(low + span/2)
		m.Knee, m.Power, m.Baseline, m.Gain, m.Offset = 0, 0, 0, 0, 0
		return m
	}
	// squared takes the knee, and the baseline's height above the least signal, in spans of the signal.
	squared := func(m Model, knee, baseline float64) Model {
		// Next to no signal, a model's own error would count for too much.
		const leastKnee = 0.01
		m = off(m)
		m.Knee, m.Power, m.Baseline = span*clamp(knee, leastKnee, 10), 2, low+span*clamp(baseline, -10, 11)
		m.Level /= m.growth(low + span/2)
		return m
	}
	return part{
		isOn: func(m Model) bool { return m.Knee > 0 || m.Gain > 0 },
		off:  off,
		guesses: func(m Model) (kinds [][]Model) {
			if span == 0 {
				return nil
			}
			if counts, ok := c.fitCounts(m); ok {
				kinds = append(kinds, []Model{counts})
			}
			if m.Knee == 0 {
				kinds = append(kinds, []Model{squared(m, 1, 0), squared(m, 0.1, 0), squared(m, 0.3, 1)})
			}
			return kinds
		},
		read: func(m Model) []float64 {
			if m.Gain > 0 {
				return nil
			}
			return []float64{math.Log(m.Knee / span), 5 * (m.Baseline - low) / span}
		},
		write: func(m Model, x []float64) Model { return squared(m, math.Exp(x[0]), x[1]/5) },
	}
}

// fitCounts returns the model with the gain and the offset for which the variance is
// Gain·(signal − Offset), by regressing the squared residuals on the signal.
func (c *chooser) fitCounts(m Model) (_ Model, ok bool) {
	c.whitened(m)
	variances, weights := make([]float64, c.Len()), make([]float64, c.Len())
	inflation := float64(c.Len()) / (float64(c.Len()) - c.freedom)
	for i, signal := range c.signal {
		residual := c.scratch[lanes*i] * m.Level * m.growth(signal)
		variances[i], weights[i] = inflation*residual*residual, 1
	}
	m.Knee, m.Power, m.Baseline, m.Level = 0, 0, 0, 1
	// The weights are the squares' inverse variances, 1/(2μ² + μ) for μ counts, and settle in a few rounds.
	for range 4 {
		intercept, gain := stat.LinearRegression(c.signal, variances, weights, false)
		if !(gain > 0) {
			return m, false
		}
		m.Gain, m.Offset = gain, -intercept/gain
		for i, signal := range c.signal {
			counts := m.counts(signal)
			weights[i] = 1 / (counts * (2*counts + 1))
		}
		floats.Scale(float64(len(weights))/floats.Sum(weights), weights)
	}
	return m, true
}

func (c *chooser) frameLevels() part {
	// Akaike's charge is 2 a level. More keeps the mere scatter of the levels from passing.
	const chargeEach = 3
	// fewest values in a frame give it a level.
	const fewest = 25
	return part{
		isOn: func(m Model) bool { return m.FrameLevels != nil },
		off:  func(m Model) Model { m.FrameLevels = nil; return m },
		guesses: func(m Model) [][]Model {
			m.FrameLevels = nil
			if m.FrameLevels = c.levels(m, len(c.Times), fewest, func(time int, _ int32) int { return time }); m.FrameLevels == nil {
				return nil
			}
			return [][]Model{{m}}
		},
		charge: chargeEach * float64(len(c.Times)-2),
	}
}

// withGroupLevels returns the model with a level for each group of sensors.
func (c *chooser) withGroupLevels(m Model) Model {
	const fewest = 4
	if factors := c.levels(m, len(m.GroupLevels), fewest, func(_ int, sensor int32) int { return int(c.Groups[sensor]) }); factors != nil {
		m.GroupLevels = floats.MulTo(factors, factors, m.GroupLevels)
	}
	return m
}

// levels returns the level of the whitened residuals in each class that has the fewest values, with a
// geometric mean of 1, or nil if no two classes have enough.
func (c *chooser) levels(m Model, classes int, fewest float64, classOf func(time int, sensor int32) int) []float64 {
	const mostFactor = 100 // from the mean
	m.OffsetShare, m.TimeShare = 0, 0
	c.whitened(m)
	counts, squares, drawn := make([]float64, classes), make([]float64, classes), make([]float64, classes)
	c.each(func(i, time int, sensor int32) {
		class, row := classOf(time, sensor), dense.Row(c.scratch, i)
		counts[class]++
		squares[class] += row[0] * row[0]
		drawn[class] += dense.Dot(row[1:], row[1:])
	})
	// A class's share of the freedom is that of the draws, each measured by its own level.
	variances, shares := make([]float64, classes), make([]float64, classes)
	for range 4 {
		total := max(floats.Sum(shares), math.SmallestNonzeroFloat64)
		for k, count := range counts {
			if variances[k] = squares[k] / max(count-c.freedom*shares[k]/total, count/10); variances[k] > 0 {
				shares[k] = drawn[k] / variances[k]
			}
		}
	}
	levels, meanLog, known := make([]float64, classes), 0.0, 0.0
	for k, variance := range variances {
		if counts[k] >= fewest && variance > 0 {
			levels[k] = math.Sqrt(variance)
			meanLog, known = meanLog+math.Log(levels[k]), known+1
		}
	}
	if known < 2 {
		return nil
	}
	for k, level := range levels {
		if levels[k] = 1; level > 0 {
			levels[k] = clamp(level/math.Exp(meanLog/known), 1.0/mostFactor, mostFactor)
		}
	}
	return levels
}
