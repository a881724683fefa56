package fitting

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// cloud finds the points nearest to a place.
type cloud struct {
	points []r3.Vec
	tree   *boxtree.Tree
}

func newCloud(points []r3.Vec) cloud { return cloud{points, boxtree.OfPoints(points)} }

func (c cloud) nearest(dst []boxtree.Neighbor, x r3.Vec) []boxtree.Neighbor {
	return c.tree.Nearest(dst, x, func(i int) float64 { return r3.Norm2(r3.Sub(c.points[i], x)) })
}

const (
	// sixDigits is the relative error of rounding to six significant digits, with some room.
	sixDigits = 5.1e-6
	// sixDecimals is how far rounding to six decimals moves a point in 3D.
	sixDecimals = 9e-7
	// roundShare caps the rounding that digits suggest, as a share of the domain's
	// size: far from the origin, round coordinates are no sign of rounded ones.
	roundShare = 0.005
)

// slack returns how far a sample may lie from the point of the mesh that it
// stands for. It depends on the origin only as far as the digits in hand do.
func slack(space *p1.Space, points []r3.Vec) float64 {
	size := r3.Norm(space.Bounds.Size())
	byDigits := simplex.RoundingOf(points) + simplex.RoundingOf(space.Points)
	return 2*sixDigits*size + min(byDigits, roundShare*size)
}

// matchVertices returns the vertex that each point may stand for, or -1.
func matchVertices(ctx context.Context, space *p1.Space, points []r3.Vec, slack float64) ([]int32, error) {
	vertices, matches := newCloud(space.Points), make([]int32, len(points))
	// Beyond this no vertex can match, which spares most of the search.
	reach := r3.Scale(slack+sixDecimals, r3.Vec{X: 1, Y: 1, Z: 1})
	match := func(i int) int32 {
		x := points[i]
		if i < len(space.Points) && x == space.Points[i] {
			return int32(i) // which also tells the banks of a slit apart
		}
		if !simplex.Finite(x) {
			return -1
		}
		near := false
		vertices.tree.Visit(r3.Box{Min: r3.Sub(x, reach), Max: r3.Add(x, reach)}, func(v int) bool {
			near = r3.Norm(r3.Sub(space.Points[v], x)) <= reach.X
			return !near
		})
		if !near {
			return -1
		}
		var found [2]boxtree.Neighbor
		vertices.nearest(found[:], x)
		distance, next := math.Sqrt(found[0].Distance2), math.Sqrt(found[1].Distance2)
		if distance > slack+min(sixDecimals, 0.02*next) || distance > 0.6*next {
			return -1
		}
		return int32(found[0].Item)
	}
	err := par.Try(len(points), 4096, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			matches[i] = match(i)
		}
		return ctx.Err()
	})
	return matches, err
}

// locate keeps the samples that lie in the mesh, and returns each one's vertex or -1.
//
// Samples are moved to vertices only if all those inside the mesh lie near one.
// Otherwise they are scattered, and nearness is chance.
func (f *Fit) locate(ctx context.Context, points []r3.Vec, values []float64) ([]int32, error) {
	gap := slack(f.space, points)
	matches, err := matchVertices(ctx, f.space, points, gap)
	if err != nil {
		return nil, err
	}
	walker, scattered := f.space.NewWalker(), false
	for i := 0; i < len(points) && !scattered; i++ {
		if matches[i] < 0 && !math.IsNaN(values[i]) {
			_, scattered = walker.Locate(points[i])
		}
	}
	f.AtVertices = !scattered && 10*countDistinct(matches, len(f.space.Points)) >= 9*len(f.space.Points)

	corners, vertices := f.space.Dim+1, matches[:0]
	slots := vertexSlots(f.space.Complex)
	for i, v := range matches {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if math.IsNaN(values[i]) {
			continue
		}
		var place simplex.Place
		x, inside := points[i], true
		if scattered && v >= 0 && x != f.space.Points[v] {
			v = -1
		}
		if v >= 0 {
			x, place.Cell = f.space.Points[v], int(slots[v])/corners
			place.Weights[int(slots[v])%corners] = 1
		} else if place, inside = walker.Locate(x); !inside {
			place, inside = f.space.SnapWithin(x, gap)
		}
		if !inside {
			f.Outside++
			continue
		}
		f.Points, f.Measured = append(f.Points, x), append(f.Measured, values[i])
		f.places, vertices = append(f.places, place), append(vertices, v)
	}
	return vertices, nil
}

// countDistinct returns how many of n vertices are listed.
func countDistinct(vertices []int32, n int) (distinct int) {
	seen := make([]bool, n)
	for _, v := range vertices {
		if v >= 0 && !seen[v] {
			seen[v] = true
			distinct++
		}
	}
	return distinct
}

// vertexSlots returns an entry of Cells for each vertex.
func vertexSlots(m *simplex.Complex) []int32 {
	slots := make([]int32, len(m.Points))
	for slot, v := range m.Cells {
		slots[v] = int32(slot)
	}
	return slots
}
