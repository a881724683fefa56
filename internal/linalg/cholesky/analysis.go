// Package cholesky factors sparse symmetric positive definite matrices by the
// supernodal multifrontal method, on a nested dissection ordering.
//
// Each separator is one dense supernode, stored as panels of up to 16 columns.
// A panel with diagonal block D and lower block B holds −D⁻¹ above B·D⁻¹, so
// that each half of a solve is one matrix-vector product a panel.
//
// An unsymmetric matrix on the same pattern has an [LU] of two such factors.
package cholesky

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/ordering"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotPositiveDefinite reports a pivot that is not clearly positive.
var ErrNotPositiveDefinite = errors.New("the matrix is not positive definite")

const (
	panelWidth = 16
	maxEntries = min(1<<35, math.MaxInt/8)
)

// supernode is a set of consecutive columns with the same rows below them.
// Its front is the dense matrix on its columns and rows.
type supernode struct {
	first, width int32 // its columns
	height       int32 // how many rows lie below them
	left, right  int32 // its children, or -1
	rows         int   // where its rows start in Analysis.rows
	values       int   // where its panels start in Factor.values
}

// padded is the width rounded up to whole tiles, where a front's rows start.
func (s *supernode) padded() int { return roundUp(int(s.width), dense.Tile) }

// size is the number of entries in its panels.
func (s *supernode) size() int {
	full, rest := int(s.width)/panelWidth, int(s.width)%panelWidth
	return panelWidth*(full*int(s.width+s.height)-panelWidth*full*(full-1)/2) + rest*(rest+int(s.height))
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// Analysis is the work that all matrices of one pattern share. It is safe for
// concurrent use.
type Analysis struct {
	order    []int32
	nodes    []supernode
	rows     []int32 // each supernode's rows, as entries of a solve's work vector
	inParent []int32 // and as rows of its parent's front
	size     int     // of a factor's values
	maxFront int
	counting []int32 // 0, 1, … up to maxFront: the indices of consecutive rows

	// Column j of the ordered matrix has these entries, its diagonal first.
	entryStart []int32
	entries    []entry

	schedule
}

type entry struct {
	source int32 // in the pattern
	row    int32 // in the front
}

// Analyze orders a pattern and lays out its factor. points, which may be nil,
// are the positions of the unknowns.
func Analyze(ctx context.Context, pattern *csr.Pattern, points []r3.Vec) (*Analysis, error) {
	// The ordering and the arrays below take about 240 bytes an unknown, and 4 an entry.
	n := pattern.Len()
	if err := memory.Check(240*float64(n)+4*float64(len(pattern.Columns)), fmt.Sprintf("the ordering of %d unknowns", n)); err != nil {
		return nil, err
	}
	tree, err := ordering.Dissect(ctx, pattern, points)
	if err != nil {
		return nil, err
	}
	a := &Analysis{order: tree.Order, nodes: make([]supernode, len(tree.Nodes)), entryStart: make([]int32, 1, n+1),
		entries: make([]entry, 0, (len(pattern.Columns)+n)/2), rows: make([]int32, 0, 7*n), inParent: make([]int32, 0, 7*n)}
	position, inFront := make([]int32, n), make([]int32, n)
	for j, v := range a.order {
		position[v] = int32(j)
	}
	var own, merged []int32
	for i, node := range tree.Nodes {
		s := &a.nodes[i]
		*s = supernode{first: node.First, width: node.End - node.First, left: node.Left, right: node.Right, rows: len(a.rows), values: a.size}
		firstEntry := len(a.entries)
		own = a.addColumns(own[:0], s, pattern, position)
		if s.left >= 0 {
			merged = mergeFrom(merged[:0], a.rowsOf(&a.nodes[s.left]), a.rowsOf(&a.nodes[s.right]), node.End)
			a.rows = mergeFrom(a.rows, merged, own, node.End)
		} else {
			a.rows = append(a.rows, own...)
		}
		s.height = int32(len(a.rows) - s.rows)
		a.inParent = append(a.inParent, make([]int32, s.height)...)
		a.mapIntoFront(s, a.entries[firstEntry:], inFront)
		a.size += s.size()
		a.maxFront = max(a.maxFront, int(s.width+s.height))
		if a.size > maxEntries {
			return nil, fmt.Errorf("%w: %d unknowns need more than %d GB", memory.ErrTooLarge, n, maxEntries>>27)
		}
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	a.counting = make([]int32, a.maxFront)
	for i := range a.counting {
		a.counting[i] = int32(i)
	}
	a.plan(position)
	return a, nil
}

func (a *Analysis) rowsOf(s *supernode) []int32 { return a.rows[s.rows:][:s.height] }

// addColumns records the matrix entries of s, and returns their rows below s, sorted.
func (a *Analysis) addColumns(below []int32, s *supernode, pattern *csr.Pattern, position []int32) []int32 {
	for j := s.first; j < s.first+s.width; j++ {
		v := a.order[j]
		a.entries = append(a.entries, entry{pattern.Find(v, v), j})
		for at := pattern.Start[v]; at < pattern.Start[v+1]; at++ {
			if row := position[pattern.Columns[at]]; row > j {
				a.entries = append(a.entries, entry{at, row})
				if row >= s.first+s.width {
					below = append(below, row)
				}
			}
		}
		a.entryStart = append(a.entryStart, int32(len(a.entries)))
	}
	slices.Sort(below)
	return slices.Compact(below)
}

// mapIntoFront renumbers the entries of s, and its children's rows, as rows of its front.
func (a *Analysis) mapIntoFront(s *supernode, entries []entry, inFront []int32) {
	for j := range s.width {
		inFront[s.first+j] = j
	}
	for i, row := range a.rowsOf(s) {
		inFront[row] = int32(s.padded() + i)
	}
	for i := range entries {
		entries[i].row = inFront[entries[i].row]
	}
	if s.left >= 0 {
		for _, child := range [2]*supernode{&a.nodes[s.left], &a.nodes[s.right]} {
			for i, row := range a.rowsOf(child) {
				a.inParent[child.rows+i] = inFront[row]
			}
		}
	}
}

// mergeFrom appends the union of two sorted sets, without the members below least.
func mergeFrom(dst, x, y []int32, least int32) []int32 {
	for len(x) > 0 && len(y) > 0 {
		next := min(x[0], y[0])
		if next >= least {
			dst = append(dst, next)
		}
		if x[0] == next {
			x = x[1:]
		}
		if y[0] == next {
			y = y[1:]
		}
	}
	if len(x) == 0 {
		x = y
	}
	from, _ := slices.BinarySearch(x, least)
	return append(dst, x[from:]...)
}

// Entries returns the number of entries in the lower triangle of the factor,
// with the zeros that the supernodes include, and the operations that compute it.
func (a *Analysis) Entries() (entries int, flops float64) {
	for _, s := range a.nodes {
		for rows := s.height + 1; rows <= s.height+s.width; rows++ {
			entries += int(rows)
			flops += float64(rows) * float64(rows)
		}
	}
	return entries, flops
}
