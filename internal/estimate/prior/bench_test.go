package prior_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func BenchmarkTransforms(b *testing.B) {
	m := arrays(mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 256, 256))
	c, w := prior.NewBasis(m, 0), new(prior.Workspace)
	for _, size := range []struct{ width, modes int }{{dense.Lanes, 220}, {dense.Lanes, c.Len()}, {1, c.Len()}} {
		coefficients, values := slices.Repeat([]float64{1}, size.width*size.modes), make([]float64, size.width*len(m.Points))
		b.Run(fmt.Sprintf("evaluate/%dx%d", size.width, size.modes), func(b *testing.B) {
			for b.Loop() {
				c.Evaluate(values, coefficients, w)
			}
		})
		b.Run(fmt.Sprintf("analyze/%dx%d", size.width, size.modes), func(b *testing.B) {
			for b.Loop() {
				c.Analyze(coefficients, values, w)
			}
		})
	}
}
