package fem

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// resolve returns the field to evaluate, and the same as a finite element function if it is one.
func (s *Space) resolve(f Field) (Field, *Function, error) {
	if s.empty() {
		return nil, nil, errors.New("fem: the space has no mesh")
	}
	f, err := bare(f)
	if err != nil {
		return nil, nil, err
	}
	switch f := f.(type) {
	case nil:
		return Constant(0), nil, nil
	case *Piecewise:
		return f, nil, s.checkDim(f.space)
	case *Fit:
		return f.Function, f.Function, s.checkDim(f.space)
	case *Function:
		return f, f, s.checkDim(f.space)
	}
	return f, nil, nil
}

func (s *Space) checkDim(source *Space) error {
	if from, to := source.elements.Dim, s.elements.Dim; from != to {
		return fmt.Errorf("fem: the field is on a %dD mesh, and the space on a %dD one", from, to)
	}
	return nil
}

// holds reports whether u is a function on the mesh of s.
func (s *Space) holds(u *Function) bool { return u != nil && s.elements.SameMesh(u.space.elements) }

// probe evaluates a field at points of a space's mesh, and remembers the first failure.
type probe struct {
	space     *Space
	field     Field
	function  *Function  // the field, if it is one
	piecewise *Piecewise // likewise
	// vertices and cells are the field's own values, if it is on the space's mesh.
	vertices, cells []float64

	walker    simplex.Walker
	facetSize float64
	rule      []node // the latest of weighted
	err       error
}

func (s *Space) probe(f Field) (*probe, error) {
	f, u, err := s.resolve(f)
	if err != nil {
		return nil, err
	}
	p := &probe{space: s, field: f, function: u}
	p.piecewise, _ = f.(*Piecewise)
	switch {
	case s.holds(u):
		p.vertices = u.values
	case u != nil:
		p.walker, p.facetSize = u.space.elements.NewWalker(), s.elements.FacetSize()
	case p.piecewise != nil:
		p.walker, p.facetSize = p.piecewise.space.elements.NewWalker(), s.elements.FacetSize()
		if s.elements.SameMesh(p.piecewise.space.elements) {
			p.vertices, p.cells = p.piecewise.vertexMeans(), p.piecewise.cells
		}
	}
	return p, nil
}

// atVertex returns the value at vertex v.
func (p *probe) atVertex(v int) float64 {
	if p.vertices != nil {
		return p.vertices[v]
	}
	return p.atPoint(p.space.elements.Points[v])
}

// at returns the value at barycentric coordinates w of the simplex with the given vertices.
func (p *probe) at(vertices []int32, w [4]float64) (value float64) {
	if p.function == nil || p.vertices == nil {
		return p.atPoint(p.space.elements.Point(vertices, w))
	}
	for k, v := range vertices {
		value += w[k] * p.vertices[v]
	}
	return value
}

func (p *probe) atPoint(x r3.Vec) float64 {
	if p.err != nil {
		return 0
	}
	if p.function == nil && p.piecewise == nil {
		var value float64
		if value, p.err = evaluate(p.field, x); !finite(value) {
			p.err = fmt.Errorf("fem: the field is %g at %s, want finite values", value, p.space.elements.Describe(x))
		}
		return value
	}
	place, ok := p.reach(x)
	if !ok {
		return 0
	}
	if p.piecewise != nil {
		return p.piecewise.cells[place.Cell]
	}
	return p.function.space.elements.Value(p.function.values, place)
}

// reach finds x in the field's own mesh.
func (p *probe) reach(x r3.Vec) (simplex.Place, bool) {
	place, ok := p.walker.Reach(x, p.facetSize)
	if !ok {
		p.err = fmt.Errorf("fem: %w", p.space.elements.NotCovered(x))
	}
	return place, ok
}

// gradientAt returns the gradient of the probe's function at x, a point in cell c of the space.
func (p *probe) gradientAt(c int, x r3.Vec) r3.Vec {
	if p.vertices == nil {
		place, ok := p.reach(x)
		if !ok {
			return r3.Vec{}
		}
		c = place.Cell
	}
	var frame simplex.Frame
	source := p.function.space.elements
	source.Frame(&frame, c)
	return p1.Gradient(&frame, source.Cell(c), p.function.values)
}

// refuse records that the field has an unwanted value at x, unless it has failed already.
func (p *probe) refuse(value float64, x r3.Vec, want string) {
	if p.err == nil {
		p.err = fmt.Errorf("fem: the field is %g at %s, want %s", value, p.space.elements.Describe(x), want)
	}
}

// cellMeans returns the mean over each cell. With positive, every value met must be so.
func (p *probe) cellMeans(positive bool) ([]float64, error) {
	m := p.space.elements
	means := make([]float64, m.NumCells())
	err := p.eachCell(context.Background(), func(c int) {
		if p.cells != nil {
			if means[c] = p.cells[c]; positive && means[c] <= 0 {
				p.refuse(means[c], m.Centroid(m.Cell(c)), "positive values")
			}
			return
		}
		for _, n := range p.weighted(rules[m.Dim], m.Cell(c)) {
			value := p.at(m.Cell(c), n.at)
			if positive && value <= 0 {
				p.refuse(value, m.Point(m.Cell(c), n.at), "positive values")
			}
			means[c] += n.weight * value
		}
	})
	return means, err
}

// diffusivity returns the mean of a on each cell, or nil if a is nil.
func (s *Space) diffusivity(a Field) ([]float64, error) {
	p, err := s.probe(a)
	if err != nil || a == nil {
		return nil, err
	}
	return p.cellMeans(true)
}

// potential interpolates q, unless it has jumps to keep.
func (s *Space) potential(q Field) (p1.Potential, error) {
	p, err := s.probe(q)
	if err != nil {
		return p1.Potential{}, err
	}
	if p.piecewise != nil {
		cells, err := p.cellMeans(false)
		if err != nil {
			return p1.Potential{}, err
		}
		return p1.Potential{Vertices: s.elements.VertexMeans(cells), Cells: cells}, nil
	}
	nodal, err := s.Interpolate(p.field)
	if err != nil {
		return p1.Potential{}, err
	}
	return p1.Potential{Vertices: nodal.values}, nil
}
