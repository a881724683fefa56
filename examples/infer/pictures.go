package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// How much a picture shows before it gets crowded.
const (
	shownCurves = 6
	shownFrames = 2
	shownPoints = 1000

	sectionPoints = 400
	// Fewer points than this are sensors, whose curves say more than a second frame would.
	fewestPixels = 400
)

// A gallery draws a fit.
type gallery struct {
	result          *infer.Result
	mesh            *mesh.Mesh
	all             readings
	frames, sensors []readings
}

// pictures returns the jobs of drawing the unknowns, the fit and the residuals.
func (o outputs) pictures() (jobs []func() error) {
	g := gallery{result: o.result, mesh: o.problem.Model.Space.Mesh(), all: o.readings()}
	g.frames = groupBy(g.all, timeOf)
	g.sensors = groupBy(g.all, func(r reading) r3.Vec { return r.point })
	for name, rows := range map[string]func() [][]fieldplot.Panel{"result": g.fields, "fit": g.fit, "residuals": g.residuals} {
		jobs = append(jobs, o.file(name+"."+o.Pictures, func(w io.Writer) error {
			return fieldplot.Figure{Title: g.heading(), Rows: rows()}.Write(w, o.Pictures)
		}))
	}
	return jobs
}

func (g gallery) heading() string {
	var parts []string
	for _, n := range g.result.Numbers {
		parts = append(parts, strings.Replace(n.String(), "alpha", "α", 1))
	}
	return strings.Join(append(parts, fmt.Sprintf("misfit %.3g", g.result.Misfit)), ",   ")
}

// fields shows each unknown that varies in space, with its band. Without one, it shows the model's q and v.
func (g gallery) fields() (rows [][]fieldplot.Panel) {
	var plain []fieldplot.Panel
	for _, quantity := range coefficients {
		name, f := string(quantity), g.result.Fields[quantity]
		byRegion := slices.ContainsFunc(g.result.Numbers, func(n infer.Number) bool { return n.Quantity == quantity && n.Region != "" })
		switch {
		case f.Lower != nil && g.mesh.Dim() == 1:
			plain = append(plain, g.section(name, f))
		case f.Lower != nil:
			rows = append(rows, []fieldplot.Panel{fieldplot.Field{Title: name, Field: f.Value}, halfWidth(name, f), g.section(name, f)})
		case f.Value != nil || byRegion:
			plain = append(plain, g.coefficient(quantity))
		}
	}
	if rows == nil && plain == nil {
		plain = []fieldplot.Panel{g.coefficient(infer.Potential), g.coefficient(infer.Initial)}
	}
	return append(rows, plain)
}

func (g gallery) coefficient(quantity infer.Quantity) fieldplot.Panel {
	field := *fieldIn(&g.result.Model, quantity)
	if field == nil {
		field = fem.Constant(0)
	}
	return fieldplot.Field{Title: string(quantity), Field: field, Mesh: g.mesh}
}

func halfWidth(name string, f infer.FieldEstimate) fieldplot.Panel {
	width, err := f.Value.Space().Tabulate(func(v int) float64 { return (f.Upper.Value(v) - f.Lower.Value(v)) / 2 })
	if err != nil { // the band is not finite
		return nil
	}
	return fieldplot.Field{Title: name + ": half the width of its 95% band", Field: width}
}

// section shows a field and its band along x, through the vertex at which it differs most from its mean.
func (g gallery) section(name string, f infer.FieldEstimate) fieldplot.Panel {
	values := f.Value.Values()
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	peak := floats.MaxIdx(values)
	if trough := floats.MinIdx(values); -values[trough] > values[peak] {
		peak = trough
	}
	at, bounds := g.mesh.Vertex(peak), g.mesh.Bounds()
	line := []string{"", fmt.Sprintf(", at y = %.4g", at.Y), fmt.Sprintf(", at y = %.4g, z = %.4g", at.Y, at.Z)}[g.mesh.Dim()-1]
	s := fieldplot.Series{X: append(floats.Span(make([]float64, sectionPoints), bounds.Min.X, bounds.Max.X), at.X)}
	slices.Sort(s.X)
	for _, at.X = range s.X { // outside the mesh a function is NaN, which leaves a gap
		s.Y, s.Lower, s.Upper = append(s.Y, f.Value.At(at)), append(s.Lower, f.Lower.At(at)), append(s.Upper, f.Upper.At(at))
	}
	return fieldplot.Chart{Title: name + " with its 95% band" + line, XLabel: "x", Series: []fieldplot.Series{s}}
}

// fit shows the data beside the model: over time, and at some of the times.
func (g gallery) fit() [][]fieldplot.Panel {
	sensors := g.overTime("some sensors, and the fit (dashed)", "U")
	for _, s := range typicalSensors(g.sensors, shownCurves) {
		x := s[0].point
		coordinates := strings.Fields(fmt.Sprintf("%.4g %.4g %.4g", x.X, x.Y, x.Z))[:g.mesh.Dim()]
		sensors.Series = append(sensors.Series, dataAndFit("at "+strings.Join(coordinates, ", "), s, timeOf)...)
	}
	mean := g.overTime("the mean over the points", "U")
	mean.Series = dataAndFit("", means(g.frames), timeOf)
	if g.mesh.Dim() == 1 {
		return [][]fieldplot.Panel{{sensors, mean, g.profiles()}}
	}
	rows := [][]fieldplot.Panel{{sensors, mean}}
	frames := spread(g.frames, shownFrames)
	if len(g.sensors) < fewestPixels {
		frames = frames[len(frames)-1:]
	}
	for _, frame := range frames {
		at := fmt.Sprintf(" at t = %.4g", frame[0].time)
		rows = append(rows, []fieldplot.Panel{
			fieldplot.Samples{Title: "data" + at, Samples: frame.samples(measuredOf), Mesh: g.mesh, Group: at},
			fieldplot.Samples{Title: "fit" + at, Samples: frame.samples(fitOf), Mesh: g.mesh, Group: at},
			fieldplot.Samples{Title: "data − fit" + at, Samples: frame.samples(residualOf), Mesh: g.mesh, Diverging: true},
		})
	}
	return rows
}

func (g gallery) profiles() fieldplot.Chart {
	chart := fieldplot.Chart{Title: "some times, and the fit (dashed)", XLabel: "x", YLabel: "U"}
	for _, frame := range spread(g.frames, shownCurves) {
		sorted := slices.SortedFunc(slices.Values(frame), func(a, b reading) int { return cmp.Compare(a.point.X, b.point.X) })
		chart.Series = append(chart.Series, dataAndFit(fmt.Sprintf("t = %.4g", frame[0].time), sorted, xOf)...)
	}
	return chart
}

func dataAndFit(name string, rs readings, along measure) []fieldplot.Series {
	few := spread(rs, shownPoints/shownCurves)
	return []fieldplot.Series{
		{Name: name, X: few.column(along), Y: few.column(measuredOf), Scatter: true},
		{X: rs.column(along), Y: rs.column(fitOf), Dashed: true},
	}
}

// overTime returns an empty chart, whose axis is logarithmic if the times crowd at its start.
func (g gallery) overTime(title, yLabel string) fieldplot.Chart {
	first, middle, last := g.frames[0][0].time, g.frames[len(g.frames)/2][0].time, g.all[len(g.all)-1].time
	return fieldplot.Chart{Title: title, XLabel: "t", YLabel: yLabel, LogX: g.all[0].time > 0 && middle-first < (last-first)/4}
}

// residuals shows data − fit against time, the signal and the place, where a pattern betrays a wrong model.
func (g gallery) residuals() [][]fieldplot.Panel {
	var kept, outliers readings
	for _, r := range g.all {
		if r.outlier {
			outliers = append(outliers, r)
		} else if !math.IsNaN(r.measured) {
			kept = append(kept, r)
		}
	}
	some := spread(kept, shownPoints)
	cloud := func(along measure) []fieldplot.Series {
		series := []fieldplot.Series{{X: some.column(along), Y: some.column(residualOf), Scatter: true}}
		if few := spread(outliers, shownPoints); len(few) > 0 {
			series = append(series, fieldplot.Series{Name: "outliers", X: few.column(along), Y: few.column(residualOf), Scatter: true})
		}
		return series
	}
	byTime := g.overTime("residuals over time", "data − fit")
	frameMeans := means(g.frames)
	byTime.Series = append(cloud(timeOf), fieldplot.Series{Name: "mean", X: frameMeans.column(timeOf), Y: frameMeans.column(residualOf), Dashed: true})
	bySignal := fieldplot.Chart{Title: "residuals against the signal", XLabel: "fit", YLabel: "data − fit", Series: cloud(fitOf)}
	byPlace := fieldplot.Samples{Title: "each point's mean residual", Samples: means(g.sensors).samples(residualOf), Mesh: g.mesh, Diverging: true}
	return [][]fieldplot.Panel{{byTime, bySignal, byPlace}}
}
