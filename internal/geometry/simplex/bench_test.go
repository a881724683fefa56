package simplex_test

import (
	"fmt"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
)

func BenchmarkMoments(b *testing.B) {
	for _, c := range []struct{ dim, target, source int }{{2, 125, 480}, {2, 294, 480}, {3, 24, 25}, {3, 10, 31}, {3, 21, 50}} {
		b.Run(fmt.Sprintf("%dD/%d-from-%d", c.dim, c.target, c.source), func(b *testing.B) {
			target, source := simplex.Of(testmesh.Cube(c.dim, c.target)), simplex.Of(testmesh.Cube(c.dim, c.source))
			g := testmesh.Noise(len(source.Points), 1)
			for b.Loop() {
				testmesh.Must(target.Moments(b.Context(), source, g, simplex.Planar))
			}
		})
	}
}
