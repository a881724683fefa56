package boxtree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestQueriesAgreeWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 8, 9, 17, 500} {
		points := make([]r3.Vec, n)
		for i := range points {
			points[i] = r3.Vec{X: float64(rng.IntN(10)), Y: rng.Float64()}
		}
		tree := OfPoints(points)
		for range 20 {
			x := r3.Vec{X: 10 * rng.Float64(), Y: rng.Float64()}
			distance2 := func(i int) float64 { return r3.Norm2(r3.Sub(points[i], x)) }
			seen, all := make([]bool, n), make([]float64, n)
			tree.Visit(Pad(r3.Box{Min: x, Max: x}, 0.5), func(i int) bool { seen[i] = true; return true })
			for i := range all {
				if all[i] = distance2(i); all[i] < 0.25 && !seen[i] {
					t.Fatalf("Visit missed point %d of %d", i, n)
				}
			}
			slices.Sort(all)
			for k, got := range tree.Nearest(make([]Neighbor, 5), x, distance2) {
				if got.Distance2 != all[k] {
					t.Fatalf("neighbour %d is at %g, want %g", k, got.Distance2, all[k])
				}
			}
		}
	}
}
