package fitting

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
)

// madToSD turns a median absolute deviation into a Gaussian's standard deviation.
const madToSD = 1.4826

// typicalSize returns a robust standard deviation of x about zero, from some of its entries that are not NaN.
func typicalSize(x []float64) float64 {
	const enough = 2000
	var sizes []float64
	for i := 0; i < len(x); i += 1 + len(x)/enough {
		if !math.IsNaN(x[i]) {
			sizes = append(sizes, math.Abs(x[i]))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return madToSD * robust.Median(sizes)
}

const (
	// outlierSize is in standard deviations. One Gaussian value in 150,000 is larger.
	outlierSize = 4.5
	// harmlessShare of the noise's energy is what outliers may add without a repair.
	harmlessShare = 0.1
	// outlierNeighbors outvote a cluster of up to five wrong values.
	outlierNeighbors = 12
)

// Mend finds the readings that stand out from a prediction of each, and from their
// neighbours too, as a camera's hot pixels do. It returns their indices, and the
// readings with the neighbours' verdict in their place. Both are nil if what stands
// out is too little to matter. A NaN prediction is none.
func (r *Readings) Mend(predicted []float64, noise float64) (outliers []int, mended []float64) {
	residuals := make([]float64, len(predicted))
	for i, p := range predicted {
		residuals[i] = r.Measured[i] - p
	}
	noise = max(noise, typicalSize(residuals))
	harmless := harmlessShare * noise * noise * float64(len(residuals))
	var suspects []int
	var energy float64
	for i, x := range residuals {
		if math.Abs(x) > outlierSize*noise {
			suspects = append(suspects, i)
			energy += x * x
		}
	}
	if energy <= harmless || len(residuals) < 4*outlierNeighbors {
		return nil, nil
	}

	// What the model misses at a kink or a corner, the neighbours share.
	readings, mended := newCloud(r.Points), slices.Clone(r.Measured)
	var near [outlierNeighbors + 1]boxtree.Neighbor
	var around []float64
	energy = 0
	for _, i := range suspects {
		around = around[:0]
		for _, n := range readings.nearest(near[:], r.Points[i]) {
			if !math.IsNaN(residuals[n.Item]) {
				around = append(around, residuals[n.Item])
			}
		}
		level := robust.Median(around)
		for k, x := range around {
			around[k] = math.Abs(x - level)
		}
		spread := max(noise, madToSD*robust.Median(around))
		if excess := residuals[i] - level; math.Abs(excess) > outlierSize*spread {
			outliers = append(outliers, i)
			mended[i] -= excess
			energy += excess * excess
		}
	}
	if energy <= harmless {
		return nil, nil
	}
	return outliers, mended
}

// Ceiling returns the largest reading if many more readings share it than chance or
// a coarse scale of values explains, as they do where a sensor saturates. With the
// sign −1 it does the same for the smallest. Otherwise the count is zero.
func (r *Readings) Ceiling(sign float64) (value float64, count int) {
	// A few ties may be a symmetry of exact data.
	const fewTies, overNext = 4, 3
	top, next, nextCount := math.Inf(-1), math.Inf(-1), 0
	for _, x := range r.Measured {
		switch x *= sign; {
		case x > top:
			next, nextCount = top, count
			top, count = x, 1
		case x == top:
			count++
		case x > next:
			next, nextCount = x, 1
		case x == next:
			nextCount++
		}
	}
	if count <= fewTies+overNext*nextCount || count == len(r.Measured) {
		return 0, 0
	}
	return sign * top, count
}
