package fieldplot

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
)

// Chart is a panel of lines. Its legend goes below the axes, clear of the data.
type Chart struct {
	Title, XLabel, YLabel string
	// LogX and LogY make an axis logarithmic. On such an axis a zero leaves a
	// gap in its line, and a negative value is an error.
	LogX, LogY bool
	// Series are at most 100 lines.
	Series []Series
}

// Series is a line through the points (X[i], Y[i]). A NaN leaves a gap.
type Series struct {
	// Name is the entry in the legend, which an unnamed series does not have.
	Name string
	X, Y []float64
	// Markers marks the points.
	Markers bool
	// Dashed makes a reference line. A named one is grey. An unnamed one, such
	// as a fit, takes the colour of the series before it.
	Dashed bool
}

const (
	maxSeries   = 100
	chartWidth  = panelWidth - leftMargin - 16
	chartHeight = 180
	legendRow   = 13
	legendKey   = 26
)

// lineChart is a chart in the coordinates of its axes.
type lineChart struct {
	title  string
	x, y   axis
	series []Series
}

func (c Chart) prepare(Slice) (drawing, error) {
	if len(c.Series) == 0 || len(c.Series) > maxSeries {
		return nil, fmt.Errorf("the chart has %d series, want 1 to %d", len(c.Series), maxSeries)
	}
	l := &lineChart{
		title: c.Title,
		x:     axis{span: emptySpan(), label: c.XLabel, log: c.LogX, whole: true},
		y:     axis{span: emptySpan(), label: c.YLabel, log: c.LogY},
	}
	for k, s := range c.Series {
		if len(s.X) != len(s.Y) {
			return nil, fmt.Errorf("series %d (%q) has %d X and %d Y values", k, s.Name, len(s.X), len(s.Y))
		}
		var errX, errY error
		s.X, errX = l.x.coordinates("X", s.X)
		s.Y, errY = l.y.coordinates("Y", s.Y)
		for _, err := range []error{errX, errY} {
			if err != nil {
				return nil, fmt.Errorf("series %d (%q): %w", k, s.Name, err)
			}
		}
		for i, x := range s.X {
			if finite(x) && finite(s.Y[i]) {
				l.x.include(x)
				l.y.include(s.Y[i])
				l.x.whole = l.x.whole && x == math.Trunc(x)
			}
		}
		l.series = append(l.series, s)
	}
	if l.x.empty() {
		return nil, errors.New("the chart has no point to draw")
	}
	l.x.span, l.y.span = l.x.roomy(), l.y.roomy()
	return l, nil
}

// coordinates returns the values or their logarithms.
func (a axis) coordinates(name string, values []float64) ([]float64, error) {
	out := make([]float64, len(values))
	for i, v := range values {
		switch {
		case math.IsInf(v, 0):
			return nil, fmt.Errorf("%s[%d] is %g, want a finite value or NaN", name, i, v)
		case a.log && v < 0:
			return nil, fmt.Errorf("%s[%d] is %g, which a logarithmic axis cannot show", name, i, v)
		case a.log:
			v = math.Log10(v)
		}
		out[i] = v
	}
	return out, nil
}

// roomy returns the range with a margin that keeps the lines off the frame.
func (a axis) roomy() span {
	if a.log && a.half() < 1e-12 {
		return a.padded(0.5)
	}
	s := a.span
	if !a.log {
		s = s.opened()
	}
	return s.padded(s.half() / 10)
}

// legend returns the entries, the series of each, and how many go in a row.
func (l *lineChart) legend() (names []label, series []int, columns int) {
	var widest vg.Length
	for k, s := range l.series {
		if s.Name != "" {
			name := typeset(s.Name, smallText).fit(chartWidth - legendKey)
			names, series, widest = append(names, name), append(series, k), max(widest, name.width)
		}
	}
	return names, series, max(min(int(chartWidth/(widest+legendKey+8)), len(names)), 1)
}

func (l *lineChart) height() vg.Length {
	names, _, columns := l.legend()
	return topMargin + chartHeight + bottomMargin + legendRow*vg.Length((len(names)+columns-1)/columns)
}

func (l *lineChart) draw(p *page, topLeft vg.Point) {
	corner := topLeft.Add(vg.Point{X: leftMargin, Y: -topMargin - chartHeight})
	a := axes{vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: chartWidth, Y: chartHeight})}, l.x, l.y, true}
	a.draw(p, l.title)
	styles := lineStyles(l.series)
	for k, s := range l.series {
		styles[k].draw(p, a, s)
	}
	names, series, columns := l.legend()
	for i, name := range names {
		at := corner.Add(vg.Point{X: vg.Length(i%columns) * chartWidth / vg.Length(columns), Y: -bottomMargin - 3 - legendRow*vg.Length(i/columns)})
		style := styles[series[i]]
		p.line(style.pen, at, at.Add(vg.Point{X: legendKey - 5}))
		if l.series[series[i]].Markers {
			style.mark(p, []vg.Point{at.Add(vg.Point{X: (legendKey - 5) / 2.0})})
		}
		p.text(name, at.Add(vg.Point{X: legendKey, Y: -0.35 * smallText}), 0)
	}
}
