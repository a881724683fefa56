// Package ordering orders a sparse matrix by nested dissection.
//
// Each part of the graph is cut by the best of many trial separators: planes,
// if the vertices have coordinates, and level sets of graph distances, which
// follow graded and curved meshes. Local moves then thin the separator.
package ordering

import (
	"context"
	"math"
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
	points                []r3.Vec
	flat                  bool
	side                  []uint8
	byPlanes, byDistances family
	distances             [][landmarks]int32
	pulls                 []int32 // of a separator vertex: its neighbours on the far side of a move
}

// part is a range of the order that is still to be dissected.
type part struct {
	first, end int32
	lineage
	halves []part
	nodes  []Node // the subtree, if one worker did it all
}

// Dissect orders the vertices of a pattern. points may be nil.
func Dissect(ctx context.Context, pattern *csr.Pattern, points []r3.Vec) (*Tree, error) {
	n := pattern.Len()
	g := &graph{Pattern: pattern, points: points, side: make([]uint8, n), byPlanes: newFamily(n), byDistances: newFamily(n),

		distances: make([][landmarks]int32, n), pulls: make([]int32, n)}
	g.flat = !slices.ContainsFunc(points, func(p r3.Vec) bool { return p.Z != 0 })
	t := new(Tree)
	var ordinary int
	t.Order, ordinary = g.setHubsAside()
	var cutters [par.MaxWorkers]*cutter
	root := part{end: int32(ordinary), lineage: lineage{distancesWon: true}}
	for level := []*part{&root}; len(level) > 0; {
		par.For(len(level), func(worker, i int) {
			if cutters[worker] == nil {
				cutters[worker] = &cutter{graph: g, ctx: ctx, order: t.Order}
			}
			c, p := cutters[worker], level[i]
			if p.end-p.first <= max(512, int32(n/32)) {
				p.nodes = c.dissect(nil, p.first, p.end, p.lineage)
			} else if middle, last, ok := c.cut(p.first, p.end, &p.lineage); ok {
				p.halves = []part{{first: p.first, end: middle, lineage: p.lineage}, {first: middle, end: last, lineage: p.lineage}}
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
	top := t.collect(&root)
	t.Nodes[top].End = int32(n) // the hubs join the last separator
	return t, ctx.Err()
}

// setHubsAside removes the vertices that are tied to a large share of all, such as
// that of a dense row. They would bring all others within a few steps, and hide
// the cuts. It returns an order with the hubs last, and the number of the others.
func (g *graph) setHubsAside() (order []int32, ordinary int) {
	const timesMean = 8
	n := g.Len()
	most := max(int(math.Sqrt(float64(n))), timesMean*len(g.Columns)/max(n, 1))
	order = make([]int32, 0, n)
	var hubs []int32
	for v := range int32(n) {
		if len(g.Row(int(v))) > most {
			hubs, g.side[v] = append(hubs, v), removed
		} else {
			order = append(order, v)
		}
	}
	return append(order, hubs...), len(order)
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
	ctx       context.Context
	order     []int32
	scratch   []int32
	key       keys
	histogram histogram
	refiner
}

func (c *cutter) dissect(nodes []Node, first, end int32, l lineage) []Node {
	middle, last, ok := c.cut(first, end, &l)
	if !ok {
		return append(nodes, Node{first, end, -1, -1})
	}
	nodes = c.dissect(nodes, first, middle, l)
	leftRoot := int32(len(nodes) - 1)
	nodes = c.dissect(nodes, middle, last, l)
	return append(nodes, Node{last, end, leftRoot, int32(len(nodes) - 1)})
}
