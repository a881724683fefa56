package fieldplot

import (
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
)

// Field is a panel that shows a field over a mesh: as a curve in 1D, in colour
// in 2D, and in colour on a slice in 3D. Colours are perceptually uniform and
// come with a colour bar. Axes are equal unless one side of the domain is over
// 20 times the other.
//
// The field is evaluated at every pixel, so a formula is not limited by the
// mesh's resolution. Places where it is not finite stay blank.
type Field struct {
	Title string
	Field fem.Field
	// Mesh is the domain. A [fem.Function] is drawn on its own if Mesh is nil.
	Mesh *mesh.Mesh
	// Diverging centres the range on zero, with blue below and red above, as suits an error.
	Diverging bool
	// Group, if not empty, makes the panels that have the same one share a range of values.
	Group string
	// Slice is the plane on which a 3D mesh is cut. The default is the figure's.
	Slice Slice
	// Edges draws the edges of a 2D mesh, if it has at most 20,000 cells: more would hide the field.
	Edges bool
}

// Slice is the plane on which the coordinate Axis, which is "x", "y" or "z",
// equals At. The zero value is the plane halfway up the mesh in z.
type Slice struct {
	Axis string
	At   float64
}

// Compare returns a row of three panels on the mesh of recovered: the exact and
// recovered fields, which share a range, and the error, recovered − exact. Rows
// of the same name share that range too.
func Compare(name string, exact fem.Field, recovered *fem.Function) []Panel {
	m, group := ownMesh(recovered), "compare "+name
	return []Panel{
		Field{Title: "exact " + name, Field: exact, Mesh: m, Group: group},
		Field{Title: "recovered " + name, Field: recovered, Mesh: m, Group: group},
		Field{Title: "error in " + name, Field: difference{recovered, exact}, Mesh: m, Diverging: true},
	}
}

type difference struct{ a, b fem.Field }

func (d difference) At(x r3.Vec) float64 { return d.a.At(x) - d.b.At(x) }

func ownMesh(f fem.Field) *mesh.Mesh {
	if u, _, _ := fem.Unwrap(f); u != nil {
		return u.Space().Mesh()
	}
	return nil
}

// sampler evaluates a field at x, which has the given weights on the given vertices.
type sampler func(x r3.Vec, vertices []int32, weights [4]float64) float64

func newSampler(f fem.Field, m *mesh.Mesh) (sampler, error) {
	if d, ok := f.(difference); ok {
		a, err := newSampler(d.a, m)
		if err != nil {
			return nil, err
		}
		b, err := newSampler(d.b, m)
		return func(x r3.Vec, v []int32, w [4]float64) float64 { return a(x, v, w) - b(x, v, w) }, err
	}
	u, _, err := fem.Unwrap(f)
	isFunction := u != nil
	switch own := ownMesh(f); {
	case f == nil || err != nil:
		return nil, errors.New("the field is nil or empty")
	case isFunction && own == m:
		return func(_ r3.Vec, vertices []int32, weights [4]float64) (sum float64) {
			for k, v := range vertices {
				sum += weights[k] * u.Value(int(v))
			}
			return sum
		}, nil
	case isFunction && own.Dim() != m.Dim():
		return nil, fmt.Errorf("the field is on a %dD mesh, and Mesh is %dD", own.Dim(), m.Dim())
	}
	return func(x r3.Vec, _ []int32, _ [4]float64) float64 { return f.At(x) }, nil
}

// sampledField is a Field as a curve or a raster.
type sampledField struct {
	Field
	values   span
	curve    *Series
	raster   *raster
	outlined bool // the raster does not show the domain's shape by itself
}

func (f Field) prepare(defaultSlice Slice) (drawing, error) {
	if f.Slice == (Slice{}) {
		f.Slice = defaultSlice
	}
	s, err := f.sample()
	if err != nil {
		return nil, fmt.Errorf("panel %q: %w", f.Title, err)
	}
	return s, nil
}

func (f Field) sample() (*sampledField, error) {
	if f.Mesh == nil {
		f.Mesh = ownMesh(f.Field)
	}
	m := simplex.Of(f.Mesh)
	if m == nil {
		return nil, errors.New("there is no mesh: set Mesh, or give a *fem.Function that is not nil")
	}
	at, err := newSampler(f.Field, f.Mesh)
	if err != nil {
		return nil, err
	}
	s := &sampledField{Field: f, values: emptySpan()}
	var values []float64
	if m.Dim == 1 {
		s.curve = sampleCurve(m, at)
		values = s.curve.Y
	} else {
		if s.raster, err = newRaster(m, f.Slice); err != nil {
			return nil, err
		}
		s.raster.fill(at)
		values = s.raster.values
	}
	for _, v := range values {
		s.values.include(v)
	}
	if s.values.empty() {
		return nil, errors.New("there is nothing to draw: the field is not finite on the mesh, or the slice passes between its parts")
	}
	if m.Dim == 2 {
		// Pixels miss the boundary, and a peak at one vertex of a fine mesh.
		everywhere := ownMesh(f.Field) == f.Mesh
		vertex := make([]int32, 1)
		for v, x := range m.Points {
			if vertex[0] = int32(v); everywhere || m.OnBoundary[v] {
				s.values.include(at(x, vertex, [4]float64{1}))
			}
		}
	}
	if f.Diverging {
		s.values = span{-s.values.magnitude(), s.values.magnitude()}
	}
	return s, nil
}

func shareRanges(fields []*sampledField) {
	for _, f := range fields {
		for _, other := range fields {
			if f.Group != "" && f.Group == other.Group {
				f.values.include(other.values.lo)
				f.values.include(other.values.hi)
				if f.Diverging || other.Diverging {
					f.values = span{-f.values.magnitude(), f.values.magnitude()}
				}
			}
		}
	}
}

func (s *sampledField) chart() *lineChart {
	bounds := s.Mesh.Bounds()
	x := axis{span: span{bounds.Min.X, bounds.Max.X}, label: "x"}
	if s.curve.Scatter { // a point at an end would lie on the frame
		x.span = x.roomy()
	}
	return &lineChart{
		title:  s.Title,
		x:      x,
		y:      axis{span: axis{span: s.values}.roomy()},
		series: []Series{*s.curve},
	}
}

func (s *sampledField) height() vg.Length {
	if s.curve != nil {
		return s.chart().height()
	}
	return topMargin + s.raster.barHeight() + bottomMargin
}

func (s *sampledField) draw(p *page, topLeft vg.Point) {
	if s.curve != nil {
		s.chart().draw(p, topLeft)
		return
	}
	colors := sequential()
	if s.Diverging {
		colors = diverging()
	}
	a := s.raster.draw(p, topLeft, s.Title, colors, s.values.opened())
	if s.Edges || s.outlined {
		s.raster.drawEdges(p, a, !s.Edges)
	}
}
