package noise

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// filter is Kalman's, run on each sensor's readings. They are the sum of a constant
// offset o, a drift d that forgets by the factor φ from one to the next, and white noise.
// A reading y gives
//
//	d ← φd,   e = y − o − d,   o ← o + kₒe,   d ← d + k_d·e,
//
// and e over its standard deviation is white.
type filter struct {
	steps   []filterStep
	sensors int
	logDet  float64
}

type filterStep struct {
	datum, sensor                       int32
	keep, offsetGain, driftGain, weight float64 // φ, kₒ, k_d, and 1/sd(e)
}

func newFilter(l *Layout, m Model) *filter {
	type belief struct {
		offset, cross, drift float64 // the covariance of o and d
		time                 int32
	}
	beliefs := make([]belief, len(l.Sensors))
	for i := range beliefs {
		beliefs[i] = belief{offset: m.OffsetShare, drift: m.TimeShare, time: -1}
	}
	f := &filter{sensors: len(l.Sensors), steps: make([]filterStep, 0, len(l.Data))}
	white, lastLag, keep := 1-m.OffsetShare-m.TimeShare, math.NaN(), 0.0
	var sum logSum
	for i, d := range l.Data {
		if l.skips(i) {
			continue
		}
		b := &beliefs[d.Sensor]
		lag := 1.0
		if !m.LagInSamples && b.time >= 0 {
			lag = l.Times[d.Time] - l.Times[b.time]
		}
		if lag != lastLag && m.TimeShare > 0 {
			lastLag, keep = lag, math.Exp(-lag/m.TimeLength)
		}
		b.cross, b.drift, b.time = keep*b.cross, m.TimeShare+keep*keep*(b.drift-m.TimeShare), d.Time
		withOffset, withDrift := b.offset+b.cross, b.cross+b.drift
		variance := withOffset + withDrift + white
		step := filterStep{int32(i), d.Sensor, keep, withOffset / variance, withDrift / variance, 1 / math.Sqrt(variance)}
		b.offset -= step.offsetGain * withOffset
		b.cross -= step.offsetGain * withDrift
		b.drift -= step.driftGain * withDrift
		f.steps = append(f.steps, step)
		sum.add(variance)
	}
	f.logDet = sum.value()
	return f
}

type filterState struct{ offset, drift [lanes]float64 }

func (f *filter) apply(x []float64) {
	states := make([]filterState, f.sensors)
	for _, step := range f.steps {
		s, row := &states[step.sensor], dense.Row(x, int(step.datum))
		for k, y := range row {
			drift := step.keep * s.drift[k]
			e := y - s.offset[k] - drift
			s.offset[k] += step.offsetGain * e
			s.drift[k] = drift + step.driftGain*e
			row[k] = step.weight * e
		}
	}
}

// applyTransposed runs the statements of apply backwards.
func (f *filter) applyTransposed(x []float64) {
	states := make([]filterState, f.sensors)
	for i := len(f.steps) - 1; i >= 0; i-- {
		step := f.steps[i]
		s, row := &states[step.sensor], dense.Row(x, int(step.datum))
		for k, y := range row {
			e := step.weight*y + step.offsetGain*s.offset[k] + step.driftGain*s.drift[k]
			s.offset[k] -= e
			s.drift[k] = step.keep * (s.drift[k] - e)
			row[k] = e
		}
	}
}
