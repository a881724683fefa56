package fitting

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
)

// typicalSize returns a robust standard deviation of x about zero, from some of its entries that are not NaN.
func typicalSize(x []float64) float64 {
	const enough = 2000
	var sizes []float64
	for i := 0; i < len(x); i += 1 + len(x)/enough {
		if !math.IsNaN(x[i]) {
			sizes = append(sizes, x[i])
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return robust.Deviation(sizes, 0)
}

// harmlessShare of the noise's energy is what outliers may add without being replaced.
const harmlessShare = 0.1

// ReplaceOutliers finds the readings that stand out from a prediction of each, and from their
// neighbours too, as a camera's hot pixels do. It returns their indices, and the
// readings with the neighbours' median in their place. Both are nil if what stands
// out is too little to matter. A NaN prediction is none.
func (r *Readings) ReplaceOutliers(predicted []float64, noise float64) (outliers []int, replaced []float64) {
	residuals := make([]float64, len(predicted))
	for i, p := range predicted {
		residuals[i] = r.Measured[i] - p
	}
	if len(residuals) < 4*robust.Neighbours {
		return nil, nil
	}
	noise = max(noise, typicalSize(residuals))
	limit := noise * robust.Limit(float64(len(residuals)), 0)
	harmless := harmlessShare * noise * noise * float64(len(residuals))
	var suspects []int
	var energy float64
	for i, x := range residuals {
		if math.Abs(x) > limit {
			suspects = append(suspects, i)
			energy += x * x
		}
	}
	if energy <= harmless {
		return nil, nil
	}

	// What the model misses at a kink or a corner, the neighbours share.
	readings, replaced := newCloud(r.Points), slices.Clone(r.Measured)
	var near [robust.Neighbours + 1]boxtree.Neighbor
	var around []float64
	energy = 0
	for _, i := range suspects {
		around = around[:0]
		for _, n := range readings.nearest(near[:], r.Points[i]) {
			if n.Item != i && !math.IsNaN(residuals[n.Item]) {
				around = append(around, residuals[n.Item])
			}
		}
		if isOutlier, level := robust.StandsOut(residuals[i], around, limit); isOutlier {
			excess := residuals[i] - level
			outliers = append(outliers, i)
			replaced[i] -= excess
			energy += excess * excess
		}
	}
	if energy <= harmless {
		return nil, nil
	}
	return outliers, replaced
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
