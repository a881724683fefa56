// Package ordering orders a sparse matrix by nested dissection.
//
// Each part of the graph is cut by the best of many trial separators: planes,
// if the vertices have coordinates, and level sets of graph distances, which
// follow graded and curved meshes. Local moves then thin the separator.
package ordering

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// leafSize is the largest part left uncut. Its few extra zeros cost less time
// than the bookkeeping of smaller blocks.
const leafSize = 10

// Node is a separator or a leaf: the vertices from Order[First] to Order[End-1].
// There are none if the children were not connected.
type Node struct {
	First, End  int32
	Left, Right int32 // -1 for a leaf
}

// Tree is an elimination order with its dissection tree.
type Tree struct {
	Order []int32
	Nodes []Node // children come before their parent, and subtrees are contiguous
}

// The side of a vertex within the part that is being cut.
const (
	left uint8 = iota
	right
	separator
	removed // in an earlier separator, which is all that borders a part
)

// graph is shared by workers on different parts, which never touch one vertex.
type graph struct {
	*csr.Pattern
	points    []r3.Vec
	flat      bool
	side      []uint8
	bins      []uint64
	distances [][landmarks]int32
	pulls     []int32 // of a separator vertex: its neighbours on the far side of a move
}

// part is a range of the order that is still to be dissected.
type part struct {
	first, end int32
	halves     []part
	nodes      []Node // the subtree, if one worker did it all
}

// Dissect orders the vertices of a pattern. points may be nil.
func Dissect(ctx context.Context, pattern *csr.Pattern, points []r3.Vec) (*Tree, error) {
	n := pattern.Len()
	g := &graph{Pattern: pattern, points: points, side: make([]uint8, n), bins: make([]uint64, n),
		distances: make([][landmarks]int32, n), pulls: make([]int32, n)}
	g.flat = !slices.ContainsFunc(points, func(p r3.Vec) bool { return p.Z != 0 })
	t := &Tree{Order: make([]int32, n)}
	for v := range t.Order {
		t.Order[v] = int32(v)
	}
	var cutters [par.MaxWorkers]*cutter
	root := part{end: int32(n)}
	for level := []*part{&root}; len(level) > 0; {
		par.For(len(level), func(worker, i int) {
			if cutters[worker] == nil {
				cutters[worker] = &cutter{graph: g, ctx: ctx, order: t.Order}
			}
			c, p := cutters[worker], level[i]
			if p.end-p.first <= max(512, int32(n/32)) {
				p.nodes = c.dissect(nil, p.first, p.end)
			} else if middle, last, ok := c.cut(p.first, p.end); ok {
				p.halves = []part{{first: p.first, end: middle}, {first: middle, end: last}}
			} else {
				p.nodes = []Node{{p.first, p.end, -1, -1}}
			}
		})
		var next []*part
		for _, p := range level {
			for i := range p.halves {
				next = append(next, &p.halves[i])
			}
		}
		level = next
	}
	t.collect(&root)
	return t, ctx.Err()
}

// collect appends the nodes of p and returns the number of its root.
func (t *Tree) collect(p *part) int32 {
	if p.halves != nil {
		l, r := t.collect(&p.halves[0]), t.collect(&p.halves[1])
		t.Nodes = append(t.Nodes, Node{p.halves[1].end, p.end, l, r})
	}
	offset := int32(len(t.Nodes))
	for _, node := range p.nodes {
		if node.Left >= 0 {
			node.Left, node.Right = node.Left+offset, node.Right+offset
		}
		t.Nodes = append(t.Nodes, node)
	}
	return int32(len(t.Nodes) - 1)
}

// cutter is one worker's scratch space.
type cutter struct {
	*graph
	ctx     context.Context
	order   []int32
	scratch []int32
	refiner
}

func (c *cutter) dissect(nodes []Node, first, end int32) []Node {
	middle, last, ok := c.cut(first, end)
	if !ok {
		return append(nodes, Node{first, end, -1, -1})
	}
	nodes = c.dissect(nodes, first, middle)
	l := int32(len(nodes) - 1)
	nodes = c.dissect(nodes, middle, last)
	return append(nodes, Node{last, end, l, int32(len(nodes) - 1)})
}

// Below these sizes a better separator does not repay the search.
const (
	minForDistances  = 400
	minForRefinement = 40
)

// cut rearranges order[first:end] as the left half, the right half from middle
// on, and the separator from last on. It reports false for a leaf.
func (c *cutter) cut(first, end int32) (middle, last int32, ok bool) {
	vertices := c.order[first:end]
	if len(vertices) <= leafSize || len(vertices) > 1000 && c.ctx.Err() != nil {
		return 0, 0, false
	}
	c.scratch = slices.Grow(c.scratch[:0], len(vertices))[:len(vertices)]
	var best sizes
	if c.points != nil {
		c.binByPlanes(vertices)
		best = c.chooseCut(vertices, best)
	}
	if len(vertices) >= minForDistances || !best.valid() {
		if pieces := c.binByDistances(vertices); pieces.valid() {
			best = pieces
		} else {
			best = c.chooseCut(vertices, best)
		}
	}
	if !best.valid() {
		return 0, 0, false
	}
	if len(vertices) >= minForRefinement {
		best = c.refine(vertices, best)
	}
	next := [3]int{0, best[left], best[left] + best[right]}
	middle, last = first+int32(next[right]), first+int32(next[separator])
	for _, v := range vertices {
		c.scratch[next[c.side[v]]] = v
		next[c.side[v]]++
	}
	copy(vertices, c.scratch)
	for _, v := range c.order[last:end] {
		c.side[v], c.bins[v], c.distances[v] = removed, 0, [landmarks]int32{}
	}
	return middle, last, true
}

// sizes counts the vertices on each side of a cut.
type sizes [3]int

func (s sizes) valid() bool { return s[left] > 0 && s[right] > 0 }

// better compares cuts by the size of the separator for the balance it gives.
func (s sizes) better(than sizes) bool {
	return s.valid() && (!than.valid() || s.cost() < than.cost())
}

func (s sizes) cost() float64 {
	return (float64(s[separator]) + 0.01) / (float64(s[left]) * float64(s[right]))
}
