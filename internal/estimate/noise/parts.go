package noise

import (
	"math"
)

// part is a piece of the model that the data may switch on.
type part struct {
	isOn func(Model) bool
	off  func(Model) Model
	// guesses returns first guesses for each kind of the part that the model does not have.
	guesses func(Model) [][]Model
	// read and write convert to unbounded parameters. If read is nil or returns nil, a guess is final.
	read  func(Model) []float64
	write func(Model, []float64) Model
	// charge is the cost of parameters beyond two.
	charge float64
}

// mostOdds bounds the ratio of a correlated variance to the white one, which keeps the whitener well conditioned.
const mostOdds = 1e4

func odds(logOdds float64) float64 { return min(math.Exp(logOdds), mostOdds) }

func clamp(x, lo, hi float64) float64 { return min(max(x, lo), hi) }

// parts returns those that the layout can show. The variances come first, since under the
// wrong ones a few large residuals can pass for a correlation.
func (c *chooser) parts() (parts []part) {
	const fewestInFrame = 25 // with fewer values, a frame's gain looks like any other error that they share
	if c.Sigmas == nil && c.Groups == nil {
		parts = append(parts, c.growth())
	}
	if c.scales.frame >= fewestInFrame && len(c.Times) >= 3 && c.Groups == nil {
		parts = append(parts, c.flicker())
	}
	if c.scales.readings >= 2 && !c.scales.sigmasVary {
		parts = append(parts, c.offsets())
	}
	if c.scales.readings >= 3 {
		parts = append(parts, c.drift())
	}
	if c.scales.spacing > 0 {
		parts = append(parts, c.space())
	}
	if c.Sigmas == nil {
		parts = append(parts, c.frameLevels())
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
		if c.scales.sigmasVary {
			m.TimeLength, m.LagInSamples = min(m.TimeLength, 1), true // from one reading to the next
		} else if !m.LagInSamples {
			m.TimeLength = clamp(lags*c.scales.lag, 0.3*c.scales.shortestLag, 3*c.scales.duration)
		}
		return withOdds(m, offset, drift)
	}
	return part{
		isOn: func(m Model) bool { return m.TimeShare > 0 },
		off:  func(m Model) Model { return with(m, 0, 1) },
		guesses: func(m Model) (kinds [][]Model) {
			for _, inSamples := range []bool{false, true} {
				if inSamples && c.scales.even && !c.scales.sigmasVary || !inSamples && c.scales.sigmasVary || m.TimeShare > 0 && m.LagInSamples == inSamples {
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

func (c *chooser) flicker() part {
	// with takes the odds of the flicker's variance to that of the rest of the noise, in the direction of the signal.
	unit := func(m Model) float64 {
		m.Flicker, m.OffsetShare, m.TimeShare = 0, 0, 0
		signal := append([]float64{}, c.signal...)
		return math.Sqrt(float64(len(c.Times)) / NewWhitener(c.Layout, m, c.signal).Squares(signal))
	}
	with := func(m Model, odds float64) Model { m.Flicker = math.Sqrt(odds) * unit(m); return m }
	return part{
		isOn: func(m Model) bool { return m.Flicker > 0 },
		off:  func(m Model) Model { m.Flicker = 0; return m },
		guesses: func(m Model) [][]Model {
			if m.Flicker > 0 {
				return nil
			}
			return [][]Model{{with(m, 1), with(m, 30), with(m, 1000)}}
		},
		read:   func(m Model) []float64 { return []float64{math.Log(m.Flicker)} },
		write:  func(m Model, x []float64) Model { m.Flicker = min(math.Exp(x[0]), 1); return m },
		charge: -3,
	}
}
