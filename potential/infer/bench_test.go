package infer_test

import (
	"fmt"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

// BenchmarkFrames fits q, v and α to ten full frames with 1% noise, one value for each vertex, without rivals.
func BenchmarkFrames(b *testing.B) {
	truth := infer.Model{
		Alpha: 0.7, Diffusion: fem.Constant(0.1), Source: fem.Constant(3),
		Potential: bump(1, 2, 0.15, r3.Vec{X: 0.35, Y: 0.6}), Initial: bump(1, 2, 0.2, r3.Vec{X: 0.6, Y: 0.4}),
		Walls: fem.NewWalls(fem.Robin("left", fem.Constant(1), fem.Constant(1))),
	}
	for _, size := range []struct{ dim, side int }{{2, 100}, {2, 316}, {3, 22}} {
		b.Run(fmt.Sprintf("%dD/%d", size.dim, size.side), func(b *testing.B) {
			clean := measure(b, truth, box(size.dim, size.side*3/2), logTimes(0.02, 2, 10), grid(size.dim, size.side))
			p := pose(truth, box(size.dim, size.side), withNoise(clean, 0.03, 1), unknowns(infer.Potential, infer.Initial, infer.Alpha))
			var r *infer.Result
			for b.Loop() {
				r = fit(b, p, noRivals)
			}
			errorQ, _ := judge(r.Fields[infer.Potential], truth.Potential)
			errorV, _ := judge(r.Fields[infer.Initial], truth.Initial)
			b.ReportMetric(errorQ, "e_q")
			b.ReportMetric(errorV, "e_v")
			b.ReportMetric(float64(r.Solves), "solves")
		})
	}
}
