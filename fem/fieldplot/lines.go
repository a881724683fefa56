package fieldplot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// lineColors are Okabe and Ito's, which colour-blind readers can tell apart, without their yellow.
var lineColors = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var dashPatterns = [][]vg.Length{{5, 3}, {1.2, 2}, {6, 2, 1.2, 2}, {10, 3}}

// markerShapes are regular polygons.
var markerShapes = []struct{ sides, turn, radius float64 }{
	{16, 0, 2.5}, {4, 0.5, 3.1}, {3, 0, 3.4}, {4, 0, 3.1}, {3, 0.5, 3.4}, {5, 0, 2.9},
}

type lineStyle struct {
	pen
	marker int
}

func lineStyles(series []Series) []lineStyle {
	styles := make([]lineStyle, len(series))
	var solid, dashed int
	for k, s := range series {
		switch {
		case !s.Dashed:
			styles[k] = lineStyle{pen{color: lineColors[solid%len(lineColors)], width: 1.3}, solid}
			if round := solid / len(lineColors); round > 0 { // the colours repeat
				styles[k].dashes = dashPatterns[round%len(dashPatterns)]
			}
			solid++
		case s.Name == "" && k > 0:
			styles[k] = lineStyle{pen{styles[k-1].color, 0.9, dashPatterns[0]}, styles[k-1].marker}
		default:
			styles[k] = lineStyle{pen{color.Gray{Y: 70}, 1, dashPatterns[dashed%len(dashPatterns)]}, dashed}
			dashed++
		}
	}
	return styles
}

func (style lineStyle) draw(p *page, a axes, s Series) {
	var path vg.Path
	var run, marks []vg.Point
	marked := make(map[[2]int]bool)
	mark := func(at vg.Point) {
		if place := [2]int{int(at.X), int(at.Y)}; !marked[place] {
			marked[place], marks = true, append(marks, at)
		}
	}
	for i := 0; i <= len(s.X); i++ {
		if i < len(s.X) && finite(s.X[i]) && finite(s.Y[i]) {
			run = append(run, a.point(s.X[i], s.Y[i]))
			if s.Markers {
				mark(run[len(run)-1])
			}
			continue
		}
		if len(run) == 1 { // a line would not show it
			mark(run[0])
		} else if len(run) > 1 {
			path.Move(run[0])
			for _, at := range thinned(run)[1:] {
				path.Line(at)
			}
		}
		run = run[:0]
	}
	p.add(style.pen, path)
	style.mark(p, marks)
}

// thinned keeps, of successive points in one column of pixels, the first, the
// lowest, the highest and the last. They draw the same line.
func thinned(points []vg.Point) (kept []vg.Point) {
	for len(points) > 0 {
		n, lowest, highest := 1, 0, 0
		for ; n < len(points) && pixels(points[n].X) == pixels(points[0].X); n++ {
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

func (style lineStyle) mark(p *page, centres []vg.Point) {
	var path vg.Path
	shape := markerShapes[style.marker%len(markerShapes)]
	for _, centre := range centres {
		for k := range int(shape.sides) {
			sin, cos := math.Sincos(2 * math.Pi * (float64(k) + shape.turn) / shape.sides)
			corner := centre.Add(vg.Point{X: vg.Length(shape.radius * sin), Y: vg.Length(shape.radius * cos)})
			if k == 0 {
				path.Move(corner)
			} else {
				path.Line(corner)
			}
		}
		path.Close()
	}
	p.add(pen{color: style.color}, path)
}
