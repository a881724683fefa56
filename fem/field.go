package fem

import (
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotCovered reports data that is missing on part of the domain.
//
// Two meshes of one domain may differ by coordinates rounded to six digits and,
// where the boundary is curved, by an eighth of a boundary facet's size. Data
// is extended across such gaps.
var ErrNotCovered = simplex.ErrNotCovered

// Field is a real function of position. Wherever a Field is an argument, nil
// means zero unless stated otherwise. The library never calls At from more than
// one goroutine at a time.
type Field interface {
	At(x r3.Vec) float64
}

// Constant is a field with one value.
type Constant float64

// At returns c.
func (c Constant) At(r3.Vec) float64 { return float64(c) }

// Func is a field given by a Go function.
type Func func(x r3.Vec) float64

// At returns f(x).
func (f Func) At(x r3.Vec) float64 { return f(x) }

// resolve returns the field to evaluate, and the same as a finite element
// function if it is one. A nil pointer would otherwise panic deep inside.
func (s *Space) resolve(f Field) (Field, *Function, error) {
	if s == nil || s.elements == nil {
		return nil, nil, errors.New("fem: the space has no mesh")
	}
	var u *Function
	switch f := f.(type) {
	case nil:
		return Constant(0), nil, nil
	case Func:
		if f == nil {
			return nil, nil, errors.New("fem: the field is a nil Func")
		}
		return f, nil, nil
	case *Fit:
		if f != nil {
			u = f.Function
		}
	case *Function:
		u = f
	default:
		return f, nil, nil
	}
	if u == nil || u.space == nil {
		return nil, nil, errors.New("fem: the field is a nil or empty Function")
	}
	if from, to := u.space.elements.Dim, s.elements.Dim; from != to {
		return nil, nil, fmt.Errorf("fem: the field is on a %dD mesh, and the space on a %dD one", from, to)
	}
	return u, u, nil
}

// holds reports whether u is a function on the mesh of s.
func (s *Space) holds(u *Function) bool { return u != nil && u.space.mesh == s.mesh }

// probe evaluates a field at points of a space's mesh, and remembers the first failure.
type probe struct {
	space     *Space
	field     Field
	function  *Function
	walker    simplex.Walker
	facetSize float64
	err       error
}

func (s *Space) probe(f Field) (*probe, error) {
	f, u, err := s.resolve(f)
	if err != nil {
		return nil, err
	}
	p := &probe{space: s, field: f, function: u}
	if u != nil && !s.holds(u) {
		p.walker, p.facetSize = u.space.elements.NewWalker(), s.elements.FacetSize()
	}
	return p, nil
}

// atVertex returns the value at vertex v.
func (p *probe) atVertex(v int) float64 {
	if p.space.holds(p.function) {
		return p.function.values[v]
	}
	return p.atPoint(p.space.elements.Points[v])
}

// at returns the value at barycentric coordinates w of the simplex with the given vertices.
func (p *probe) at(vertices []int32, w [4]float64) (value float64) {
	if !p.space.holds(p.function) {
		return p.atPoint(p.space.elements.Point(vertices, w))
	}
	for k, v := range vertices {
		value += w[k] * p.function.values[v]
	}
	return value
}

func (p *probe) atPoint(x r3.Vec) float64 {
	if p.err != nil {
		return 0
	}
	if p.function != nil {
		place, ok := p.walker.Reach(x, p.facetSize)
		if !ok {
			p.err = fmt.Errorf("fem: %w", p.space.elements.NotCovered(x))
		}
		return p.function.space.elements.Value(p.function.values, place)
	}
	value := p.field.At(x)
	if !finite(value) {
		p.err = fmt.Errorf("fem: the field is %g at %s, want finite values", value, p.space.elements.Describe(x))
	}
	return value
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
