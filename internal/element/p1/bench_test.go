package p1_test

import (
	"fmt"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
)

func BenchmarkWeightedMass(b *testing.B) {
	for _, c := range [][2]int{{2, 500}, {3, 40}} {
		b.Run(fmt.Sprintf("dim=%d/cells=%d", c[0], c[1]), func(b *testing.B) {
			s := p1.New(simplex.Of(testmesh.Cube(c[0], c[1])))
			q := testmesh.Noise(len(s.Points), 1)
			dst := s.WeightedMass(nil, q).Values
			b.ReportAllocs()
			for b.Loop() {
				s.WeightedMass(dst, q)
			}
		})
	}
}
