package fieldplot

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The parts of a panel, in points.
const (
	leftMargin   = 52
	topMargin    = 32
	bottomMargin = 38
	tickLength   = 3.5
	widestNumber = 26
	smallText    = 9
	labelText    = 11
	titleText    = 12
	headingText  = 14
	// A side shorter than crowdedSide has room only for its first and last number.
	crowdedSide = 60
)

var (
	frameLine = draw.LineStyle{Color: color.Black, Width: 0.6}
	gridLine  = draw.LineStyle{Color: color.Gray{Y: 228}, Width: 0.5}
)

// axis maps values, or their logarithms, to a side of a box.
type axis struct {
	span
	label string
	log   bool
	whole bool // the values are integers, such as iteration counts
}

// axes is a box on the page and what its sides measure. gonum/plot sees both
// sides as running from 0 to 1, so that no range can overflow in it.
type axes struct {
	box   vg.Rectangle
	x, y  axis
	isBar bool // a colour bar, which has no x
}

func (a axes) point(x, y float64) vg.Point { return a.at(a.x.fraction(x), a.y.fraction(y)) }

func (a axes) at(u, v float64) vg.Point {
	size := a.box.Size()
	return a.box.Min.Add(vg.Point{X: vg.Length(u) * size.X, Y: vg.Length(v) * size.Y})
}

// draw draws the axes around the box, and the plotters in it.
func (a axes) draw(p *page, title string, plotters ...plot.Plotter) {
	chart := plot.New()
	chart.BackgroundColor = nil
	chart.Add(plotters...)
	if a.isBar {
		chart.HideX()
	} else {
		a.setBottom(&chart.X)
	}
	note := a.setLeft(&chart.Y)
	chart.X.Min, chart.X.Max, chart.Y.Min, chart.Y.Max = 0, 1, 0, 1

	// gonum takes the axes' room out of a canvas. Add it first, so that the data fill the box.
	canvas := p.canvas(a.box)
	room := chart.DataCanvas(canvas).Min.Sub(a.box.Min)
	canvas.Min = canvas.Min.Sub(room)
	chart.Draw(canvas)
	canvas.SetLineStyle(frameLine)
	canvas.Stroke(a.box.Path())

	if a.isBar {
		p.text(textStyle(smallText, text.XRight, text.YBottom), a.at(1, 1).Add(vg.Point{Y: 5}), note)
	} else {
		p.text(textStyle(smallText, text.XLeft, text.YBottom), a.at(0, 1).Add(vg.Point{X: -8, Y: 4}), note)
	}
	titleStyle := shrunk(textStyle(titleText, text.XCenter, text.YBottom), title, panelWidth-leftMargin-8)
	p.text(titleStyle, a.at(0.5, 1).Add(vg.Point{Y: 15}), title)
}

func setLines(side *plot.Axis, ticks []plot.Tick) {
	side.LineStyle, side.Tick.LineStyle = frameLine, frameLine
	side.Tick.Length = tickLength
	side.Tick.Marker = plot.ConstantTicks(ticks)
	side.Padding = -frameLine.Width / 2
}

func (a axes) setBottom(side *plot.Axis) {
	ticks, note := a.x.ticks()
	side.Tick.Label = textStyle(smallText, text.XCenter, text.YTop)
	if a.box.Size().X < crowdedSide {
		ticks = outermost(ticks)
	}
	side.Tick.Label.Handler = outlines{Plain: plain(), hideWidth: true}
	side.Label.Text = a.x.label
	if a.box.Size().X < widestNumber { // no room for even two numbers
		ticks, note = []plot.Tick{{Value: 0}, {Value: 1}}, withMinus(fmt.Sprintf("%.6g to %.6g", a.x.lo, a.x.hi))
	}
	setLines(side, ticks)
	if note != "" {
		side.Label.Text += "  (" + note + ")"
	}
	side.Label.TextStyle = shrunk(textStyle(labelText, text.XCenter, text.YBottom), side.Label.Text, panelWidth-leftMargin-8)
	side.Label.TextStyle.Handler = outlines{Plain: plain(), hideWidth: true}
	side.Label.Padding = 3
}

// setLeft returns the note that belongs above the numbers.
func (a axes) setLeft(side *plot.Axis) (note string) {
	ticks, note := a.y.ticks()
	if a.box.Size().Y < crowdedSide {
		ticks = outermost(ticks)
	}
	setLines(side, ticks)
	side.Tick.Label = textStyle(smallText, text.XRight, text.YCenter)
	for _, t := range ticks {
		side.Tick.Label = shrunk(side.Tick.Label, t.Label, widestNumber)
	}
	side.Tick.Label.Handler = outlines{Plain: plain(), hideHeight: true}
	side.Label.Text = a.y.label
	side.Label.TextStyle = shrunk(textStyle(labelText, text.XCenter, text.YBottom), a.y.label, a.box.Size().Y-1)
	// gonum reserves a space of the label's size beside the numbers, and then skips one of theirs.
	side.Padding += side.Tick.Label.Width(" ") - side.Label.TextStyle.Width(" ")
	return note
}

func outermost(ticks []plot.Tick) []plot.Tick {
	if ticks = labelled(ticks); len(ticks) > 2 {
		return []plot.Tick{ticks[0], ticks[len(ticks)-1]}
	}
	return ticks
}
