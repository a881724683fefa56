package fem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// boundary discretizes walls on s.
func (s *Space) boundary(walls []Wall) (*p1.Boundary, error) {
	placed, err := s.place(walls)
	if err != nil {
		return nil, err
	}
	meeting, fixed := make([]int32, s.Len()), make([]bool, s.Len())
	for _, w := range placed {
		if w.Kind == p1.Dirichlet {
			for _, v := range w.Vertices {
				meeting[v]++
				fixed[v] = true
			}
		}
	}
	b := &p1.Boundary{Unknowns: s.elements.Unknowns(fixed), Walls: placed}
	for i, w := range placed {
		switch given := walls[i]; w.Kind {
		case p1.Dirichlet:
			w.Open = given.data == nil
			w.Discretize = s.dirichletShares(w, meeting)
		case p1.Flux:
			w.Discretize = s.wallMoments(w, Constant(1))
		case p1.Robin:
			if err := s.addRobin(&b.Robin, w, given.beta); err != nil {
				return nil, fmt.Errorf("β of wall %q: %w", w.Name, err)
			}
			w.Discretize = s.wallMoments(w, given.beta)
		}
		if w.Values, err = w.Discretize(w.Data); err != nil {
			return nil, fmt.Errorf("wall %q: %w", w.Name, err)
		}
	}
	return b, nil
}

// place finds the facets and the vertices of each wall.
func (s *Space) place(walls []Wall) ([]*p1.Wall, error) {
	m := s.elements
	placed, owners := make([]*p1.Wall, len(walls)), make([]*p1.Wall, m.NumFacets())
	var rest *p1.Wall
	for i, given := range walls {
		if given.kind == 0 {
			return nil, errors.New("fem: a wall is empty: make it with Dirichlet, Flux or Robin")
		}
		if slices.ContainsFunc(walls[:i], func(w Wall) bool { return w.name == given.name }) {
			return nil, fmt.Errorf("fem: wall %q has two conditions, want one", given.name)
		}
		w := &p1.Wall{Name: given.name, Kind: given.kind, Data: given.data, Beta: given.beta}
		placed[i] = w
		if w.Name == Rest {
			rest = w
			continue
		}
		var err error
		if w.Facets, err = s.wallFacets(w.Name); err != nil {
			return nil, err
		}
		if len(w.Facets) == 0 && !given.seals() {
			return nil, fmt.Errorf("fem: wall %q lies on the axis of symmetry, which is inside the body and has no area: give it no condition", w.Name)
		}
		for _, f := range w.Facets {
			if owners[f] != nil {
				return nil, fmt.Errorf("fem: walls %q and %q overlap near %s, which gives that facet two conditions, want one",
					owners[f].Name, w.Name, m.Describe(m.Centroid(m.Facet(f))))
			}
			owners[f] = w
		}
	}
	for f, owner := range owners {
		if owner == nil && rest != nil && !m.OnAxis(f) {
			rest.Facets = append(rest.Facets, f)
		}
	}
	for _, w := range placed {
		for _, f := range w.Facets {
			w.Vertices = append(w.Vertices, m.Facet(f)...)
		}
		slices.Sort(w.Vertices)
		w.Vertices = slices.Compact(w.Vertices)
	}
	return placed, nil
}

// wallFacets returns the facets of a named boundary, without those on the axis.
func (s *Space) wallFacets(name string) ([]int, error) {
	facets, err := s.mesh.Boundary(name)
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	return slices.DeleteFunc(facets, s.elements.OnAxis), nil
}

// dirichletShares discretizes b as its value at each vertex, over the number of walls meeting there.
func (s *Space) dirichletShares(w *p1.Wall, meeting []int32) func(p1.Field) ([]float64, error) {
	return func(b p1.Field) ([]float64, error) {
		p, err := s.probe(b)
		if err != nil {
			return nil, err
		}
		shares := make([]float64, len(w.Vertices))
		for i, v := range w.Vertices {
			shares[i] = p.atVertex(int(v)) / float64(meeting[v])
		}
		return shares, p.err
	}
}

// wallMoments discretizes g as ∫ weight·g·φᵢ over the wall. A weight that varies keeps
// the rule that addRobin uses, so that a constant U = u∞ is at rest.
func (s *Space) wallMoments(w *p1.Wall, weight Field) func(p1.Field) ([]float64, error) {
	return func(g p1.Field) ([]float64, error) {
		factor, rule, err := s.facetProbe(weight)
		if err != nil {
			return nil, err
		}
		data, dataRule, err := s.facetProbe(g)
		if err != nil {
			return nil, err
		}
		if _, even := factor.field.(Constant); even {
			rule = dataRule
		}
		all := make([]float64, s.Len())
		for _, f := range w.Facets {
			facet := s.elements.Facet(f)
			size := s.elements.Measure(facet)
			for _, n := range data.weighted(rule, facet) {
				value := size * n.weight * factor.at(facet, n.at) * data.at(facet, n.at)
				for k, v := range facet {
					all[v] += value * n.at[k]
				}
			}
		}
		moments := make([]float64, len(w.Vertices))
		dense.Gather(moments, all, w.Vertices)
		return moments, errors.Join(factor.err, data.err)
	}
}

// addRobin adds ∫βφᵢφⱼ over a wall to robin, which it allocates if need be.
func (s *Space) addRobin(robin *csr.Matrix, w *p1.Wall, beta Field) error {
	p, rule, err := s.facetProbe(beta)
	if err != nil {
		return err
	}
	m := s.elements
	if robin.Values == nil {
		*robin = csr.Matrix{Pattern: m.Pattern(), Values: make([]float64, len(m.Pattern().Columns))}
	}
	for _, f := range w.Facets {
		facet := m.Facet(f)
		size := m.Measure(facet)
		for _, n := range p.weighted(rule, facet) {
			value := p.at(facet, n.at)
			if value < 0 {
				p.refuse(value, m.Point(facet, n.at), "values that are not negative")
			}
			for j, v := range facet {
				for k, u := range facet {
					robin.Values[robin.Find(v, u)] += size * n.weight * value * (n.at[j] * n.at[k])
				}
			}
		}
	}
	return p.err
}

func (s *Space) facetProbe(f Field) (*probe, []node, error) {
	p, err := s.probe(f)
	if err != nil {
		return nil, nil, err
	}
	rule, err := p.facetRule()
	return p, rule, err
}
