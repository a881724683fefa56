package simplex

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/par"
)

// ErrDegenerate reports a cell that is flat to within rounding.
var ErrDegenerate = errors.New("degenerate cell")

func (m *Complex) orient() error {
	return par.Try(m.NumCells(), 8192, func(_, lo, hi int) error {
		var f Frame
		for c := lo; c < hi; c++ {
			m.Frame(&f, c)
			v := m.Cell(c)
			thinnest := 1e-12*m.Diameter(v) + 4*epsilon*magnitude(f.Origin)
			if size := math.Abs(f.Measure); !(thinnest*f.inverseHeight() < 1 && size > 1e-290 && size < 1e290) {
				return fmt.Errorf("%w: cell %d, with vertices %v near %s, has measure %.3g", ErrDegenerate, c, v, m.Describe(f.Origin), size)
			}
			if f.Measure < 0 {
				v[m.Dim-1], v[m.Dim] = v[m.Dim], v[m.Dim-1]
			}
		}
		return nil
	})
}

// side is one cell's view of a facet, filed under the facet's smallest vertex.
// There is one for each entry of Cells, so it is kept small.
type side struct {
	middle, largest int32 // the other vertices
	code            int32 // twice the entry of Cells that lies opposite, plus which side of the facet the cell is on
}

func (s side) slot() int32 { return s.code >> 1 }
func (s side) odd() bool   { return s.code&1 == 1 }

// facet is equal for the sides of one facet.
func (s side) facet() int64 { return int64(s.middle)<<32 | int64(s.largest) }

// sideOf returns the side opposite corner k of a cell, whose entry of Cells is slot.
func sideOf(cell []int32, k, slot int) (smallest int32, s side) {
	f, n := [3]int32{math.MaxInt32, math.MaxInt32, math.MaxInt32}, 0
	for j, v := range cell {
		if j != k {
			f[n] = v
			n++
		}
	}
	a, b, c := f[0], f[1], f[2]
	lo, hi := min(a, b, c), max(a, b, c)
	s = side{middle: a ^ b ^ c ^ lo ^ hi, largest: hi, code: int32(slot) << 1}
	// The parity of the permutation that sorts the facet and puts corner k first.
	if (k&1 == 1) != (a > b) != (a > c) != (b > c) {
		s.code++
	}
	return lo, s
}

// connect pairs the cells across their facets and collects the boundary.
func (m *Complex) connect() error {
	corners := m.Dim + 1
	start := make([]int32, len(m.Points)+2)
	for c := range m.NumCells() {
		first, second := int32(math.MaxInt32), int32(math.MaxInt32)
		for _, v := range m.Cell(c) {
			first, second = min(first, v), min(second, max(first, v))
		}
		start[first+2] += int32(m.Dim)
		start[second+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	sides := make([]side, len(m.Cells))
	for c := range m.NumCells() {
		cell := m.Cell(c)
		for k := range cell {
			v, s := sideOf(cell, k, c*corners+k)
			sides[start[v+1]] = s
			start[v+1]++
		}
	}
	m.Neighbors = make([]int32, len(m.Cells))
	err := par.Try(len(m.Points), 4096, func(_, lo, hi int) error {
		for v := lo; v < hi; v++ {
			if err := m.pair(sides[start[v]:start[v+1]]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	m.OnBoundary = make([]bool, len(m.Points))
	for slot, neighbor := range m.Neighbors {
		if neighbor >= 0 {
			continue
		}
		m.FacetCells = append(m.FacetCells, int32(slot/corners))
		for k, v := range m.Cell(slot / corners) {
			if k != slot%corners {
				m.Facets = append(m.Facets, v)
				m.OnBoundary[v] = true
			}
		}
	}
	return nil
}

func (m *Complex) pair(sides []side) error {
	slices.SortFunc(sides, func(a, b side) int { return cmp.Compare(a.facet(), b.facet()) })
	corners := int32(m.Dim + 1)
	for i := 0; i < len(sides); i++ {
		a := sides[i]
		if i+1 == len(sides) || sides[i+1].facet() != a.facet() {
			m.Neighbors[a.slot()] = -1
			continue
		}
		i++
		b := sides[i]
		first, second := a.slot()/corners, b.slot()/corners
		if i+1 < len(sides) && sides[i+1].facet() == a.facet() {
			return fmt.Errorf("cells %d, %d and %d share one facet: cells are repeated or overlap", first, second, sides[i+1].slot()/corners)
		}
		if a.odd() == b.odd() {
			return fmt.Errorf("cells %d and %d lie on the same side of their common facet: they are repeated or overlap", first, second)
		}
		m.Neighbors[a.slot()], m.Neighbors[b.slot()] = second, first
	}
	return nil
}

// Pieces labels each vertex with the smallest vertex of its connected piece.
func (m *Complex) Pieces() []int32 {
	parent := make([]int32, len(m.Points))
	for v := range parent {
		parent[v] = int32(v)
	}
	root := func(v int32) int32 {
		for parent[v] != v {
			parent[v] = parent[parent[v]]
			v = parent[v]
		}
		return v
	}
	for c := range m.NumCells() {
		cell := m.Cell(c)
		for _, v := range cell[1:] {
			a, b := root(cell[0]), root(v)
			parent[max(a, b)] = min(a, b)
		}
	}
	for v := range parent {
		parent[v] = parent[parent[v]]
	}
	return parent
}
