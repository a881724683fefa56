package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
)

// A contender is a rival with its value for each observation.
type contender struct {
	description string
	predicted   []float64
}

// bestRival returns the best with α = 1, on which the verdict rests, or else one that beats the fit, or else nil.
func bestRival(ctx context.Context, r *infer.Result) (*contender, error) {
	best := slices.IndexFunc(r.Rivals, func(rival infer.Rival) bool { return !rival.FreeAlpha })
	if best < 0 {
		best = slices.IndexFunc(r.Rivals, func(rival infer.Rival) bool { return rival.LogEvidence > r.LogEvidence })
	}
	if best < 0 {
		return nil, nil
	}
	predicted, err := r.Rivals[best].Predict(ctx)
	if err != nil {
		return nil, err
	}
	return &contender{r.Rivals[best].String(), predicted}, nil
}

// lead is how far the rival lies above the fit.
func (c *contender) lead(r reading) float64 { return c.predicted[r.index] - r.fit }

// contest shows the data beside the fit and a rival, where those differ most.
func (g gallery) contest(c *contender) [][]fieldplot.Panel {
	chosen, where := g.disputed(c)
	var times, data, fit, rival []float64
	for _, group := range g.groups(chosen, c) {
		n := float64(group.count)
		times, data = append(times, group.time/n), append(data, group.measured/n)
		fit, rival = append(fit, group.fit/n), append(rival, group.rival/n)
	}
	lines := func(base []float64) []fieldplot.Series {
		less := func(y []float64) []float64 { return floats.SubTo(make([]float64, len(y)), y, base) }
		return []fieldplot.Series{
			{Name: "data", X: times, Y: less(data), Scatter: true},
			{Name: "fit", X: times, Y: less(fit)},
			{Name: "rival", X: times, Y: less(rival), Dashed: true},
		}
	}
	values, differences := g.overTime(where, g.quantity()), g.overTime("the same, less the fit", "difference from the fit")
	values.Series, differences.Series = lines(make([]float64, len(fit))), lines(fit)
	if tail, ok := onLogarithmicAxis(values); ok && g.hasRelativeNoise() {
		return [][]fieldplot.Panel{{values, tail, differences}}
	}
	return [][]fieldplot.Panel{{values, differences}}
}

// disputed marks the sensor at which the rival differs most from the fit. Among many it adds
// those that differ alike, since the noise of one pixel would hide the difference.
func (g gallery) disputed(c *contender) (chosen []bool, where string) {
	chosen = make([]bool, len(g.sensors))
	if g.isMoving() {
		return slices.Repeat([]bool{true}, len(chosen)), "all values"
	}
	squares := make([]float64, len(g.sensors))
	for _, sensor := range g.used {
		squares[sensor] = math.SmallestNonzeroFloat64 // so that one with readings wins
	}
	for k := range g.byFrame {
		for r := range g.frame(k) {
			squares[r.sensor] += c.lead(r) * c.lead(r)
		}
	}
	worst := floats.MaxIdx(squares)
	chosen[worst], where = true, "where they differ most "+g.place(worst)
	if len(g.used) <= shownCurves*shownCurves {
		return chosen, where
	}
	// A sensor differs alike if its differences, projected on those of the worst, are at least half as large.
	projections, count := make([]float64, len(g.sensors)), 0
	for _, w := range g.curves([]int{worst})[0] {
		k, _ := slices.BinarySearch(g.series.Times, w.time)
		for r := range g.frame(k) {
			projections[r.sensor] += c.lead(r) * c.lead(w)
		}
	}
	for _, sensor := range g.used {
		if chosen[sensor] = chosen[sensor] || 2*projections[sensor] >= squares[worst]; chosen[sensor] {
			count++
		}
	}
	if count > 1 {
		where = fmt.Sprintf("mean of the %d points where they differ most", count)
	}
	return chosen, where
}

// A group sums some readings, with their times and the rival's values.
type group struct {
	tally
	time, rival float64
}

// groups sums the chosen sensors' readings at each time, or in a long record over several times.
func (g gallery) groups(chosen []bool, c *contender) []group {
	const mostGroups = 200
	sums := make([]group, min(len(g.byFrame), mostGroups))
	for k := range g.byFrame {
		sum := &sums[k*len(sums)/len(g.byFrame)]
		for r := range g.frame(k) {
			if chosen[r.sensor] {
				sum.add(r)
				sum.time += r.time
				sum.rival += c.predicted[r.index]
			}
		}
	}
	return slices.DeleteFunc(sums, func(sum group) bool { return sum.count == 0 })
}
