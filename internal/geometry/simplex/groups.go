package simplex

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Group is a named set of boundary facets or of cells.
type Group struct {
	Name    string
	Members []int32 // increasing, and never empty
}

// Groups is sorted by name. Groups may overlap, and are never modified.
type Groups []Group

func (gs Groups) search(name string) (int, bool) {
	return slices.BinarySearchFunc(gs, name, func(g Group, name string) int {
		return cmp.Compare(g.Name, name)
	})
}

// Members returns the members of the group with this name, or nil.
func (gs Groups) Members(name string) []int32 {
	if i, ok := gs.search(name); ok {
		return gs[i].Members
	}
	return nil
}

// Names returns the names in order.
func (gs Groups) Names() []string {
	names := make([]string, len(gs))
	for i, g := range gs {
		names[i] = g.Name
	}
	return names
}

// With returns a copy of gs in which g is added, or replaces its namesake.
func (gs Groups) With(g Group) Groups {
	i, known := gs.search(g.Name)
	if known {
		return slices.Concat(gs[:i], Groups{g}, gs[i+1:])
	}
	return slices.Concat(gs[:i], Groups{g}, gs[i:])
}

// NewGroups takes over the members of each name, which may come in any order
// and more than once. It leaves out the names that have none.
func NewGroups(members map[string][]int32) Groups {
	var gs Groups
	for name, items := range members {
		if len(items) > 0 {
			slices.Sort(items)
			gs = append(gs, Group{name, slices.Compact(items)})
		}
	}
	slices.SortFunc(gs, func(a, b Group) int { return cmp.Compare(a.Name, b.Name) })
	return gs
}

// Inherit returns the groups of a finer mesh, in which each item is in the
// groups of its parent. The children of parent p are children(p).
func (gs Groups) Inherit(children func(parent int32) []int32) Groups {
	members := make(map[string][]int32, len(gs))
	for _, g := range gs {
		var items []int32
		for _, parent := range g.Members {
			items = append(items, children(parent)...)
		}
		members[g.Name] = items
	}
	return NewGroups(members)
}

// FacetNearest returns the boundary facet of cell c that x, a point of the
// cell, is nearest to in barycentric terms. The cell must have one.
func (m *Complex) FacetNearest(c int, x r3.Vec) int {
	var frame Frame
	m.Frame(&frame, c)
	weights := frame.Weights(x)
	// A cell's facets are numbered in the order of the corners opposite them.
	f, _ := slices.BinarySearch(m.FacetCells, int32(c))
	nearest, least := f, math.Inf(1)
	for k, neighbor := range m.Adjacent(c) {
		if neighbor >= 0 {
			continue
		}
		if weights[k] < least {
			nearest, least = f, weights[k]
		}
		f++
	}
	return nearest
}
