package fem

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// State is a solution at one time, steady or not, with the data of that time.
type State struct {
	// U is a solution with the operator, and on its mesh.
	U *Function
	// Source is f, and includes any reaction.
	Source Field
	// WallData has the g or u∞ of walls on which those differ from the operator's own.
	WallData map[string]Field
	// Derivative is the equation's time derivative, such as ∂ₜᵅU. It is read on the Dirichlet
	// walls alone, so nil is right unless their values vary in time.
	Derivative Field
}

// Flow returns what flows in through a wall in unit time: ∫(a∂ₙU − (w·n)U), with n the
// outward normal and w the drift. The wall is any named boundary of the mesh, or [Rest].
//
// On a Dirichlet wall it is the residual of the weak form, which is of second order where a
// gradient is of first (Wheeler, 1974). So the flows through all walls balance the source,
// the absorption and the change of mass. In a transient the equation itself gives the time
// derivative inside, for any order α and any memory.
func (op *Operator) Flow(ctx context.Context, wall string, state State) (float64, error) {
	if err := op.check(); err != nil {
		return 0, err
	}
	if state.U.Space() == nil || !op.space.holds(state.U) {
		return 0, errors.New("fem: the state's U is nil, or is not on the operator's mesh")
	}
	facets, err := op.facetsOf(wall)
	if err != nil {
		return 0, err
	}
	boundary := op.form.Boundary
	for _, name := range slices.Sorted(maps.Keys(state.WallData)) {
		if boundary, err = boundary.Replace(name, state.WallData[name]); err != nil {
			return 0, fmt.Errorf("WallData: %w", err)
		}
	}
	flow, err := op.carriedFlow(facets, state.U)
	if err != nil {
		return 0, fmt.Errorf("drift: %w", err)
	}
	var held []int
	for i, w := range boundary.Walls {
		shared := intersection(w.Facets, facets)
		if w.Kind == p1.Dirichlet {
			held = append(held, shared...)
			continue
		}
		part := *w
		part.Facets = shared
		given, err := op.space.givenFlow(&part, op.walls[i].beta, state.U)
		if err != nil {
			return 0, fmt.Errorf("wall %q: %w", w.Name, err)
		}
		flow += given
	}
	if len(held) == 0 {
		return flow, nil
	}
	residual, err := op.residual(ctx, boundary, state)
	if err != nil {
		return 0, err
	}
	test, row := op.form.HeldFlow(held, op.form.Diffusivity)
	return flow + floats.Dot(test, residual) + floats.Dot(row, state.U.values), nil
}

// facetsOf returns the facets of a named boundary, or those that no wall of the operator names.
func (op *Operator) facetsOf(name string) ([]int, error) {
	if name != Rest {
		return op.space.wallFacets(name)
	}
	walls := slices.DeleteFunc(slices.Clone(op.walls), func(w Wall) bool { return w.name == Rest })
	placed, err := op.space.place(append(walls, Flux(Rest, nil)))
	if err != nil {
		return nil, err
	}
	return placed[len(walls)].Facets, nil
}

// intersection returns the members of a that are in the ascending list b.
func intersection(a, b []int) []int {
	return slices.DeleteFunc(slices.Clone(a), func(member int) bool {
		_, found := slices.BinarySearch(b, member)
		return !found
	})
}

// givenFlow returns ∫g over a flux wall, or ∫β(u∞ − u) over a Robin wall.
func (s *Space) givenFlow(w *p1.Wall, beta Field, u *Function) (float64, error) {
	if w.Kind == p1.Flux {
		moments, err := s.wallMoments(w, Constant(1))(w.Data)
		return floats.Sum(moments), err
	}
	gained, err := s.wallMoments(w, beta)(w.Data)
	if err != nil {
		return 0, err
	}
	lost, err := s.wallMoments(w, beta)(u)
	return floats.Sum(gained) - floats.Sum(lost), err
}

// carriedFlow returns −∫(w·n)u over the facets.
func (op *Operator) carriedFlow(facets []int, u *Function) (flow float64, err error) {
	if op.form.Velocity == nil {
		return 0, nil
	}
	m := op.space.elements
	directions := [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}
	for axis, component := range op.drift.components() {
		p, rule, err := op.space.facetProbe(component)
		if err != nil {
			return 0, err
		}
		for _, f := range facets {
			facet := m.Facet(f)
			area := m.Measure(facet) * r3.Dot(m.Normal(f), directions[axis])
			for _, n := range p.weighted(rule, facet) {
				carried := 0.0
				for k, v := range facet {
					carried += n.at[k] * u.values[v]
				}
				flow -= area * n.weight * p.at(facet, n.at) * carried
			}
		}
		if p.err != nil {
			return 0, p.err
		}
	}
	return flow, nil
}

// residual returns M·D + S·U − load, for the time derivative D that makes it zero at
// the free vertices. At a fixed vertex it is ∫a∂ₙU·φᵢ over the Dirichlet walls.
func (op *Operator) residual(ctx context.Context, boundary *p1.Boundary, state State) ([]float64, error) {
	imbalance, err := op.space.Load(ctx, state.Source)
	if err != nil {
		return nil, fmt.Errorf("source: %w", err)
	}
	for _, w := range boundary.Walls {
		w.Add(imbalance, nil, 1, w.Values)
	}
	product := make([]float64, len(imbalance))
	op.form.Matrix.MulVec(product, state.U.values)
	floats.Sub(imbalance, product)

	p, err := op.space.probe(state.Derivative)
	if err != nil {
		return nil, fmt.Errorf("derivative: %w", err)
	}
	onWalls := make([]float64, len(imbalance))
	for _, v := range op.form.Fixed {
		onWalls[v] = p.atVertex(int(v))
	}
	if p.err != nil {
		return nil, fmt.Errorf("derivative: %w", p.err)
	}
	derivative, err := op.form.Represent(ctx, imbalance, onWalls)
	if err != nil {
		return nil, err
	}
	op.space.elements.Mass().MulVec(product, derivative)
	floats.Sub(product, imbalance)
	return product, nil
}
