package fieldplot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	rasterSide    = 192 // the longer one, in points
	maxAspect     = 20
	maxEdgedCells = 20000
	barGap        = 37 // holds the numbers
	barWidth      = 9
)

var axisNames = []string{"x", "y", "z"}

// raster holds a field at the pixel centres of a plane through a mesh.
type raster struct {
	mesh               *simplex.Complex
	across, up, normal int // coordinate numbers
	level              float64
	projected          bool // the picture looks through a 3D mesh, and is no slice of it
	x, y               span
	size               vg.Point
	nx, ny             int
	values             []float64 // by rows from the bottom; NaN outside the mesh
}

func components(x r3.Vec) [3]float64 { return [3]float64{x.X, x.Y, x.Z} }

func newRaster(m *simplex.Complex, slice Slice) (*raster, error) {
	lo, hi := components(m.Bounds.Min), components(m.Bounds.Max)
	r := &raster{mesh: m, normal: 2, level: lo[2]/2 + hi[2]/2}
	if m.Dim == 3 && slice != (Slice{}) {
		if r.normal, r.level = slices.Index(axisNames, slice.Axis), slice.At; r.normal < 0 {
			return nil, fmt.Errorf(`Slice.Axis is %q, want "x", "y" or "z"`, slice.Axis)
		}
		if !(r.level >= lo[r.normal] && r.level <= hi[r.normal]) {
			return nil, fmt.Errorf("Slice.At is %g, but the mesh has %s from %g to %g", slice.At, slice.Axis, lo[r.normal], hi[r.normal])
		}
	}
	r.across, r.up = [3]int{1, 0, 0}[r.normal], [3]int{2, 2, 1}[r.normal]
	r.x, r.y = span{lo[r.across], hi[r.across]}, span{lo[r.up], hi[r.up]}
	side := func(s span) vg.Length {
		share := max(s.half()/max(r.x.half(), r.y.half()), 1.0/maxAspect)
		return vg.Length(math.Round(share*rasterSide*pixelsPerPoint) / pixelsPerPoint)
	}
	r.size = vg.Point{X: side(r.x), Y: side(r.y)}
	r.nx, r.ny = pixels(r.size.X), pixels(r.size.Y)
	const pixelBytes = 2 * 8 // the value, and the distance to a sample
	if err := memory.Check(pixelBytes*float64(r.nx*r.ny), "the picture"); err != nil {
		return nil, err
	}
	r.values = slices.Repeat([]float64{math.NaN()}, r.nx*r.ny)
	return r, nil
}

// fill goes through the cells and not the pixels, which spares building the
// mesh's search tree.
func (r *raster) fill(at sampler) {
	m := r.mesh
	dx, dy := (r.x.hi-r.x.lo)/float64(r.nx), (r.y.hi-r.y.lo)/float64(r.ny)
	var frame simplex.Frame
	for c := range m.NumCells() {
		cell := m.Cell(c)
		lo := components(m.Points[cell[0]])
		hi := lo
		for _, v := range cell[1:] {
			for a, x := range components(m.Points[v]) {
				if x < lo[a] {
					lo[a] = x
				} else if x > hi[a] {
					hi[a] = x
				}
			}
		}
		if r.level < lo[r.normal] || r.level > hi[r.normal] {
			continue
		}
		left, right := centresWithin((lo[r.across]-r.x.lo)/dx, (hi[r.across]-r.x.lo)/dx, r.nx)
		bottom, top := centresWithin((lo[r.up]-r.y.lo)/dy, (hi[r.up]-r.y.lo)/dy, r.ny)
		if left > right || bottom > top {
			continue
		}
		m.Frame(&frame, c)
		var p [3]float64
		p[r.normal] = r.level
		for j := bottom; j <= top; j++ {
			for i := left; i <= right; i++ {
				p[r.across], p[r.up] = r.x.lo+(float64(i)+0.5)*dx, r.y.lo+(float64(j)+0.5)*dy
				x := r3.Vec{X: p[0], Y: p[1], Z: p[2]}
				if w := frame.Weights(x); min(w[0], w[1], w[2], w[3]) > -1e-9 {
					r.values[j*r.nx+i] = at(x, cell, w)
				}
			}
		}
	}
}

// centresWithin returns the first and last of n pixels whose centres lie in [lo, hi], generously.
func centresWithin(lo, hi float64, n int) (first, last int) {
	lo, hi = min(max(lo, 0), float64(n+1)), min(max(hi, -1), float64(n))
	return max(int(math.Ceil(lo-0.51)), 0), min(int(math.Floor(hi-0.49)), n-1)
}

func (r *raster) barHeight() vg.Length { return max(r.size.Y, rasterSide/2) }

func (r *raster) draw(p *page, topLeft vg.Point, title string, colors *colorTable, values span) axes {
	top := topLeft.Add(vg.Point{X: leftMargin + vg.Length(math.Round(float64(rasterSide-r.size.X)/2)), Y: -topMargin})
	a := axes{
		box: vg.Rectangle{Min: top.Sub(vg.Point{Y: r.size.Y}), Max: top.Add(vg.Point{X: r.size.X})},
		x:   axis{span: r.x, label: axisNames[r.across]},
		y:   axis{span: r.y, label: axisNames[r.up]},
	}
	p.paint(a.box, func(i, j int) color.RGBA {
		if v := r.values[j*r.nx+i]; finite(v) {
			return colors.at(values.fraction(v))
		}
		return white
	})
	if r.mesh.Dim == 3 && !r.projected {
		if title != "" {
			title += ", "
		}
		title += axisNames[r.normal] + " = " + withMinus(fmt.Sprintf("%.10g", r.level))
	}
	a.draw(p, title)
	r.drawColorBar(p, a.box.Max, colors, values)
	return a
}

// drawColorBar puts the bar, with its numbers on its left, beside the picture's top right corner.
func (r *raster) drawColorBar(p *page, corner vg.Point, colors *colorTable, values span) {
	bar := axes{y: axis{span: values}, isBar: true}
	bar.box.Min = corner.Add(vg.Point{X: barGap, Y: -r.barHeight()})
	bar.box.Max = bar.box.Min.Add(vg.Point{X: barWidth, Y: r.barHeight()})
	rows := float64(pixels(r.barHeight()))
	p.paint(bar.box, func(_, j int) color.RGBA { return colors.at((float64(j) + 0.5) / rows) })
	bar.draw(p, "")
}

// drawEdges draws the edges of a 2D mesh, or only those of its boundary.
func (r *raster) drawEdges(p *page, a axes, onlyBoundary bool) {
	m := r.mesh
	if m.Dim != 2 || !onlyBoundary && m.NumCells() > maxEdgedCells {
		return
	}
	var path vg.Path
	for c := range m.NumCells() {
		for k, neighbor := range m.Adjacent(c) {
			if neighbor < 0 || int(neighbor) < c && !onlyBoundary {
				from, to := m.Points[m.Cell(c)[(k+1)%3]], m.Points[m.Cell(c)[(k+2)%3]]
				path.Move(a.point(from.X, from.Y))
				path.Line(a.point(to.X, to.Y))
			}
		}
	}
	c := p.canvas(a.box)
	c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.25})
	c.Stroke(path)
}
