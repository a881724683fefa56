package fieldplot

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// Samples is a panel that shows measured values, or residuals, as they are and
// where they were taken. In 1D they are points on a chart. In 2D and 3D up to 400
// samples are coloured dots, seen through a 3D mesh along the axis of the slice.
// More make a picture in which each place has the colour of the nearest sample,
// and so do the pixels of a small image.
// A missing value stays blank.
type Samples struct {
	Title   string
	Samples fem.Samples
	// Mesh is the domain.
	Mesh *mesh.Mesh
	// Diverging, Group and Slice are as in [Field], with whose panels a group may be shared.
	Diverging bool
	Group     string
	Slice     Slice
}

const (
	mostDots  = 400
	dotRadius = 4.5 // in points
)

func (s Samples) prepare(defaultSlice Slice) (drawing, error) {
	if s.Slice == (Slice{}) {
		s.Slice = defaultSlice
	}
	field, err := s.sample()
	if err != nil {
		return nil, fmt.Errorf("panel %q: %w", s.Title, err)
	}
	return field, nil
}

func (s Samples) sample() (*sampledField, error) {
	m, points, values := simplex.Of(s.Mesh), s.Samples.Points, s.Samples.Values
	if m == nil {
		return nil, errors.New("there is no mesh: set Mesh")
	}
	if len(points) != len(values) {
		return nil, fmt.Errorf("there are %d points and %d values", len(points), len(values))
	}
	field := &sampledField{Field: Field{Title: s.Title, Mesh: s.Mesh, Diverging: s.Diverging, Group: s.Group}, values: emptySpan()}
	for i, x := range points {
		if !finite(x.X) || !finite(x.Y) || !finite(x.Z) {
			return nil, fmt.Errorf("point %d is %v", i, x)
		}
		field.values.include(values[i])
	}
	if field.values.empty() {
		return nil, errors.New("there is nothing to draw: no value is finite")
	}
	if s.Diverging {
		field.values = span{-field.values.magnitude(), field.values.magnitude()}
	}
	if m.Dim == 1 {
		field.curve = &Series{Y: values, Scatter: true}
		for _, x := range points {
			field.curve.X = append(field.curve.X, x.X)
		}
		return field, nil
	}
	// On a grid no place is further from a sample than √dim/2 of their spacing.
	spacing := math.Pow(s.Mesh.Measure()/float64(len(points)), 1/float64(m.Dim))
	asDots := len(points) <= mostDots
	if asDots && m.Dim == 2 {
		if pitch := pixelPitch(points); pitch > 0 {
			asDots, spacing = false, pitch
		}
	}
	r, err := newRaster(m, s.Slice)
	if err != nil {
		return nil, err
	}
	field.raster, field.outlined = r, true
	if asDots {
		r.projected = true
		r.addMargin(dotRadius + 1)
		r.spread(s.Samples, dotRadius*pixelsPerPoint)
		return field, nil
	}
	r.fill(func(r3.Vec, []int32, [4]float64) float64 { return math.Inf(1) }) // blank, but inside the mesh
	r.spread(s.Samples, max(spacing/r.pixelSize(), 1))
	return field, nil
}

// pixelPitch returns the spacing of points that are the pixels of an image, perhaps a masked one, and 0 for
// any others. Most pixels have their nearest neighbours at that distance, along both axes.
func pixelPitch(points []r3.Vec) float64 {
	const fewestPixels, slack = 32, 0.01
	if len(points) < fewestPixels {
		return 0
	}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(points))
	for i, x := range points {
		for _, y := range points {
			if x != y {
				nearest[i] = min(nearest[i], r3.Norm(r3.Sub(x, y)))
			}
		}
	}
	pitch, inGrid := robust.Median(nearest), 0
	has := func(x r3.Vec) bool {
		return slices.ContainsFunc(points, func(y r3.Vec) bool { return r3.Norm(r3.Sub(x, y)) < slack*pitch })
	}
	for _, x := range points {
		if has(r3.Add(x, r3.Vec{X: pitch})) && has(r3.Add(x, r3.Vec{Y: pitch})) {
			inGrid++
		}
	}
	if 3*inGrid < len(points) {
		return 0
	}
	return pitch
}

// addMargin draws the domain smaller, so that a dot on its boundary stays whole. The axes stay equal.
func (r *raster) addMargin(points float64) {
	const largestShare = 0.2 // of a side, which in a thin domain has no room for more
	share := min(points/float64(min(r.size.X, r.size.Y)), largestShare)
	growth := 2 * share / (1 - 2*share)
	r.x, r.y = r.x.padded(growth*r.x.half()), r.y.padded(growth*r.y.half())
}

// pixelSize returns the length of a pixel along the longer side, which is never stretched.
func (r *raster) pixelSize() float64 {
	return 2 * max(r.x.half(), r.y.half()) / (rasterSide * pixelsPerPoint)
}

// spread gives each pixel the value of the nearest sample within a radius, in pixels.
// Unless the picture is projected, those that are NaN stay so.
func (r *raster) spread(s fem.Samples, radius float64) {
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(r.values))
	for at, value := range r.values {
		if math.IsNaN(value) && !r.projected {
			nearest[at] = 0
		}
	}
	// A thin domain is drawn stretched, and what fills it must stretch too.
	stretchX, stretchY := 1.0, 1.0
	if !r.projected {
		stretchX = r.pixelSize() * float64(r.nx) / (2 * r.x.half())
		stretchY = r.pixelSize() * float64(r.ny) / (2 * r.y.half())
	}
	for k, point := range s.Points {
		x := components(point)
		column, row := r.x.fraction(x[r.across])*float64(r.nx), r.y.fraction(x[r.up])*float64(r.ny)
		depth := (x[r.normal] - r.level) / r.pixelSize()
		if !r.projected && math.Abs(depth) > radius {
			continue
		}
		left, right := centresWithin(column-radius*stretchX, column+radius*stretchX, r.nx)
		bottom, top := centresWithin(row-radius*stretchY, row+radius*stretchY, r.ny)
		for j := bottom; j <= top; j++ {
			for i := left; i <= right; i++ {
				dx, dy := (float64(i)+0.5-column)/stretchX, (float64(j)+0.5-row)/stretchY
				inPlane, at := dx*dx+dy*dy, j*r.nx+i
				if distance := inPlane + depth*depth; inPlane <= radius*radius && distance < nearest[at] {
					nearest[at], r.values[at] = distance, s.Values[k]
				}
			}
		}
	}
}
