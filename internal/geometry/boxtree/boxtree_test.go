package boxtree

import (
	"math"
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
			tree.VisitNear(Hull{Corners: [4]r3.Vec{x}, Count: 1, Margin: 0.5}, func(i int) bool { seen[i] = true; return true })
			for i := range all {
				if all[i] = distance2(i); all[i] < 0.25 && !seen[i] {
					t.Fatalf("Visit missed point %d of %d", i, n)
				}
			}
			slices.Sort(all)
			for k, got := range tree.Nearest(make([]Neighbor, 5), x, distance2) {
				if math.Abs(got.Distance2-all[k]) > 1e-12*all[k] { // arm64 fuses the multiplications in one place and not in another
					t.Fatalf("neighbour %d is at %g, want %g", k, got.Distance2, all[k])
				}
			}
		}
	}
}

// slantedNeedles returns n parallel segments of random lengths, side by side along a diagonal.
func slantedNeedles(n int, across, along r3.Vec) []Hull {
	rng := rand.New(rand.NewPCG(3, 4))
	needles := make([]Hull, n)
	for i, place := range rng.Perm(n) {
		foot := r3.Scale(float64(place)/float64(n), across)
		tip := r3.Add(foot, r3.Scale(0.1+rng.Float64(), along))
		needles[i] = Hull{Corners: [4]r3.Vec{foot, tip}, Count: 2, Margin: 1e-12}
	}
	return needles
}

func TestTurnedBoxesKeepNeedlesApart(t *testing.T) {
	for _, along := range []r3.Vec{{X: -1, Y: 1}, {X: -1, Y: 1, Z: 2}, {Z: 1}} {
		needles := slantedNeedles(2000, r3.Vec{X: 1, Y: 1}, along)
		tree := NewTurned(len(needles), func(i int) Hull { return needles[i] })
		for i, needle := range needles {
			var visited []int
			tree.VisitNear(needle, func(item int) bool { visited = append(visited, item); return true })
			if !slices.Contains(visited, i) || len(visited) > 2*leafSize {
				t.Fatalf("along %v: needle %d meets %d items: %v", along, i, len(visited), slices.Contains(visited, i))
			}
			x, measured := needle.Corners[1], 0
			nearest := tree.Nearest(make([]Neighbor, 1), x, func(item int) float64 {
				measured++
				return r3.Norm2(r3.Sub(needles[item].Corners[1], x))
			})
			if nearest[0].Item != i || measured > 2*leafSize {
				t.Fatalf("along %v: the tip of %d is nearest to %v, of %d measured", along, i, nearest, measured)
			}
		}
	}
}
