package main

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// A measure is one number about a reading, which a picture may show.
type measure func(reading) float64

func timeOf(r reading) float64     { return r.time }
func measuredOf(r reading) float64 { return r.measured }
func fitOf(r reading) float64      { return r.fit }
func residualOf(r reading) float64 { return r.measured - r.fit }

func column(readings []reading, of measure) []float64 {
	values := make([]float64, len(readings))
	for i, r := range readings {
		values[i] = of(r)
	}
	return values
}

// spread returns up to n items, evenly from the first to the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}

// A tally sums up the readings of one frame or of one sensor.
type tally struct {
	count           int
	measured, fit   float64
	lowest, highest float64 // of the fit
}

func (t *tally) add(r reading) {
	if t.count == 0 || r.fit < t.lowest {
		t.lowest = r.fit
	}
	if t.count == 0 || r.fit > t.highest {
		t.highest = r.fit
	}
	t.count++
	t.measured += r.measured
	t.fit += r.fit
}

func (t tally) mean() reading {
	return reading{measured: t.measured / float64(t.count), fit: t.fit / float64(t.count)}
}

func (t tally) change() float64 { return t.highest - t.lowest }

func largestCount(tallies []tally) int {
	return slices.MaxFunc(tallies, func(a, b tally) int { return a.count - b.count }).count
}

// A survey is what the pictures need of a record, however many values that has.
type survey struct {
	*record
	byFrame, bySensor []tally
	// used are the sensors that have readings.
	used []int
	// some are readings picked at random, in order of time, with the two that lie farthest above and below the fit.
	some []reading
}

func newSurvey(r *record) survey {
	s := survey{record: r, byFrame: make([]tally, len(r.starts)), bySensor: make([]tally, len(r.sensors))}
	// Even steps would pick the same few pixels from every frame.
	rng, chance := rand.New(rand.NewPCG(1, 0)), shownPoints/float64(r.result.Used)
	var below, above reading
	for k := range s.byFrame {
		for one := range r.frame(k) {
			s.byFrame[k].add(one)
			s.bySensor[one.sensor].add(one)
			if rng.Float64() < chance {
				s.some = append(s.some, one)
			}
			if residual := residualOf(one); residual < residualOf(below) {
				below = one
			} else if residual > residualOf(above) {
				above = one
			}
		}
	}
	for _, extreme := range []reading{below, above} {
		if residualOf(extreme) != 0 && !slices.Contains(s.some, extreme) {
			s.some = append(s.some, extreme)
		}
	}
	slices.SortFunc(s.some, func(a, b reading) int { return a.index - b.index })
	for sensor, t := range s.bySensor {
		if t.count > 0 {
			s.used = append(s.used, sensor)
		}
	}
	return s
}

// isMoving reports whether the values come from a probe that stays nowhere long enough for a curve.
func (s survey) isMoving() bool {
	const shortestCurve = 5
	return len(s.used) > shownCurves && largestCount(s.bySensor) < min(shortestCurve, len(s.byFrame)/2)
}

// fullFrames returns those with at least half as many readings as the fullest.
func (s survey) fullFrames() (frames []int) {
	most := largestCount(s.byFrame)
	for k, t := range s.byFrame {
		if 2*t.count >= most {
			frames = append(frames, k)
		}
	}
	return frames
}

// means returns the mean over the sensors at each time when nearly all were read, and nil if most times are not such.
func (s survey) means() (means []reading) {
	const nearlyAll = 0.98
	for k, t := range s.byFrame {
		if float64(t.count) >= nearlyAll*float64(len(s.used)) {
			mean := t.mean()
			mean.time = s.series.Times[k]
			means = append(means, mean)
		}
	}
	if len(s.used) == 1 || 2*len(means) < len(s.byFrame) {
		return nil
	}
	return means
}

// liveliest returns all of a few sensors. Of more, it picks among those that change at least half as much as any.
func (s survey) liveliest() []int {
	if len(s.used) <= shownCurves {
		return s.used
	}
	change := func(sensor int) float64 { return s.bySensor[sensor].change() }
	ranked := slices.Clone(s.used)
	slices.SortFunc(ranked, func(a, b int) int { return cmp.Or(cmp.Compare(change(b), change(a)), a-b) })
	n := shownCurves
	for n < len(ranked) && 2*change(ranked[n]) >= change(ranked[0]) {
		n++
	}
	return spread(ranked[:n], shownCurves)
}

// curves returns the readings of each of a few sensors.
func (s survey) curves(sensors []int) [][]reading {
	curves := make([][]reading, len(sensors))
	for k := range s.byFrame {
		for one := range s.frame(k) {
			if i := slices.Index(sensors, one.sensor); i >= 0 {
				curves[i] = append(curves[i], one)
			}
		}
	}
	return curves
}
