package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"gonum.org/v1/gonum/spatial/r3"
)

// fit shows the data beside the model: over time, and at some of the times.
func (g gallery) fit() [][]fieldplot.Panel {
	if g.isMoving() {
		return g.track()
	}
	top := []fieldplot.Panel{g.sensorCurves()}
	if tail, ok := onLogarithmicAxis(top[0].(fieldplot.Chart)); ok && g.hasRelativeNoise() {
		top = append(top, tail)
	}
	if means := g.means(); means != nil {
		mean := g.overTime("the mean over the points", "U")
		mean.Series = dataAndFit("", means, timeOf, shownPoints)
		top = append(top, mean)
	}
	frames := g.fullFrames()
	switch {
	case len(g.used) == 1 || largestCount(g.byFrame) < 3:
		return [][]fieldplot.Panel{top}
	case g.mesh.Dim() == 1:
		return [][]fieldplot.Panel{append(top, g.profiles(spread(frames, shownCurves)))}
	}
	rows := [][]fieldplot.Panel{top}
	for _, k := range spread(frames, 2) {
		readings := make([]reading, len(g.series.Frames[k].Values))
		for i := range readings {
			readings[i] = g.reading(k, i)
		}
		rows = append(rows, g.maps(fmt.Sprintf(" at t = %.4g", g.series.Times[k]), readings))
	}
	return rows
}

func (g gallery) sensorCurves() fieldplot.Chart {
	chart := g.overTime("the data, and the fit (dashed)", g.quantity())
	if len(g.used) > shownCurves {
		chart.Title = "sensors that change most, and the fit (dashed)"
	}
	sensors := g.liveliest()
	for i, curve := range g.curves(sensors) {
		chart.Series = append(chart.Series, dataAndFit(g.place(sensors[i]), curve, timeOf, shownPoints/len(sensors))...)
	}
	return chart
}

// hasRelativeNoise reports whether small values may have small errors, so that a tail is worth a closer look.
func (g gallery) hasRelativeNoise() bool {
	return g.series.Sigmas != nil || g.result.Noise.Knee > 0
}

// onLogarithmicAxis returns a chart of data and fits again, if the data are positive and span over two decades.
func onLogarithmicAxis(chart fieldplot.Chart) (_ fieldplot.Chart, ok bool) {
	lowest, highest := math.Inf(1), 0.0
	for _, s := range chart.Series {
		if s.Scatter {
			lowest, highest = min(lowest, slices.Min(s.Y)), max(highest, slices.Max(s.Y))
		}
	}
	chart.Title, chart.LogY, chart.Series = "the same, on a logarithmic axis", true, slices.Clone(chart.Series)
	for k := range chart.Series {
		s := &chart.Series[k]
		s.Y = slices.Clone(s.Y)
		for i, y := range s.Y {
			if y < lowest/10 { // a fit's own zero would fill the axis
				s.Y[i] = math.NaN()
			}
		}
	}
	return chart, lowest > 0 && highest > 100*lowest
}

func dataAndFit(name string, readings []reading, along measure, points int) []fieldplot.Series {
	line := spread(readings, shownPoints)
	return []fieldplot.Series{
		dots(name, spread(readings, points), along, measuredOf),
		{X: column(line, along), Y: column(line, fitOf), Dashed: true},
	}
}

func (g gallery) xOf(r reading) float64 { return g.sensors[r.sensor].X }

func (g gallery) profiles(frames []int) fieldplot.Chart {
	chart := fieldplot.Chart{Title: "some times, and the fit (dashed)", XLabel: "x", YLabel: "U"}
	for _, k := range frames {
		sorted := slices.SortedFunc(g.frame(k), func(a, b reading) int { return cmp.Compare(g.xOf(a), g.xOf(b)) })
		name := fmt.Sprintf("t = %.4g", g.series.Times[k])
		chart.Series = append(chart.Series, dataAndFit(name, sorted, g.xOf, shownPoints/len(frames))...)
	}
	return chart
}

// track shows the values of a moving probe, which no line can join.
func (g gallery) track() [][]fieldplot.Panel {
	both := func(along measure) []fieldplot.Series {
		return []fieldplot.Series{dots("data", g.some, along, measuredOf), dots("fit", g.some, along, fitOf)}
	}
	byTime := g.overTime("the values over time", "U")
	byTime.Series = both(timeOf)
	if g.mesh.Dim() == 1 {
		return [][]fieldplot.Panel{{byTime, fieldplot.Chart{Title: "the values by their place", XLabel: "x", YLabel: "U", Series: both(g.xOf)}}}
	}
	return [][]fieldplot.Panel{{byTime}, g.maps(", at any time", g.some)}
}

// maps shows the data, the fit and their difference where they were measured.
func (g gallery) maps(when string, readings []reading) []fieldplot.Panel {
	readings = slices.DeleteFunc(slices.Clone(readings), func(r reading) bool { return math.IsNaN(r.fit) })
	return []fieldplot.Panel{
		fieldplot.Samples{Title: "data" + when, Samples: g.samples(readings, measuredOf), Mesh: g.mesh, Group: when},
		fieldplot.Samples{Title: "fit" + when, Samples: g.samples(readings, fitOf), Mesh: g.mesh, Group: when},
		fieldplot.Samples{Title: "data − fit" + when, Samples: g.samples(readings, residualOf), Mesh: g.mesh, Diverging: true},
	}
}

func (g gallery) samples(readings []reading, of measure) fem.Samples {
	s := fem.Samples{Points: make([]r3.Vec, len(readings)), Values: column(readings, of)}
	for i, r := range readings {
		s.Points[i] = g.sensors[r.sensor]
	}
	return s
}
