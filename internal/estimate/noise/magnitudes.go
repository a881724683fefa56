package noise

import (
	"cmp"
	"math"
	"slices"
)

// Magnitudes describe measured values, without the wildest of them.
type Magnitudes struct {
	// Centre is their median, and Spread about their standard deviation.
	Centre, Spread float64
	// Step is the distance from the commonest value to the next, if many are exactly alike, and otherwise 0.
	Step float64
}

// measure returns the magnitudes of the values that have weight and whose sensor passes a test.
func measure(l *Layout, values []float64, passes func(sensor int32) bool) (m Magnitudes) {
	var sorted []float64
	l.eachOfMany(func(i, _ int, sensor int32) {
		if passes(sensor) {
			sorted = append(sorted, values[i])
		}
	})
	if len(sorted) == 0 {
		return Magnitudes{Spread: 1}
	}
	slices.Sort(sorted)
	m.Centre = sorted[len(sorted)/2]
	// The widest range that is not far beyond the next narrower one holds a narrow peak, but no wild value.
	const farBeyond = 100
	width := 0.0
	for trim := len(sorted) / 4; ; trim /= 2 {
		wider := sorted[len(sorted)-1-trim] - sorted[trim]
		if width > 0 && (wider > farBeyond*width || trim < len(sorted)/200) {
			break
		}
		if width = wider; trim == 0 {
			break
		}
	}
	m.Spread = cmp.Or(width/4, math.Abs(m.Centre), 1)
	m.Step = commonestStep(sorted)
	return m
}

func commonestStep(sorted []float64) float64 {
	const many = 0.05
	var from, to int
	for lo, hi := 0, 0; lo < len(sorted); lo = hi {
		for hi < len(sorted) && sorted[hi] == sorted[lo] {
			hi++
		}
		if hi-lo > to-from {
			from, to = lo, hi
		}
	}
	if to-from < max(3, int(many*float64(len(sorted)))) {
		return 0
	}
	// A stuck sensor repeats a value too, so the step is the least between any two.
	step := math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	if math.IsInf(step, 0) {
		return 0
	}
	return step
}
