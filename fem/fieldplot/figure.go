// Package fieldplot draws fields and line charts as PNG, SVG or PDF.
//
// A [Figure] is a grid of panels. A [Field] panel is a curve in 1D, a coloured
// picture in 2D and a slice in 3D; a [Samples] panel shows measured values where
// they were taken; a [Chart] panel holds lines. [Compare] makes the usual row of
// exact field, recovered field and error. gonum/plot draws the axes and legends.
//
// Text may hold Latin, Greek and Cyrillic letters and signs such as ≤ ≈ ∞ ∂ → ‖.
// What Liberation Sans lacks is drawn as a box. Subscripts and superscripts are
// written T₂, e_q, L^2 or, for several characters, e_{max} and δ^{1/3}. Text is
// drawn as outlines, so a file needs no font and looks the same everywhere.
package fieldplot

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/atomicfile"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Figure is a grid of panels, each about 10 cm wide. Colours are an image of 216
// dots an inch in every format, so a file's size does not grow with the mesh;
// in SVG and PDF the rest is vector graphics. The same figure gives the same bytes.
//
// Writing does not modify a figure, and is safe for concurrent use if its fields are.
type Figure struct {
	Title string
	// Caption is smaller text beneath the title. It is wrapped to the figure's width, and at each newline.
	Caption string
	// Rows holds the panels from the top left, in at most 144 places. Rows may
	// differ in length, and a nil panel leaves its place empty.
	Rows [][]Panel
	// Slice is the plane of every 3D panel that names none.
	Slice Slice
}

// Panel is a [Field], a [Samples] or a [Chart].
type Panel interface {
	prepare(defaultSlice Slice) (drawing, error)
}

// drawing is a panel whose input has been checked and sampled.
type drawing interface {
	height() vg.Length
	draw(p *page, topLeft vg.Point)
}

// Save writes the figure, whole or not at all, in the format that the extension
// of path names: .png, .svg or .pdf.
func (f Figure) Save(path string) error {
	data, err := f.encode(strings.TrimPrefix(filepath.Ext(path), "."))
	if err != nil {
		return fmt.Errorf("fieldplot: %s: %w", path, err)
	}
	err = atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return fmt.Errorf("fieldplot: %w", err)
	}
	return nil
}

// Write writes the figure in the format "png", "svg" or "pdf". It writes nothing
// if the figure cannot be drawn.
func (f Figure) Write(w io.Writer, format string) error {
	if w == nil {
		return errors.New("fieldplot: the writer is nil")
	}
	data, err := f.encode(format)
	if err == nil {
		_, err = w.Write(data)
	}
	if err != nil {
		return fmt.Errorf("fieldplot: %w", err)
	}
	return nil
}

func (f Figure) encode(format string) ([]byte, error) {
	encode, ok := encoders[strings.ToLower(format)]
	if !ok {
		return nil, fmt.Errorf("the format is %q, want png, svg or pdf", format)
	}
	p, err := f.layOut()
	if err != nil {
		return nil, err
	}
	const pixelBytes = 4 + 1 // the image, and its encoding
	if err := memory.Check(pixelBytes*float64(pixels(p.size.X)*pixels(p.size.Y)), "the picture"); err != nil {
		return nil, err
	}
	return encode(p)
}

const (
	maxPlaces    = 144
	panelWidth   = 300
	headingSpace = 26
	captionRow   = 14
	sideMargin   = 8
)

func (f Figure) layOut() (*page, error) {
	columns := 0
	for _, row := range f.Rows {
		columns = max(columns, len(row))
	}
	if columns*len(f.Rows) > maxPlaces {
		return nil, fmt.Errorf("the figure has %d rows of %d panels, want at most %d places", len(f.Rows), columns, maxPlaces)
	}
	rows, heights, err := f.prepare()
	if err != nil {
		return nil, err
	}
	var size vg.Point
	for _, h := range heights {
		size.Y += h
	}
	if size.Y == 0 {
		return nil, errors.New("the figure has no panels")
	}
	top := size.Y
	size.X = vg.Length(columns) * panelWidth
	p := &page{size: size}
	f.addHeading(p)
	for i, row := range rows {
		for j, d := range row {
			if d != nil {
				d.draw(p, vg.Point{X: vg.Length(j) * panelWidth, Y: top})
			}
		}
		top -= heights[i]
	}
	return p, nil
}

// addHeading makes the page taller, and writes the caption and the title there.
func (f Figure) addHeading(p *page) {
	width := p.size.X - 2*sideMargin
	write := func(line string, size, space vg.Length) {
		style := shrunk(textStyle(size, text.XCenter, text.YBottom), line, width)
		p.text(style, vg.Point{X: p.size.X / 2, Y: p.size.Y + 5}, line)
		p.size.Y += space
	}
	for _, line := range slices.Backward(wrapped(f.Caption, labelText, width)) {
		write(line, labelText, captionRow)
	}
	if f.Caption != "" {
		p.size.Y += sideMargin / 2
	}
	if f.Title != "" {
		write(f.Title, headingText, headingSpace)
	}
}

func (f Figure) prepare() (rows [][]drawing, heights []vg.Length, err error) {
	rows, heights = make([][]drawing, len(f.Rows)), make([]vg.Length, len(f.Rows))
	var fields []*sampledField
	for i, row := range f.Rows {
		rows[i] = make([]drawing, len(row))
		for j, panel := range row {
			if panel == nil || panel == (*Field)(nil) || panel == (*Chart)(nil) || panel == (*Samples)(nil) {
				continue
			}
			d, err := panel.prepare(f.Slice)
			if err != nil {
				return nil, nil, fmt.Errorf("in Rows[%d][%d]: %w", i, j, err)
			}
			if field, ok := d.(*sampledField); ok {
				fields = append(fields, field)
			}
			rows[i][j], heights[i] = d, max(heights[i], d.height())
		}
	}
	shareRanges(fields)
	return rows, heights, nil
}
