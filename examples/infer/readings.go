package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/spatial/r3"
)

// A reading is an observation inside the mesh, beside the model's value.
type reading struct {
	time          float64
	point         r3.Vec
	measured, fit float64 // measured is NaN for a gap
	outlier       bool
}

// readings are in order of time.
type readings []reading

// A measure is one number about a reading, which a picture may show.
type measure func(reading) float64

func timeOf(r reading) float64     { return r.time }
func xOf(r reading) float64        { return r.point.X }
func measuredOf(r reading) float64 { return r.measured }
func fitOf(r reading) float64      { return r.fit }
func residualOf(r reading) float64 { return r.measured - r.fit }

func (o outputs) readings() readings {
	all := make(readings, 0, len(o.problem.Data))
	isOutlier := o.outlierFlags()
	for i, d := range o.problem.Data {
		if fit := o.result.Predicted[i]; !math.IsNaN(fit) {
			all = append(all, reading{d.Time, d.Point, d.Value, fit, isOutlier[i]})
		}
	}
	return all
}

func (rs readings) column(of measure) []float64 {
	values := make([]float64, len(rs))
	for i, r := range rs {
		values[i] = of(r)
	}
	return values
}

func (rs readings) samples(of measure) fem.Samples {
	s := fem.Samples{Values: rs.column(of)}
	for _, r := range rs {
		s.Points = append(s.Points, r.point)
	}
	return s
}

// mean passes over the gaps, and is NaN if there are only gaps.
func (rs readings) mean(of measure) float64 {
	var sum, count float64
	for _, r := range rs {
		if !math.IsNaN(r.measured) {
			sum += of(r)
			count++
		}
	}
	return sum / count
}

// groupBy returns the readings that share a key, in the order of their first. A group of only gaps is left out.
func groupBy[K comparable](rs readings, key func(reading) K) []readings {
	var groups []readings
	index := map[K]int{}
	for _, r := range rs {
		i, known := index[key(r)]
		if !known {
			i, groups = len(groups), append(groups, nil)
			index[key(r)] = i
		}
		groups[i] = append(groups[i], r)
	}
	return slices.DeleteFunc(groups, func(group readings) bool { return math.IsNaN(group.mean(measuredOf)) })
}

// means returns one reading for each group, with its first one's time and place.
func means(groups []readings) readings {
	all := make(readings, len(groups))
	for i, g := range groups {
		all[i] = reading{time: g[0].time, point: g[0].point, measured: g.mean(measuredOf), fit: g.mean(fitOf)}
	}
	return all
}

// spread returns up to n items, evenly from the first to the last.
func spread[S ~[]T, T any](items S, n int) S {
	if len(items) <= n {
		return items
	}
	picked := make(S, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}

// typicalSensors returns up to n sensors with long records, from the lowest signal to the highest.
func typicalSensors(sensors []readings, n int) []readings {
	longest := len(slices.MaxFunc(sensors, func(a, b readings) int { return len(a) - len(b) }))
	long := slices.DeleteFunc(slices.Clone(sensors), func(s readings) bool { return 2*len(s) < longest })
	slices.SortStableFunc(long, func(a, b readings) int { return cmp.Compare(a[len(a)/2].fit, b[len(b)/2].fit) })
	return spread(long, n)
}
