package mesh

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Interval returns the mesh of [lo, hi] with n equal cells. Its ends are named
// "left" and "right".
func Interval(lo, hi float64, n int) (*Mesh, error) {
	return uniform(1, r3.Vec{X: lo}, r3.Vec{X: hi}, [3]int{n})
}

// GradedInterval is like [Interval], with cells whose lengths change by a constant
// factor, so that the last is ratio times as long as the first. Around a well, a
// ratio of hi/lo makes each cell's length about proportional to its radius.
func GradedInterval(lo, hi float64, n int, ratio float64) (*Mesh, error) {
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return nil, fmt.Errorf("mesh: the ratio of the last cell to the first is %g, want a positive number", ratio)
	}
	even, err := Interval(lo, hi, n)
	if err != nil || ratio == 1 || n == 1 {
		return even, err
	}
	growth := math.Log(ratio) / float64(n-1)
	vertices := slices.Clone(even.arrays().Points)
	for i := 1; i < n; i++ {
		share := math.Expm1(growth*float64(i)) / math.Expm1(growth*float64(n))
		vertices[i].X = lo + share*(hi-lo)
	}
	for i := range n {
		if !(vertices[i].X < vertices[i+1].X) {
			return nil, fmt.Errorf("mesh: %w: the ratio %g leaves cell %d no length", ErrDegenerate, ratio, i)
		}
	}
	return generate(1, vertices, slices.Clone(even.arrays().Cells))
}

// Rectangle returns the mesh of the rectangle with corners lo and hi, whose Z
// is ignored. Each of its nx by ny squares is cut along the rising diagonal.
// Vertices are numbered with x running fastest. The sides are named "left" and
// "right" (x), and "bottom" and "top" (y).
func Rectangle(lo, hi r3.Vec, nx, ny int) (*Mesh, error) {
	return uniform(2, lo, hi, [3]int{nx, ny})
}

// Box returns the mesh of the box with corners lo and hi. Each of its nx by ny
// by nz cubes is cut into six tetrahedra around the rising diagonal. Vertices
// are numbered with x running fastest, then y. The sides are named as those of a
// [Rectangle], and "front" and "back" (least and greatest z).
func Box(lo, hi r3.Vec, nx, ny, nz int) (*Mesh, error) {
	return uniform(3, lo, hi, [3]int{nx, ny, nz})
}

// axisOrders lists, for each dimension, the paths along edges from a cube's
// lowest corner to its highest. Each path spans one simplex.
var axisOrders = [4][][]int{
	1: {{0}},
	2: {{0, 1}, {1, 0}},
	3: {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}},
}

func uniform(dim int, lo, hi r3.Vec, n [3]int) (*Mesh, error) {
	from, to := [3]float64{lo.X, lo.Y, lo.Z}, [3]float64{hi.X, hi.Y, hi.Z}
	numCells := float64(len(axisOrders[dim]))
	for a := range dim {
		if n[a] < 1 {
			return nil, fmt.Errorf("mesh: %d cells along %c, want at least 1", n[a], "xyz"[a])
		}
		if side := to[a] - from[a]; !(side > 0) || math.IsInf(side, 0) {
			return nil, fmt.Errorf("mesh: %c runs from %g to %g, want finite, increasing limits", "xyz"[a], from[a], to[a])
		}
		numCells *= float64(n[a])
	}
	if err := checkSize(dim, numCells); err != nil {
		return nil, err
	}
	ticks := [3][]float64{{0}, {0}, {0}}
	for a := range dim {
		ticks[a] = make([]float64, n[a]+1)
		for i := range n[a] {
			ticks[a][i] = from[a] + float64(i)*(to[a]-from[a])/float64(n[a])
		}
		ticks[a][n[a]] = to[a]
	}
	stride := [3]int32{1, int32(n[0] + 1), int32((n[0] + 1) * (n[1] + 1))}
	vertices := make([]r3.Vec, 0, (n[0]+1)*(n[1]+1)*(n[2]+1))
	cells := make([]int32, 0, int(numCells)*(dim+1))
	for k, z := range ticks[2] {
		for j, y := range ticks[1] {
			for i, x := range ticks[0] {
				if i < n[0] && j < max(n[1], 1) && k < max(n[2], 1) {
					for _, order := range axisOrders[dim] {
						v := int32(len(vertices))
						cells = append(cells, v)
						for _, a := range order {
							v += stride[a]
							cells = append(cells, v)
						}
					}
				}
				vertices = append(vertices, r3.Vec{X: x, Y: y, Z: z})
			}
		}
	}
	return generate(dim, vertices, cells)
}
