package fitting

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// OnBoundary returns values at the boundary vertices, and zero at the others,
// from samples along the boundary: a vertex's own, or a mean of the nearest
// weighted by inverse distance.
func OnBoundary(ctx context.Context, space *p1.Space, points []r3.Vec, values []float64) (*Fit, error) {
	return AtWall(ctx, space, space.Surface(), points, values)
}

// AtWall is [OnBoundary] for the given vertices alone, which may repeat.
func AtWall(ctx context.Context, space *p1.Space, vertices []int32, points []r3.Vec, values []float64) (*Fit, error) {
	f := &Fit{space: space, Values: make([]float64, len(space.Points)), AtVertices: true}
	points, err := f.screen(points, values)
	if err != nil {
		return nil, err
	}
	matches, err := matchVertices(ctx, space, points, slack(space, points))
	if err != nil {
		return nil, err
	}
	for i, x := range points {
		if matches[i] >= 0 {
			x = space.Points[matches[i]]
		}
		if !math.IsNaN(values[i]) {
			f.Points, f.Measured = append(f.Points, x), append(f.Measured, values[i])
		}
	}
	if len(f.Points) == 0 {
		return nil, fmt.Errorf("%w: all %d samples are missing", simplex.ErrNotCovered, len(points))
	}
	samples := newCloud(f.Points)
	var buffer [4]boxtree.Neighbor
	for _, v := range vertices {
		x := space.Points[v]
		near := samples.nearest(buffer[:space.Dim], x)
		if near[0].Distance2 == 0 {
			f.Values[v] = f.Measured[near[0].Item]
			continue
		}
		var sum, total float64
		for _, n := range near {
			weight := 1 / math.Sqrt(n.Distance2)
			sum, total = sum+weight*f.Measured[n.Item], total+weight
		}
		f.Values[v], f.AtVertices = sum/total, false
		gap := math.Sqrt(near[0].Distance2)
		rim := samples.nearest(buffer[:], f.Points[near[0].Item])
		if gap > min(2*math.Sqrt(rim[len(rim)-1].Distance2), r3.Norm(space.Bounds.Size())/8) {
			return nil, fmt.Errorf("%w: no sample lies within %.3g of %s on the boundary", simplex.ErrNotCovered, gap, space.Describe(x))
		}
	}
	return f, nil
}
