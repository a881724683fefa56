package fem

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// Piecewise is a field that is constant on each named region of a mesh. As a
// diffusivity, a potential or a source it keeps its jumps sharp, on that mesh and on
// any other whose cells follow the regions. Where a value at a vertex is needed, the
// mesh's own vertices get the mean of the cells around them.
//
// It is immutable, and safe for concurrent use.
type Piecewise struct {
	space       *Space
	cells       []float64
	vertexMeans func() []float64
}

// NewPiecewise returns the field with the given value on each region of m. The name
// [Rest] stands for the cells in none of the others. Every cell needs exactly one value.
func NewPiecewise(m *mesh.Mesh, values map[string]float64) (*Piecewise, error) {
	s := NewSpace(m)
	if s == nil {
		return nil, errors.New("fem: the mesh is nil or empty")
	}
	place := func(c int) string { return s.elements.Describe(s.elements.Centroid(s.elements.Cell(c))) }
	cells, owners := make([]float64, m.NumCells()), make([]*string, m.NumCells())
	for _, name := range slices.Sorted(maps.Keys(values)) {
		value := values[name]
		if !finite(value) {
			return nil, fmt.Errorf("fem: the value of region %q is %g, want a finite number", name, value)
		}
		if name == Rest {
			continue
		}
		region, err := m.Region(name)
		if err != nil {
			return nil, fmt.Errorf("fem: %w", err)
		}
		for _, c := range region {
			if owners[c] != nil && cells[c] != value {
				return nil, fmt.Errorf("fem: regions %q and %q overlap near %s, and have different values", *owners[c], name, place(c))
			}
			cells[c], owners[c] = value, &name
		}
	}
	rest, hasRest := values[Rest]
	for c, owner := range owners {
		if owner != nil {
			continue
		}
		if !hasRest {
			return nil, fmt.Errorf("fem: the cell near %s has no value: give one for its region, of %q, or for the rest, %q", place(c), m.RegionNames(), Rest)
		}
		cells[c] = rest
	}
	return &Piecewise{s, cells, sync.OnceValue(func() []float64 { return s.elements.VertexMeans(cells) })}, nil
}

// At returns the value at x, or NaN if x is outside the mesh. Between two regions it is that of either.
func (p *Piecewise) At(x r3.Vec) float64 {
	if p == nil || p.space == nil {
		return math.NaN()
	}
	place, ok := p.space.elements.Locate(x)
	if !ok {
		return math.NaN()
	}
	return p.cells[place.Cell]
}
