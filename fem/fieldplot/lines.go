package fieldplot

import (
	"image/color"
	"iter"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// lineColors are Okabe and Ito's, which colour-blind readers can tell apart, without their yellow.
var lineColors = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var dashPatterns = [][]vg.Length{{5, 3}, {1.2, 2}, {6, 2, 1.2, 2}, {10, 3}}

var markers = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}}

const (
	markerRadius  = 2.7
	scatterRadius = 1.6
	// The shares of a line's colour in the paler things that lie beneath lines.
	scatterTint, bandTint = 0.5, 0.25
)

type lineStyle struct {
	color  color.RGBA
	width  vg.Length
	dashes []vg.Length
	marker int
}

func lineStyles(series []Series) []lineStyle {
	styles := make([]lineStyle, len(series))
	var solid, dashed int
	for k, s := range series {
		switch {
		case !s.Dashed:
			styles[k] = lineStyle{color: lineColors[solid%len(lineColors)], width: 1.3, marker: solid}
			if round := solid / len(lineColors); round > 0 { // the colours repeat
				styles[k].dashes = dashPatterns[round%len(dashPatterns)]
			}
			solid++
		case s.Name == "" && k > 0:
			styles[k] = lineStyle{styles[k-1].color, 0.9, dashPatterns[0], styles[k-1].marker}
		default:
			styles[k] = lineStyle{color.RGBA{70, 70, 70, 255}, 1, dashPatterns[dashed%len(dashPatterns)], dashed}
			dashed++
		}
	}
	return styles
}

// tint mixes the style's colour with white, since transparency differs between the formats.
func (style lineStyle) tint(share float64) color.RGBA {
	mix := func(c uint8) uint8 { return uint8(255 - share*float64(255-c)) }
	return color.RGBA{mix(style.color.R), mix(style.color.G), mix(style.color.B), 255}
}

func (style lineStyle) line(points plotter.XYs) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: style.color, Width: style.width, Dashes: style.dashes}}
}

func (style lineStyle) marks(s Series, points plotter.XYs) *plotter.Scatter {
	glyph := draw.GlyphStyle{Color: style.color, Radius: markerRadius, Shape: markers[style.marker%len(markers)]}
	if s.Scatter {
		glyph = draw.GlyphStyle{Color: style.tint(scatterTint), Radius: scatterRadius, Shape: draw.CircleGlyph{}}
	}
	return &plotter.Scatter{XYs: points, GlyphStyle: glyph}
}

func (style lineStyle) thumbnails(s Series) (thumbnails []plot.Thumbnailer) {
	if len(s.Lower) > 0 {
		thumbnails = append(thumbnails, &plotter.Polygon{Color: style.tint(bandTint)})
	}
	if !s.Scatter {
		thumbnails = append(thumbnails, style.line(nil))
	}
	if s.Scatter || s.Markers {
		thumbnails = append(thumbnails, style.marks(s, nil))
	}
	return thumbnails
}

// unpadded hides a plotter's glyph boxes, for which gonum would shrink the box. The ranges have their own margin.
type unpadded struct{ plot.Plotter }

// lines returns a series' line, in pieces between its gaps, and its markers.
func (style lineStyle) lines(a axes, s Series) (plotters []plot.Plotter) {
	var marked plotter.XYs
	for from, to := range runs(s.X, s.Y) {
		points := a.fractions(s.X[from:to], s.Y[from:to])
		if s.Markers || s.Scatter || len(points) == 1 { // a line would not show one point
			marked = append(marked, points...)
		}
		if !s.Scatter && len(points) > 1 {
			plotters = append(plotters, style.line(a.thinned(points)))
		}
	}
	return append(plotters, unpadded{style.marks(s, a.distinct(marked))})
}

func (style lineStyle) bands(a axes, s Series) (plotters []plot.Plotter) {
	if len(s.Lower) == 0 {
		return nil
	}
	for from, to := range runs(s.X, s.Lower, s.Upper) {
		lower := a.thinned(a.fractions(s.X[from:to], s.Lower[from:to]))
		upper := a.thinned(a.fractions(s.X[from:to], s.Upper[from:to]))
		slices.Reverse(upper)
		plotters = append(plotters, &plotter.Polygon{XYs: []plotter.XYs{append(lower, upper...)}, Color: style.tint(bandTint)})
	}
	return plotters
}

// runs yields the bounds of each stretch in which all the columns are finite.
func runs(columns ...[]float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from, n := 0, len(columns[0])
		for to := range n + 1 {
			if to < n && !slices.ContainsFunc(columns, func(c []float64) bool { return !finite(c[to]) }) {
				continue
			}
			if to > from && !yield(from, to) {
				return
			}
			from = to + 1
		}
	}
}

func (a axes) fractions(x, y []float64) plotter.XYs {
	points := make(plotter.XYs, len(x))
	for i := range points {
		points[i] = plotter.XY{X: a.x.fraction(x[i]), Y: a.y.fraction(y[i])}
	}
	return points
}

// thinned keeps, of successive points in one column of pixels, the first, the
// lowest, the highest and the last. They draw the same line.
func (a axes) thinned(points plotter.XYs) (kept plotter.XYs) {
	column := func(p plotter.XY) int { return pixels(a.at(p.X, p.Y).X) }
	for len(points) > 0 {
		n, lowest, highest := 1, 0, 0
		for ; n < len(points) && column(points[n]) == column(points[0]); n++ {
			if points[n].Y < points[lowest].Y {
				lowest = n
			} else if points[n].Y > points[highest].Y {
				highest = n
			}
		}
		for _, i := range slices.Compact([]int{0, min(lowest, highest), max(lowest, highest), n - 1}) {
			kept = append(kept, points[i])
		}
		points = points[n:]
	}
	return kept
}

// distinct keeps one marker in each square point of the page.
func (a axes) distinct(points plotter.XYs) plotter.XYs {
	taken := map[[2]int]bool{}
	return slices.DeleteFunc(points, func(p plotter.XY) bool {
		at := a.at(p.X, p.Y)
		place := [2]int{int(at.X), int(at.Y)}
		wasTaken := taken[place]
		taken[place] = true
		return wasTaken
	})
}
