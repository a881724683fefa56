package fieldplot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// The parts of a panel, in points.
const (
	leftMargin   = 52
	topMargin    = 32
	bottomMargin = 38
	tickLength   = 3
	smallText    = 9
	labelText    = 11
)

var (
	framePen = pen{color: color.Black, width: 0.6}
	gridPen  = pen{color: color.Gray{Y: 228}, width: 0.5}
)

// axis maps values, or their logarithms, to a side of a box.
type axis struct {
	span
	label string
	log   bool
	whole bool // the values are integers, such as iteration counts
}

func (a axis) ticks(length, spacing vg.Length) ([]tick, string) {
	n := max(int(length/spacing), 1)
	if a.log {
		return logTicks(a.span, n)
	}
	if a.whole {
		n = max(int(min(float64(n), math.Ceil(a.hi-a.lo))), 1)
	}
	return linearTicks(a.span, n)
}

// axes is a box on the page and what its sides measure.
type axes struct {
	box  vg.Rectangle
	x, y axis
	grid bool
}

func (a axes) point(x, y float64) vg.Point { return a.at(a.x.fraction(x), a.y.fraction(y)) }

func (a axes) at(u, v float64) vg.Point {
	size := a.box.Size()
	return a.box.Min.Add(vg.Point{X: vg.Length(u) * size.X, Y: vg.Length(v) * size.Y})
}

func (a axes) draw(p *page, title string) {
	a.drawBottom(p)
	widest, note := a.drawSide(p, a.y, 0)
	p.text(note, a.at(0, 1).Add(vg.Point{X: -8, Y: 5}), 0)
	p.upwardText(typeset(a.y.label, labelText).fit(a.box.Size().Y+40), a.at(0, 0.5).Sub(vg.Point{X: widest + 12}))
	p.text(typeset(title, 12).fit(panelWidth-leftMargin-8), a.at(0.5, 1).Add(vg.Point{Y: 16}), 0.5)
	p.add(framePen, a.box.Path())
}

func (a axes) drawBottom(p *page) {
	ticks, note := a.x.ticks(a.box.Size().X, 34)
	for _, t := range ticks {
		at := a.at(t.at, 0)
		if a.grid && t.text != "" {
			p.line(gridPen, at, a.at(t.at, 1))
		}
		p.line(framePen, at, at.Sub(vg.Point{Y: t.length()}))
		number, below := typeset(t.text, smallText), at.Sub(vg.Point{Y: 14})
		switch { // a narrow box has room only for the outer numbers, set outwards
		case a.box.Size().X > 50:
			p.text(number, below, 0.5)
		case t == ticks[0]:
			p.text(number, below, 1)
		case t == ticks[len(ticks)-1]:
			p.text(number, below, 0)
		}
	}
	text := a.x.label
	if note != "" {
		text += "  (" + note + ")"
	}
	p.text(typeset(text, labelText).fit(panelWidth-leftMargin-8), a.at(0.5, 0).Sub(vg.Point{Y: 28}), 0.5)
}

// drawSide marks the left (0) or right (1) side. It returns the width of the
// widest number, and the note that belongs above them.
func (a axes) drawSide(p *page, measure axis, side float64) (widest vg.Length, note label) {
	ticks, text := measure.ticks(a.box.Size().Y, 26)
	outward := vg.Length(2*side - 1)
	for _, t := range ticks {
		at := a.at(side, t.at)
		if a.grid && t.text != "" {
			p.line(gridPen, at, a.at(1-side, t.at))
		}
		p.line(framePen, at, at.Add(vg.Point{X: outward * t.length()}))
		if a.box.Size().Y > 20 || t == ticks[0] || t == ticks[len(ticks)-1] {
			number := typeset(t.text, smallText).fit(28)
			p.text(number, at.Add(vg.Point{X: outward * (tickLength + 2), Y: -0.35 * smallText}), vg.Length(1-side))
			widest = max(widest, number.width)
		}
	}
	return widest, typeset(text, smallText)
}

func (t tick) length() vg.Length {
	if t.text == "" {
		return tickLength / 2.0
	}
	return tickLength
}
