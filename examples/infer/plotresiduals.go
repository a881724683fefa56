package main

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
)

// residuals shows data − fit against time, the signal and the place, where a pattern betrays a wrong model.
func (g gallery) residuals() [][]fieldplot.Panel {
	const label, shownMeans = "data − fit", 200
	byTime := g.overTime("residuals over time", label)
	byTime.Series = g.cloud(timeOf)
	if means := spread(g.means(), shownMeans); means != nil && len(g.used) > shownCurves {
		mean := fieldplot.Series{Name: "mean", X: column(means, timeOf), Y: column(means, residualOf), Dashed: true}
		byTime.Series = append(byTime.Series, mean)
	}
	row := []fieldplot.Panel{byTime, fieldplot.Chart{Title: "residuals against the signal", XLabel: "fit", YLabel: label, Series: g.cloud(fitOf)}}
	if len(g.used) == 1 {
		return [][]fieldplot.Panel{row}
	}

	means := make([]reading, len(g.used))
	for i, sensor := range g.used {
		means[i] = g.bySensor[sensor].mean()
		means[i].sensor = sensor
	}
	const title = "each point's mean residual"
	if g.mesh.Dim() > 1 {
		return [][]fieldplot.Panel{append(row, fieldplot.Samples{Title: title, Samples: g.samples(means, residualOf), Mesh: g.mesh, Diverging: true})}
	}
	if g.isMoving() {
		return [][]fieldplot.Panel{append(row, fieldplot.Chart{Title: "residuals by their place", XLabel: "x", YLabel: label, Series: g.cloud(g.xOf)})}
	}
	byPlace := []fieldplot.Series{dots("", means, g.xOf, residualOf)}
	return [][]fieldplot.Panel{append(row, fieldplot.Chart{Title: title, XLabel: "x", YLabel: label, Series: byPlace})}
}

// cloud returns some residuals, with a colour for the outliers and for each of a few sensors.
func (g gallery) cloud(along measure) (series []fieldplot.Series) {
	var kept, outliers []reading
	for _, r := range g.some {
		if _, isOutlier := slices.BinarySearch(g.result.Outliers, r.index); isOutlier {
			outliers = append(outliers, r)
		} else {
			kept = append(kept, r)
		}
	}
	for _, index := range spread(g.result.Outliers, shownPoints/4) {
		outliers = append(outliers, g.at(index))
	}
	if len(g.used) > shownCurves {
		series = append(series, dots("", kept, along, residualOf))
	} else {
		for _, sensor := range g.used {
			own := slices.DeleteFunc(slices.Clone(kept), func(r reading) bool { return r.sensor != sensor })
			series = append(series, dots(g.place(sensor), own, along, residualOf))
		}
	}
	if outliers != nil {
		series = append(series, dots("outliers", outliers, along, residualOf))
	}
	return series
}
