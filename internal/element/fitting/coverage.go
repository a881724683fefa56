package fitting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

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

// survey measures the readings' density, and finds regions without data.
//
// A vertex is deep in such a region if no reading lies in its cells, and the
// empty ball around it is too large both for the spacing of the readings at its
// rim and for chance at the mean density.
func (f *Fit) survey(ctx context.Context) error {
	dim, lumped := f.space.Dim, f.space.Lumped()
	if !spansSpace(dim, f.Points) {
		return fmt.Errorf("%w: the %d samples in the mesh lie on one point, line or plane", simplex.ErrNotCovered, len(f.Points))
	}
	// A density is counted in a vertex's cells if they hold enough readings, and else among the nearest.
	const enoughHits, neighbors, rimNeighbors = 6, 24, 9
	readings, count := newCloud(f.Points), float64(len(f.Points))
	mean := floats.Sum(lumped) / count
	// The largest empty ball among n uniform points holds about log n of them in
	// expectation, and only a part of a ball at a corner is in the domain.
	byChance := mean * min(float64(int(1)<<(dim-1))*(8+math.Log(count)), count)
	hits := f.spread(func(int) float64 { return 1 })
	f.volumes = make([]float64, len(hits))
	depths := make([]float64, len(hits))
	err := par.Try(len(hits), 1024, func(_, lo, hi int) error {
		var buffer [neighbors]boxtree.Neighbor
		for v := lo; v < hi; v++ {
			if hits[v] >= enoughHits || f.AtVertices && hits[v] > 0 {
				f.volumes[v] = lumped[v] / hits[v]
				continue
			}
			near := readings.nearest(buffer[:], f.space.Points[v])
			f.volumes[v] = min(ball(dim, radius(near))/float64(len(near)), count*mean)
			if gap := radius(near[:1]); hits[v] == 0 && ball(dim, gap) > byChance {
				if rim := readings.nearest(buffer[:rimNeighbors], f.Points[near[0].Item]); gap > 2*radius(rim) {
					depths[v] = gap
				}
			}
		}
		return ctx.Err()
	})
	if err == nil && slices.Max(depths) > 0 {
		f.measureGaps(depths, hits)
	}
	return err
}

// radius returns the distance of the last neighbour.
func radius(near []boxtree.Neighbor) float64 { return math.Sqrt(near[len(near)-1].Distance2) }

// measureGaps takes the regions without data to be the empty balls around their deep vertices.
func (f *Fit) measureGaps(depths, hits []float64) {
	var centres []r3.Vec
	var radii []float64
	for v, depth := range depths {
		if depth > 0 {
			centres, radii = append(centres, f.space.Points[v]), append(radii, depth)
		}
	}
	deep, lumped := newCloud(centres), f.space.Lumped()
	var nearest [1]boxtree.Neighbor
	for v, x := range f.space.Points {
		if hits[v] == 0 && radius(deep.nearest(nearest[:], x)) < radii[nearest[0].Item] {
			f.Uncovered += lumped[v]
		}
	}
	f.Uncovered /= floats.Sum(lumped)
	widest := floats.MaxIdx(radii)
	f.Gap = fmt.Errorf("%w: no sample lies within %.3g of %s, and %.2g%% of the domain is without data",
		simplex.ErrNotCovered, radii[widest], f.space.Describe(centres[widest]), 100*f.Uncovered)
}
