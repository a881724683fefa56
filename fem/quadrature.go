package fem

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// node is a quadrature point in barycentric coordinates. A rule's weights sum to 1.
type node struct {
	at     [4]float64
	weight float64
}

// rules has a positive rule of degree 5 for the simplex of each dimension:
// Gauss's, Radon's and Walkington's.
var rules = func() (r [4][]node) {
	// orbit adds the points that have a at all corners but one.
	orbit := func(dim int, a, weight float64) {
		for k := range dim + 1 {
			n := node{weight: weight}
			for j := range dim + 1 {
				n.at[j] = a
			}
			n.at[k] = 1 - float64(dim)*a
			r[dim] = append(r[dim], n)
		}
	}
	root15 := math.Sqrt(15)
	r[0] = []node{{[4]float64{1}, 1}}
	r[1] = []node{{[4]float64{0.5, 0.5}, 4.0 / 9}}
	orbit(1, 0.5-root15/10, 5.0/18)
	r[2] = []node{{[4]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, 9.0 / 40}}
	orbit(2, (6-root15)/21, (155-root15)/1200)
	orbit(2, (6+root15)/21, (155+root15)/1200)
	orbit(3, 0.31088591926330060980, 0.11268792571801585080)
	orbit(3, 0.092735250310891226402, 0.073493043116361949544)
	for i := range 4 {
		for j := range i {
			const a = 0.045503704125649649492
			n := node{[4]float64{a, a, a, a}, 0.042546020777081466438}
			n.at[i], n.at[j] = 0.5-a, 0.5-a
			r[3] = append(r[3], n)
		}
	}
	return r
}()

// compositeRule applies the rule to each part of a simplex cut into about parts equal ones.
func compositeRule(dim int, parts float64) ([]node, error) {
	if dim == 0 || parts <= 1 {
		return rules[dim], nil
	}
	reference, err := mesh.New(dim, []r3.Vec{{}, {X: 1}, {Y: 1}, {Z: 1}}[:dim+1], []int{0, 1, 2, 3}[:dim+1])
	if err != nil {
		return nil, err
	}
	fine, err := reference.Refine(int(math.Ceil(math.Pow(parts, 1/float64(dim)) - 1e-6)))
	if err != nil {
		return nil, err
	}
	var rule []node
	m := NewSpace(fine).elements
	for c := range m.NumCells() {
		for _, n := range rules[dim] {
			x := m.Point(m.Cell(c), n.at)
			rule = append(rule, node{[4]float64{1 - x.X - x.Y - x.Z, x.X, x.Y, x.Z}, n.weight / float64(m.NumCells())})
		}
	}
	return rule, nil
}

// cellRule returns a rule for the cells that resolves the probe's field, with at least minParts parts in all.
func (p *probe) cellRule(minParts int) ([]node, error) {
	m := p.space.elements
	if p.function != nil {
		minParts = max(minParts, p.function.space.elements.NumCells())
	}
	return compositeRule(m.Dim, float64(minParts)/float64(m.NumCells()))
}

// facetRule returns a rule for facets that resolves the probe's field.
func (p *probe) facetRule() ([]node, error) {
	m, parts := p.space.elements, 1.0
	if p.function != nil {
		parts = float64(p.function.space.elements.NumFacets()) / float64(m.NumFacets())
	}
	return compositeRule(m.Dim-1, parts)
}

// weighted returns the rule for a mean over the part of the body that a simplex stands
// for, which must not lie on the axis. The next call reuses its memory.
func (p *probe) weighted(rule []node, vertices []int32) []node {
	if p.space.elements.Symmetry == simplex.Planar {
		return rule
	}
	return p.reweigh(rule, vertices)
}

// reweigh is apart from weighted so that a space without a symmetry pays for no call.
func (p *probe) reweigh(rule []node, vertices []int32) []node {
	m := p.space.elements
	mean := m.Weight(vertices)
	p.rule = p.rule[:0]
	for _, n := range rule {
		n.weight *= m.Symmetry.At(m.Point(vertices, n.at).X) / mean
		p.rule = append(p.rule, n)
	}
	return p.rule
}

// addMoments adds the integrals of the probe's field against the basis functions over one simplex.
func (p *probe) addMoments(moments []float64, vertices []int32, rule []node) {
	size := p.space.elements.Measure(vertices)
	for _, n := range p.weighted(rule, vertices) {
		value := size * n.weight * p.at(vertices, n.at)
		for k, v := range vertices {
			moments[v] += value * n.at[k]
		}
	}
}
