package noise

import (
	"math"
	"slices"
)

// filter is Kalman's, run on each sensor's readings. They are the sum of a constant
// offset o, a drift d that forgets by the factor φ from one to the next, and white noise.
// A reading y gives
//
//	d ← φd,   e = y − o − d,   o ← o + kₒe,   d ← d + k_d·e,
//
// and e over its standard deviation is white.
type filter struct {
	layout *Layout
	// steps has those of each sensor. All that are read once at every time share theirs.
	steps  [][]filterStep
	logDet float64
}

type filterStep struct {
	keep, offsetGain, driftGain, weight float64 // φ, kₒ, k_d, and 1/sd(e)
}

func newFilter(l *Layout, m Model) *filter {
	f := &filter{layout: l, steps: make([][]filterStep, len(l.Sensors))}
	shared, sharedLogDet := filterSteps(m, l.Times)
	for sensor, times := range l.records() {
		steps, logDet := shared, sharedLogDet
		if len(times) == 0 || &times[0] != &l.Times[0] || len(times) < len(l.Times) {
			steps, logDet = filterSteps(m, times)
		}
		f.steps[sensor] = steps
		f.logDet += logDet
	}
	return f
}

// records returns the times at which each sensor has weight. Until a sensor misses one, they are a part of Times itself.
func (l *Layout) records() [][]float64 {
	records := make([][]float64, len(l.Sensors))
	l.each(func(_, time int, sensor int32) {
		record := records[sensor]
		switch shared := len(record) == 0 || &record[0] == &l.Times[0]; {
		case shared && len(record) == time:
			records[sensor] = l.Times[:time+1]
		case shared:
			records[sensor] = append(slices.Clone(record), l.Times[time])
		default:
			records[sensor] = append(record, l.Times[time])
		}
	})
	return records
}

// filterSteps returns those for readings at the given times, and the logarithm of the determinant of their correlation.
func filterSteps(m Model, times []float64) (steps []filterStep, logDet float64) {
	// These are the covariances of o and d.
	offset, cross, drift := m.OffsetShare, 0.0, m.TimeShare
	white, lastLag, keep := 1-m.OffsetShare-m.TimeShare, math.NaN(), 0.0
	steps = make([]filterStep, len(times))
	var sum logSum
	for i, t := range times {
		lag := 1.0
		if !m.LagInSamples && i > 0 {
			lag = t - times[i-1]
		}
		if lag != lastLag && m.TimeShare > 0 {
			lastLag, keep = lag, math.Exp(-lag/m.TimeLength)
		}
		cross, drift = keep*cross, m.TimeShare+keep*keep*(drift-m.TimeShare)
		withOffset, withDrift := offset+cross, cross+drift
		variance := withOffset + withDrift + white
		steps[i] = filterStep{keep, withOffset / variance, withDrift / variance, 1 / math.Sqrt(variance)}
		offset -= steps[i].offsetGain * withOffset
		cross -= steps[i].offsetGain * withDrift
		drift -= steps[i].driftGain * withDrift
		sum.add(variance)
	}
	return steps, sum.value()
}

type filterState struct{ offset, drift float64 }

func (f *filter) apply(x []float64) {
	width := len(x) / f.layout.Len()
	states, taken := make([]filterState, width*len(f.steps)), make([]int32, len(f.steps))
	f.layout.each(func(i, _ int, sensor int32) {
		step, row := &f.steps[sensor][taken[sensor]], x[i*width:][:width]
		taken[sensor]++
		for k, y := range row {
			s := &states[int(sensor)*width+k]
			drift := step.keep * s.drift
			e := y - s.offset - drift
			s.offset += step.offsetGain * e
			s.drift = drift + step.driftGain*e
			row[k] = step.weight * e
		}
	})
}

// applyTransposed runs the statements of apply backwards.
func (f *filter) applyTransposed(x []float64) {
	l, width := f.layout, len(x)/f.layout.Len()
	states, taken := make([]filterState, width*len(f.steps)), make([]int, len(f.steps))
	for t, frame := range slices.Backward(l.Frames) {
		for place, sensor := range slices.Backward(frame) {
			i := l.starts[t] + place
			if l.skips(i) {
				continue
			}
			taken[sensor]++
			step, row := &f.steps[sensor][len(f.steps[sensor])-taken[sensor]], x[i*width:][:width]
			for k, y := range row {
				s := &states[int(sensor)*width+k]
				e := step.weight*y + step.offsetGain*s.offset + step.driftGain*s.drift
				s.offset -= e
				s.drift = step.keep * (s.drift - e)
				row[k] = e
			}
		}
	}
}
