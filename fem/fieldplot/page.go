package fieldplot

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"math"
	"regexp"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	vgdraw "gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const pixelsPerPoint = 3

// page is a figure ready for any format: shapes over patches of colour.
type page struct {
	size    vg.Point
	patches []patch
	shapes  recorder.Canvas
}

// A patch colours the pixels of a box, which are counted from its bottom left.
type patch struct {
	box vg.Rectangle
	at  func(i, j int) color.RGBA
}

func (p *page) canvas(box vg.Rectangle) vgdraw.Canvas {
	return vgdraw.Canvas{Canvas: &p.shapes, Rectangle: box}
}

func (p *page) text(style text.Style, at vg.Point, line string) {
	style.Handler.Draw(&p.shapes, line, style, at)
}

func pixels(l vg.Length) int { return int(math.Round(float64(l) * pixelsPerPoint)) }

func (p *page) paint(box vg.Rectangle, at func(i, j int) color.RGBA) {
	p.patches = append(p.patches, patch{box, at})
}

func (p *page) newImage() *image.RGBA {
	return image.NewRGBA(image.Rect(0, 0, pixels(p.size.X), pixels(p.size.Y)))
}

func (p *page) drawPatches(whole *image.RGBA) {
	for _, patch := range p.patches {
		left, bottom, size := pixels(patch.box.Min.X), pixels(p.size.Y-patch.box.Min.Y)-1, patch.box.Size()
		for j := range pixels(size.Y) {
			for i := range pixels(size.X) {
				whole.SetRGBA(left+i, bottom-j, patch.at(i, j))
			}
		}
	}
}

// drawBackdrop draws all the patches as one image. The PDF writer would put several in a random order.
func (p *page) drawBackdrop(c vg.Canvas) {
	whole := vg.Rectangle{Max: p.size}
	if p.patches == nil {
		c.SetColor(color.White)
		c.Fill(whole.Path())
		return
	}
	backdrop := p.newImage()
	draw.Draw(backdrop, backdrop.Rect, image.White, image.Point{}, draw.Src)
	p.drawPatches(backdrop)
	c.DrawImage(whole, backdrop)
}

var encoders = map[string]func(*page) ([]byte, error){"png": encodePNG, "svg": encodeSVG, "pdf": encodePDF}

func encodeSVG(p *page) ([]byte, error) {
	c := vgsvg.New(p.size.X, p.size.Y)
	p.drawBackdrop(c)
	out, err := finishVector(p, c)
	// vgsvg mislabels the PNG that it embeds, and strict viewers then drop it.
	return bytes.Replace(out, []byte("data:image/jpg;"), []byte("data:image/png;"), 1), err
}

var pdfDate = regexp.MustCompile(`/(Creation|Mod)Date \(D:\d+\)`)

func encodePDF(p *page) ([]byte, error) {
	c := vgpdf.New(p.size.X, p.size.Y)
	c.Push() // vgpdf draws images upside down
	c.Translate(vg.Point{Y: p.size.Y})
	c.Scale(1, -1)
	p.drawBackdrop(c)
	c.Pop()
	out, err := finishVector(p, c)
	// Blanks in place of the dates make the file reproducible and keep its offsets.
	return pdfDate.ReplaceAllFunc(out, func(date []byte) []byte { return bytes.Repeat([]byte(" "), len(date)) }), err
}

func finishVector(p *page, c vg.CanvasWriterTo) ([]byte, error) {
	if err := p.shapes.ReplayOn(c); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	_, err := c.WriteTo(&out)
	return out.Bytes(), err
}
