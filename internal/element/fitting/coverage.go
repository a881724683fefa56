package fitting

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// matchVertices returns the vertex that each point stands for, or -1. It allows
// for coordinates rounded to six significant digits, or to six decimals.
func matchVertices(ctx context.Context, space *p1.Space, points []r3.Vec) ([]int32, error) {
	vertices, matches := newCloud(space.Points), make([]int32, len(points))
	err := par.Try(len(points), 4096, func(_, lo, hi int) error {
		var found [2]boxtree.Neighbor
		for i := lo; i < hi; i++ {
			x := points[i]
			if matches[i] = -1; !simplex.Finite(x) {
				continue
			}
			if i < len(space.Points) && x == space.Points[i] {
				matches[i] = int32(i) // which also tells the banks of a slit apart
				continue
			}
			vertices.nearest(found[:], x)
			distance, next := math.Sqrt(found[0].Distance2), math.Sqrt(found[1].Distance2)
			if distance <= min(5.1e-6*r3.Norm(x)+min(9e-7, 0.02*next), 0.6*next) {
				matches[i] = int32(found[0].Item)
			}
		}
		return ctx.Err()
	})
	return matches, err
}

// ball returns the measure of a ball.
func ball(dim int, radius float64) float64 {
	return [4]float64{1, 2, math.Pi, 4 * math.Pi / 3}[dim] * math.Pow(radius, float64(dim))
}

// spansSpace reports whether the points determine a linear function.
func spansSpace(dim int, points []r3.Vec) bool {
	moments := mat.NewSymDense(dim, nil)
	for _, p := range points {
		d := r3.Sub(p, points[0])
		x := [3]float64{d.X, d.Y, d.Z}
		for i := range dim {
			for j := range i + 1 {
				moments.SetSym(i, j, moments.At(i, j)+x[i]*x[j])
			}
		}
	}
	return moments.Trace() > 0 && mat.Cond(moments, 2) < 1e10
}

// survey measures the samples' density, and finds regions without data.
//
// A vertex is in such a region if no sample lies in its cells, and the empty
// ball around it is too large both for the spacing of the samples at its rim and
// for chance at the mean density.
func (f *Fit) survey(ctx context.Context) error {
	dim, lumped := f.space.Dim, f.space.Lumped()
	samples, count := newCloud(f.Points), float64(len(f.Points))
	mean := floats.Sum(lumped) / count
	byChance := mean * min(float64(int(1)<<(dim-1))*(8+math.Log(count)), count)
	if !spansSpace(dim, f.Points) {
		return fmt.Errorf("%w: the %d samples in the mesh lie on one point, line or plane", simplex.ErrNotCovered, len(f.Points))
	}
	hits := f.spread(func(int) float64 { return 1 })
	f.volumes = make([]float64, len(hits))
	return par.Try(len(hits), 1024, func(_, lo, hi int) error {
		var buffer [24]boxtree.Neighbor
		for v := lo; v < hi; v++ {
			if hits[v] >= 6 || f.AtVertices && hits[v] > 0 {
				f.volumes[v] = lumped[v] / hits[v]
				continue
			}
			x := f.space.Points[v]
			near := samples.nearest(buffer[:], x)
			f.volumes[v] = min(ball(dim, math.Sqrt(near[len(near)-1].Distance2))/float64(len(near)), count*mean)
			if gap := math.Sqrt(near[0].Distance2); hits[v] == 0 && ball(dim, gap) > byChance {
				rim := samples.nearest(buffer[:9], f.Points[near[0].Item])
				if gap > 2*math.Sqrt(rim[len(rim)-1].Distance2) {
					return fmt.Errorf("%w: no sample lies within %.3g of %s", simplex.ErrNotCovered, gap, f.space.Describe(x))
				}
			}
		}
		return ctx.Err()
	})
}

// OnBoundary returns values at the boundary vertices, and zero at the others,
// from samples along the boundary: a vertex's own, or a mean of the nearest
// weighted by inverse distance.
func OnBoundary(ctx context.Context, space *p1.Space, points []r3.Vec, values []float64) (*Fit, error) {
	f := &Fit{space: space, Values: make([]float64, len(space.Points)), AtVertices: true}
	points, err := f.screen(points, values)
	if err != nil {
		return nil, err
	}
	matches, err := matchVertices(ctx, space, points)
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
	for _, v := range space.Facets {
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
