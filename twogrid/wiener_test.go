package twogrid_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestWienerDenoises(t *testing.T) {
	const noise = 0.01
	exact, space := wave(1), fem.NewSpace(testmesh.Cube(1, 500))
	p := noisy(exact, space.Mesh(), noise)
	r := must(twogrid.WienerLaplacian(ctx, p, space, nil))
	// White noise keeps the share of its energy that the degrees of freedom have among the samples.
	if e, want := must(fem.L2Error(r.Denoised, exact.Data)), noise*math.Sqrt(r.Smoothing.DegreesOfFreedom/500); e > 2*want {
		t.Errorf("the denoised data is off by %g, want about %g", e, want)
	}
	r = must(twogrid.WienerLaplacian(ctx, p, space, &twogrid.Settings{Noise: 2 * noise, Discrepancy: true}))
	if removed, want := must(fem.L2Error(r.Denoised, p.Data)), 2*noise*math.Sqrt(2.0/3); math.Abs(removed/want-1) > 0.05 {
		t.Errorf("the discrepancy is %g, want %g", removed, want)
	}
}

// The second derivative of noisy samples of a sine, with one wild value among them.
func ExampleWienerLaplacian_outlier() {
	line, err := mesh.Interval(0, math.Pi, 400)
	if err != nil {
		log.Fatal(err)
	}
	space, rng := fem.NewSpace(line), rand.New(rand.NewPCG(1, 1))
	values := make([]float64, space.Len())
	for v := range values {
		values[v] = math.Sin(2*line.Vertex(v).X) + 0.01*rng.NormFloat64()
	}
	values[123] = 5
	data, err := space.NewFunction(values)
	if err != nil {
		log.Fatal(err)
	}
	p := twogrid.Problem{Data: data, Boundary: fem.Constant(0), Trace: fem.Constant(0)}
	result, err := twogrid.WienerLaplacian(ctx, p, space, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("noise %.2f, g″(π/4) = %.1f\n", result.Noise, result.Laplacian.At(r3.Vec{X: math.Pi / 4}))
	// Output: noise 0.01, g″(π/4) = -4.0
}
