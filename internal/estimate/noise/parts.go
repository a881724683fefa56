package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// part is a piece of the model that the data may switch on.
type part struct {
	isOn func(Model) bool
	off  func(Model) Model
	// guesses returns first guesses for each kind of the part that the model does not have.
	guesses func(Model) [][]Model
	// read and write convert to unbounded parameters. They are nil if a guess is final.
	read  func(Model) []float64
	write func(Model, []float64) Model
	// charge is the cost of parameters beyond two.
	charge float64
}

// mostOdds bounds the ratio of a correlated variance to the white one, which keeps the whitener well conditioned.
const mostOdds = 1e4

func odds(logOdds float64) float64 { return min(math.Exp(logOdds), mostOdds) }

func clamp(x, lo, hi float64) float64 { return min(max(x, lo), hi) }

// parts returns those that the layout can show.
func (c *chooser) parts() (parts []part) {
	if c.scales.readings >= 2 {
		parts = append(parts, c.offsets())
	}
	if c.scales.readings >= 3 {
		parts = append(parts, c.drift())
	}
	if c.scales.spacing > 0 {
		parts = append(parts, c.space())
	}
	if c.Sigmas == nil {
		parts = append(parts, c.growth(), c.frameLevels())
	}
	return parts
}

// withOdds returns m with the given variances of the offset and the drift, over the white one.
func withOdds(m Model, offset, drift float64) Model {
	m.OffsetShare, m.TimeShare = offset/(1+offset+drift), drift/(1+offset+drift)
	if drift == 0 {
		m.TimeLength, m.LagInSamples = 0, false
	}
	return m
}

func oddsOf(m Model) (offset, drift float64) {
	white := 1 - m.OffsetShare - m.TimeShare
	return m.OffsetShare / white, m.TimeShare / white
}

func (c *chooser) offsets() part {
	with := func(m Model, offset float64) Model {
		_, drift := oddsOf(m)
		return withOdds(m, offset, drift)
	}
	return part{
		isOn: func(m Model) bool { return m.OffsetShare > 0 },
		off:  func(m Model) Model { return with(m, 0) },
		guesses: func(m Model) [][]Model {
			if m.OffsetShare > 0 {
				return nil
			}
			_, drift := oddsOf(m)
			return [][]Model{{with(m, (1+drift)/c.scales.readings), with(m, 1+drift)}}
		},
		read:   func(m Model) []float64 { offset, _ := oddsOf(m); return []float64{math.Log(offset)} },
		write:  func(m Model, x []float64) Model { return with(m, odds(x[0])) },
		charge: -3,
	}
}

func (c *chooser) drift() part {
	// with takes the length in typical lags. A change of the white share leaves the offset's as it is.
	with := func(m Model, drift, lags float64) Model {
		offset := m.OffsetShare / (1 - m.OffsetShare) * (1 + drift)
		m.TimeLength = clamp(lags, 0.3, 3*c.scales.readings)
		if !m.LagInSamples {
			m.TimeLength = clamp(lags*c.scales.lag, 0.3*c.scales.shortestLag, 3*c.scales.duration)
		}
		return withOdds(m, offset, drift)
	}
	return part{
		isOn: func(m Model) bool { return m.TimeShare > 0 },
		off:  func(m Model) Model { return with(m, 0, 1) },
		guesses: func(m Model) (kinds [][]Model) {
			for _, inSamples := range []bool{false, true} {
				if inSamples && c.scales.even || m.TimeShare > 0 && m.LagInSamples == inSamples {
					continue
				}
				g := m
				g.LagInSamples = inSamples
				kinds = append(kinds, []Model{with(g, 0.3, 1.5), with(g, 0.2, 10), with(g, 5, math.Sqrt(c.scales.readings))})
			}
			return kinds
		},
		read: func(m Model) []float64 {
			_, drift := oddsOf(m)
			if !m.LagInSamples {
				m.TimeLength /= c.scales.lag
			}
			return []float64{math.Log(drift), math.Log(m.TimeLength)}
		},
		write: func(m Model, x []float64) Model { return with(m, odds(x[0]), math.Exp(x[1])) },
	}
}

func (c *chooser) space() part {
	// with takes the length in spacings of the sensors.
	with := func(m Model, odds, spacings, shape float64) Model {
		m.SpaceShare, m.SpaceShape = odds/(1+odds), shape
		m.SpaceLength = clamp(spacings*c.scales.spacing, c.scales.spacing/2, 2*c.scales.extent)
		return m
	}
	return part{
		isOn: func(m Model) bool { return m.SpaceShare > 0 },
		off:  func(m Model) Model { m.SpaceShare, m.SpaceLength, m.SpaceShape = 0, 0, 0; return m },
		guesses: func(m Model) [][]Model {
			if m.SpaceShare == 0 {
				return [][]Model{{with(m, 0.25, 1.5, 2), with(m, 0.1, 6, 1)}}
			}
			m.SpaceShape = 3 - m.SpaceShape
			return [][]Model{{m}}
		},
		read: func(m Model) []float64 {
			return []float64{math.Log(m.SpaceShare/(1-m.SpaceShare)) / 2, 2 * math.Log(m.SpaceLength/c.scales.spacing)}
		},
		write: func(m Model, x []float64) Model { return with(m, odds(2*x[0]), math.Exp(x[1]/2), m.SpaceShape) },
	}
}

func (c *chooser) growth() part {
	largest := max(slices.Max(c.Signal), -slices.Min(c.Signal), math.SmallestNonzeroFloat64)
	with := func(m Model, knee, power float64) Model {
		// Next to no signal, a model's own error would count for too much.
		const mostSpread = 1e4
		m.Knee, m.Power = largest*clamp(knee, math.Pow(mostSpread, -1/power), 10), power
		return m
	}
	return part{
		isOn: func(m Model) bool { return m.Knee > 0 },
		off:  func(m Model) Model { m.Knee, m.Power = 0, 0; return m },
		guesses: func(m Model) (kinds [][]Model) {
			for _, power := range []float64{1, 2} {
				if m.Power != power {
					kinds = append(kinds, []Model{with(m, 1, power), with(m, 0.1, power)})
				}
			}
			return kinds
		},
		read:  func(m Model) []float64 { return []float64{math.Log(m.Knee / largest)} },
		write: func(m Model, x []float64) Model { return with(m, math.Exp(x[0]), m.Power) },
	}
}

func (c *chooser) frameLevels() part {
	// Akaike's charge is 2 a level. More keeps the mere scatter of the levels from passing.
	const chargeEach = 3
	return part{
		isOn: func(m Model) bool { return m.FrameLevels != nil },
		off:  func(m Model) Model { m.FrameLevels = nil; return m },
		guesses: func(m Model) [][]Model {
			if m.FrameLevels = c.levelsOfFrames(m); m.FrameLevels == nil {
				return nil
			}
			return [][]Model{{m}}
		},
		charge: chargeEach * float64(len(c.Times)-2),
	}
}

// levelsOfFrames returns the level of each frame's residuals, with a geometric mean of
// 1, or nil if no two frames have enough.
func (c *chooser) levelsOfFrames(m Model) []float64 {
	const (
		fewest     = 25  // degrees of freedom in a frame
		mostFactor = 100 // from the mean
	)
	m.FrameLevels, m.OffsetShare, m.TimeShare = nil, 0, 0
	copy(c.scratch, c.Block)
	NewWhitener(c.Layout, m, c.Signal).Apply(c.scratch)
	counts, squares, drawn := make([]float64, len(c.Times)), make([]float64, len(c.Times)), make([]float64, len(c.Times))
	for i, d := range c.Data {
		row := dense.Row(c.scratch, i)
		counts[d.Time]++
		squares[d.Time] += row[0] * row[0]
		drawn[d.Time] += dense.Dot(row[1:], row[1:])
	}
	// A frame's share of the freedom is that of the draws, each measured by its own level.
	variances, shares := make([]float64, len(counts)), make([]float64, len(counts))
	for round := range 4 {
		total := max(sum(shares), math.SmallestNonzeroFloat64)
		for t, count := range counts {
			variances[t] = squares[t] / max(count-c.Freedom*shares[t]/total, count/10)
		}
		for t, variance := range variances {
			if round < 3 && variance > 0 {
				shares[t] = drawn[t] / variance
			}
		}
	}
	levels, meanLog, known := make([]float64, len(counts)), 0.0, 0.0
	for t, variance := range variances {
		if counts[t] >= fewest && variance > 0 {
			levels[t] = math.Sqrt(variance)
			meanLog, known = meanLog+math.Log(levels[t]), known+1
		}
	}
	if known < 2 {
		return nil
	}
	for t, level := range levels {
		if levels[t] = 1; level > 0 {
			levels[t] = clamp(level/math.Exp(meanLog/known), 1.0/mostFactor, mostFactor)
		}
	}
	return levels
}
