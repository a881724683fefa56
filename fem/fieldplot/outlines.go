package fieldplot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// outlines is a text handler for gonum/plot that draws a [label].
type outlines struct {
	text.Plain
	// These hide an extent from the layout, which would otherwise shrink a box to
	// keep the numbers at its ends within its own sides.
	hideWidth, hideHeight bool
}

func plain() text.Plain { return text.Plain{Fonts: fonts()} }

func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: font.From(sans, size), XAlign: x, YAlign: y, Handler: outlines{Plain: plain()}}
}

// shrunk returns the style with a size at which the line is at most width wide.
func shrunk(style text.Style, line string, width vg.Length) text.Style {
	if full := typeset(line, style.Font.Size).width; full > width {
		style.Font.Size *= width / full
	}
	return style
}

func (outlines) Lines(line string) []string { return []string{line} }

func (o outlines) Box(line string, f font.Font) (width, height, depth vg.Length) {
	if !o.hideWidth {
		width = typeset(line, f.Size).width
	}
	if !o.hideHeight {
		extents := o.Extents(f)
		height, depth = extents.Ascent, extents.Descent
	}
	return width, height, depth
}

// Draw puts the baseline where text.Plain does, which is what gonum's layout expects.
func (o outlines) Draw(c vg.Canvas, line string, style text.Style, at vg.Point) {
	l, extents := typeset(line, style.Font.Size), o.Extents(style.Font)
	if len(l.path) == 0 {
		return
	}
	start := vg.Point{
		X: vg.Length(style.XAlign) * l.width,
		Y: vg.Length(style.YAlign)*(extents.Ascent+extents.Descent) + style.Font.Size - extents.Ascent,
	}
	sin, cos := math.Sincos(style.Rotation)
	across, up := vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}, vg.Point{X: vg.Length(-sin), Y: vg.Length(cos)}
	c.SetColor(style.Color)
	c.Fill(mapPath(l.path, func(p vg.Point) vg.Point {
		p = p.Add(start)
		return at.Add(across.Scale(p.X)).Add(up.Scale(p.Y))
	}))
}
