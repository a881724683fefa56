package main

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	white     = "white"
	blurred   = "blurred"   // correlated over about one spacing of the samples
	growing   = "growing"   // with a variance in proportion to the signal, as for counts
	outliers  = "outliers"  // one value in a hundred is far off
	masked    = "masked"    // a round region has no values
	saturated = "saturated" // the highest 4% of the values are clipped
)

var noises = []string{white, blurred, growing, outliers, masked, saturated}

// spoil adds the experiment's noise to exact samples. A mask covers the top of hole.
func (e *experiment) spoil(data fem.Samples, hole func(r3.Vec) float64) {
	values, largest := data.Values, floats.Norm(data.Values, math.Inf(1))
	noise := make([]float64, len(values))
	for i := range noise {
		noise[i] = e.NormFloat64()
	}
	if e.noise == blurred {
		noise = e.blur(data.Points, noise)
	}
	for i, x := range data.Points {
		switch {
		case e.noise == growing:
			noise[i] *= math.Sqrt(math.Abs(values[i]) / largest)
		case e.noise == outliers && e.IntN(100) == 0:
			noise[i] *= 50
		case e.noise == masked && hole(x) > 0.8:
			noise[i] = math.NaN()
		}
		values[i] += e.level * largest * noise[i]
	}
	if e.noise == saturated {
		ceiling := slices.Sorted(slices.Values(values))[len(values)*96/100]
		for i := range values {
			values[i] = min(values[i], ceiling)
		}
	}
}

// blur returns Gaussian means of white noise, scaled back to the variance 1.
func (e *experiment) blur(points []r3.Vec, noise []float64) []float64 {
	width := math.Pow(e.mesh.Measure()/float64(len(points)), 1/float64(e.mesh.Dim()))
	means := make([]float64, len(noise))
	for i, x := range points {
		var squares float64
		for j, y := range points {
			if distance2 := r3.Norm2(r3.Sub(x, y)) / (width * width); distance2 < 16 {
				weight := math.Exp(-distance2 / 2)
				means[i] += weight * noise[j]
				squares += weight * weight
			}
		}
		means[i] /= math.Sqrt(squares)
	}
	return means
}
