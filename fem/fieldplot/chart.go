package fieldplot

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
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
	// Scatter draws small, pale points and no line, as suits measurements under a fit.
	Scatter bool
	// Lower and Upper, if given, bound a shaded band at each X.
	Lower, Upper []float64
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
		if err := l.add(s); err != nil {
			return nil, fmt.Errorf("series %d (%q): %w", k, s.Name, err)
		}
	}
	if l.x.empty() {
		return nil, errors.New("the chart has no point to draw")
	}
	l.x.span, l.y.span = l.x.roomy(), l.y.roomy()
	return l, nil
}

// add appends a series, and widens the axes to hold it.
func (l *lineChart) add(s Series) error {
	if len(s.X) != len(s.Y) {
		return fmt.Errorf("it has %d X and %d Y values", len(s.X), len(s.Y))
	}
	if len(s.Lower) != len(s.Upper) || len(s.Lower) > 0 && len(s.Lower) != len(s.X) {
		return fmt.Errorf("it has %d X, %d Lower and %d Upper values", len(s.X), len(s.Lower), len(s.Upper))
	}
	var errs [4]error
	s.X, errs[0] = l.x.coordinates("X", s.X)
	s.Y, errs[1] = l.y.coordinates("Y", s.Y)
	s.Lower, errs[2] = l.y.coordinates("Lower", s.Lower)
	s.Upper, errs[3] = l.y.coordinates("Upper", s.Upper)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	for _, values := range [][]float64{s.Y, s.Lower, s.Upper} {
		for i, y := range values {
			if x := s.X[i]; finite(x) && finite(y) {
				l.x.include(x)
				l.y.include(y)
				l.x.whole = l.x.whole && x == math.Trunc(x)
			}
		}
	}
	l.series = append(l.series, s)
	return nil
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

// legendLayout returns the series that have names, and how many go in a row.
func (l *lineChart) legendLayout() (named []int, columns int) {
	var widest vg.Length
	for k, s := range l.series {
		if s.Name != "" {
			named, widest = append(named, k), max(widest, typeset(s.Name, smallText).width)
		}
	}
	return named, max(min(int(chartWidth/(widest+legendKey+8)), len(named)), 1)
}

func (l *lineChart) height() vg.Length {
	named, columns := l.legendLayout()
	return topMargin + chartHeight + bottomMargin + legendRow*vg.Length((len(named)+columns-1)/columns)
}

func (l *lineChart) draw(p *page, topLeft vg.Point) {
	corner := topLeft.Add(vg.Point{X: leftMargin, Y: -topMargin - chartHeight})
	a := axes{box: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: chartWidth, Y: chartHeight})}, x: l.x, y: l.y}
	grid := plotter.NewGrid()
	grid.Vertical, grid.Horizontal = gridLine, gridLine
	plotters := []plot.Plotter{grid}
	styles := lineStyles(l.series)
	for k, s := range l.series {
		plotters = append(plotters, styles[k].bands(a, s)...)
	}
	for k, s := range l.series {
		plotters = append(plotters, styles[k].lines(a, s)...)
	}
	a.draw(p, l.title, plotters...)
	l.drawLegend(p, corner.Sub(vg.Point{Y: bottomMargin - 5}), styles)
}

// drawLegend sets several of gonum's legends side by side, since each is one column.
func (l *lineChart) drawLegend(p *page, topLeft vg.Point, styles []lineStyle) {
	named, columns := l.legendLayout()
	width := chartWidth / vg.Length(columns)
	for column := range min(columns, len(named)) {
		legend := plot.NewLegend()
		legend.Top, legend.Left, legend.ThumbnailWidth = true, true, legendKey-5
		legend.TextStyle = textStyle(smallText, text.XLeft, text.YBottom)
		for i := column; i < len(named); i += columns {
			s := l.series[named[i]]
			legend.TextStyle = shrunk(legend.TextStyle, s.Name, width-legendKey)
			legend.Add(s.Name, styles[named[i]].thumbnails(s)...)
		}
		legend.Padding = legendRow - legend.TextStyle.Rectangle("").Max.Y
		corner := topLeft.Add(vg.Point{X: vg.Length(column) * width})
		legend.Draw(p.canvas(vg.Rectangle{Min: corner.Sub(vg.Point{Y: l.height()}), Max: corner.Add(vg.Point{X: width})}))
	}
}
