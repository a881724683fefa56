package fem_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A camera's frame with a dead patch in its middle.
func ExampleSpace_FitWithGaps() {
	square, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 40, 40)
	if err != nil {
		log.Fatal(err)
	}
	var frame fem.Samples
	for v := range square.NumVertices() {
		x, value := square.Vertex(v), math.NaN()
		if math.Hypot(x.X-0.5, x.Y-0.5) > 0.21 {
			value = x.X + 2*x.Y
		}
		frame.Points, frame.Values = append(frame.Points, x), append(frame.Values, value)
	}
	fit, err := fem.NewSpace(square).FitWithGaps(context.Background(), frame)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f%% is without data; in its middle the fit is %.3f\n", 100*fit.Uncovered, fit.At(r3.Vec{X: 0.5, Y: 0.5}))
	// Output: 14% is without data; in its middle the fit is 1.500
}

// The noise of scattered samples, from the samples alone.
func ExampleEstimateNoise() {
	line, err := mesh.Interval(0, 1, 50)
	if err != nil {
		log.Fatal(err)
	}
	var data fem.Samples
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		x := rng.Float64()
		data.Points, data.Values = append(data.Points, r3.Vec{X: x}), append(data.Values, math.Sin(9*x)+0.03*rng.NormFloat64())
	}
	fit, err := fem.NewSpace(line).Fit(context.Background(), data)
	if err != nil {
		log.Fatal(err)
	}
	noise, err := fem.EstimateNoise(fit)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", noise)
	// Output: 0.03
}
