package ordering_test

import (
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/ordering"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// grid returns the edges of a grid of so many columns and rows.
func grid(columns, rows int32) (edges []int32) {
	for v := range columns * rows {
		if v%columns > 0 {
			edges = append(edges, v, v-1)
		}
		if v >= columns {
			edges = append(edges, v, v-columns)
		}
	}
	return edges
}

func TestNoEdgeCrossesASeparator(t *testing.T) {
	testmesh.Check(t, func(r *rapid.T) {
		columns, rows := rapid.Int32Range(1, 40).Draw(r, "columns"), rapid.Int32Range(1, 30).Draw(r, "rows")
		n := columns*rows + rapid.Int32Range(0, 20).Draw(r, "loose")
		extra := rapid.SliceOf(rapid.Int32Range(0, n-1)).Draw(r, "extra")
		edges := append(grid(columns, rows), extra[:len(extra)&^1]...)
		for v := range rapid.Int32Range(0, min(n, 25)).Draw(r, "clique") {
			for w := range v {
				edges = append(edges, v, w)
			}
		}
		points := testmesh.Scatter(3, int(n), 1)
		switch rapid.IntRange(0, 3).Draw(r, "points") {
		case 0:
			points = nil
		case 1:
			clear(points)
		case 2:
			for v := range n {
				points[v] = r3.Vec{X: float64(v % columns), Y: float64(v / columns)}
			}
		}
		pattern := csr.NewIncidence(int(n), 2, edges).Pattern()
		tree := testmesh.Must(ordering.Dissect(t.Context(), pattern, points))
		position := slices.Repeat([]int32{-1}, int(n))
		for at, v := range tree.Order {
			position[v] = int32(at)
		}
		if slices.Contains(position, -1) || tree.Nodes[len(tree.Nodes)-1].End != n {
			r.Fatal("a vertex is missing")
		}
		firsts := make([]int32, len(tree.Nodes)) // of each subtree
		for i, node := range tree.Nodes {
			if firsts[i] = node.First; node.Left >= 0 {
				firsts[i] = firsts[node.Left]
			}
			for _, v := range tree.Order[node.First:node.End] {
				for _, w := range pattern.Row(int(v)) {
					if position[w] < firsts[i] {
						r.Fatalf("%d is tied to %d, which comes before its subtree", v, w)
					}
				}
			}
		}
	})
}

func TestACliqueIsOneBlock(t *testing.T) {
	const n = 13
	clique := []int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}
	for _, points := range [][]r3.Vec{nil, testmesh.Scatter(2, n, 1)} {
		tree := testmesh.Must(ordering.Dissect(t.Context(), csr.NewIncidence(n, n, clique).Pattern(), points))
		if want := []ordering.Node{{First: 0, End: n, Left: -1, Right: -1}}; !slices.Equal(tree.Nodes, want) {
			t.Errorf("got %v", tree.Nodes)
		}
	}
}

func TestHubsDoNotHideTheCuts(t *testing.T) {
	const columns, rows = 300, 10
	for _, step := range []int32{1, 3, 20} {
		edges := grid(columns, rows)
		for v := int32(0); v < columns*rows; v += step {
			edges = append(edges, 17, v, 1234, v)
		}
		tree := testmesh.Must(ordering.Dissect(t.Context(), csr.NewIncidence(columns*rows, 2, edges).Pattern(), nil))
		for _, node := range tree.Nodes {
			if width := node.End - node.First; width > 2*rows {
				t.Errorf("hubs tied to every %d: a block of %d vertices", step, width)
			}
		}
	}
}
