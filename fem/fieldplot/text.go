package fieldplot

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
)

var (
	sans     = font.Font{Typeface: "Liberation", Variant: "Sans"}
	fonts    = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })
	typeface = sync.OnceValue(func() *sfnt.Font { return fonts().Lookup(sans, 1).Face })
)

// label is a line of text as outlines, starting at the origin. gonum's own text
// would lose every Greek letter in PDF, which it encodes as Windows-1252.
type label struct {
	path  vg.Path
	width vg.Length
}

const (
	subscripts, plainSubscripts     = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "0123456789+−=()aehijklmnoprstuvx"
	superscripts, plainSuperscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿᵀ", "0123456789+−=()inT"
)

// script matches _{text}, and _c at the end of a word, so that a name such as
// noisy_data stays as it is; and the same with ^.
var script = regexp.MustCompile(`[_^](?:\{([^{}]*)\}|([\pL\pN∞*†]\pM*)(?:$|[^\pL\pN]))`)

// lookalikes stand in for signs that the typeface lacks.
var lookalikes = strings.NewReplacer("‖", "||", "∥", "||", "⋅", "·", "∼", "~", "∗", "*", "ϕ", "φ", "ϵ", "ε", "\n", " ", "\t", " ")

func typeset(text string, size vg.Length) label {
	var l label
	text = lookalikes.Replace(text)
	for {
		match := script.FindStringSubmatchIndex(text)
		if match == nil {
			l.write(text, size, 0)
			return l
		}
		l.write(text[:match[0]], size, 0)
		from, to, rest := match[2], match[3], match[1]
		if from < 0 {
			from, to, rest = match[4], match[5], match[5]
		}
		l.writeScript(text[from:to], size, text[match[0]] == '^')
		text = text[rest:]
	}
}

// wrapped breaks a text at its newlines, and between words where a line would be wider than width.
func wrapped(text string, size, width vg.Length) (lines []string) {
	const mostLines = 40 // which keeps the page in bounds
	for paragraph := range strings.Lines(text) {
		line := ""
		for word := range strings.SplitSeq(strings.TrimSpace(paragraph), " ") {
			longer := strings.TrimSpace(line + " " + word)
			if line != "" && typeset(longer, size).width > width {
				lines, longer = append(lines, line), word
			}
			if line = longer; len(lines) >= mostLines {
				return append(lines, "…")
			}
		}
		if line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func (l *label) writeScript(text string, size vg.Length, raised bool) {
	rise := -0.2 * size
	if raised {
		rise = 0.38 * size
	}
	l.write(text, 0.72*size, rise)
}

func (l *label) write(text string, size, rise vg.Length) {
	var previous vg.Rectangle
	for _, r := range text {
		if i := slices.Index([]rune(subscripts), r); i >= 0 {
			l.writeScript(string([]rune(plainSubscripts)[i]), size, false)
			continue
		}
		if i := slices.Index([]rune(superscripts), r); i >= 0 {
			l.writeScript(string([]rune(plainSuperscripts)[i]), size, true)
			continue
		}
		g := glyphOf(r)
		box := vg.Rectangle{Min: g.box.Min.Scale(size), Max: g.box.Max.Scale(size)}
		at := vg.Point{X: l.width, Y: rise}
		if unicode.Is(unicode.Mn, r) && box.Min.Y > 0 { // an accent, as in H̄
			at.X = (previous.Min.X + previous.Max.X - box.Min.X - box.Max.X) / 2
			at.Y = previous.Max.Y + 0.08*size - box.Min.Y
		}
		l.path = append(l.path, mapPath(g.path, func(p vg.Point) vg.Point { return at.Add(p.Scale(size)) })...)
		l.width, previous = l.width+g.advance*size, box.Add(at)
	}
}

// A glyph is a character's outline and its bounds at size 1, or a box for one that the typeface lacks.
type glyph struct {
	path    vg.Path
	box     vg.Rectangle
	advance vg.Length
}

// glyphs maps runes to glyphs. The layout measures each label many times.
var glyphs sync.Map

func glyphOf(r rune) glyph {
	g, known := glyphs.Load(r)
	if !known {
		g, _ = glyphs.LoadOrStore(r, loadGlyph(r))
	}
	return g.(glyph)
}

func loadGlyph(r rune) glyph {
	const em = fixed.Int26_6(2048)
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(1 / vg.Length(em))
	}
	// The typeface is compiled in, and reading it cannot fail.
	var buffer sfnt.Buffer
	index, _ := typeface().GlyphIndex(&buffer, r)
	width, _ := typeface().GlyphAdvance(&buffer, index, em, xfont.HintingNone)
	segments, _ := typeface().LoadGlyph(&buffer, index, em, nil)
	var path vg.Path
	var last vg.Point
	for _, s := range segments {
		a, b := point(s.Args[0]), point(s.Args[1])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
		case sfnt.SegmentOpLineTo:
			path.Line(a)
		default: // TrueType's curves are quadratic, and PDF has only cubic ones
			path.CubeTo(last.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
		}
		last = path[len(path)-1].Pos
	}
	bounds := segments.Bounds()
	box := vg.Rectangle{Min: point(bounds.Min), Max: point(bounds.Max)}
	box.Min.Y, box.Max.Y = box.Max.Y, box.Min.Y
	return glyph{path, box, point(fixed.Point26_6{X: width}).X}
}

func mapPath(path vg.Path, move func(vg.Point) vg.Point) vg.Path {
	path = slices.Clone(path)
	for i := range path {
		c := &path[i]
		c.Pos, c.Control = move(c.Pos), slices.Clone(c.Control)
		for k := range c.Control {
			c.Control[k] = move(c.Control[k])
		}
	}
	return path
}
