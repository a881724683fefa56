package robust

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedian(t *testing.T) {
	for want, values := range map[float64][]float64{7: {7}, 2: {1e9, 2, -5}, 3: {4, 1, 3, 2}} {
		if got := Median(values); got != want {
			t.Errorf("the median of %v is %g, want %g", values, got, want)
		}
	}
}

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		values, distinct := make([]float64, 1+rng.IntN(300)), 1+rng.IntN(400)
		for i := range values {
			if values[i] = float64(rng.IntN(distinct)); values[i] == 7 {
				values[i] = math.NaN()
			}
		}
		sorted, rank := slices.Sorted(slices.Values(values)), rng.IntN(len(values))
		if got := Select(values, rank); cmp.Compare(got, sorted[rank]) != 0 {
			t.Fatalf("rank %d of %v is %g", rank, sorted, got)
		}
	}
}

func TestGaussianNoiseSeldomPassesTheLimit(t *testing.T) {
	const sets, count, sigma = 2000, 200, 3
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float64, count)
	alarms, mean, limit := 0, 0.0, Limit(count, 0)
	for range sets {
		for i := range values {
			values[i] = 5 + sigma*rng.NormFloat64()
		}
		deviation := Deviation(values, 5)
		if mean += deviation / sets; slices.Max(values) > limit*deviation {
			alarms++
		}
	}
	if alarms < sets/100 || alarms > sets/30 || math.Abs(mean/sigma-1) > 0.02 {
		t.Errorf("%d false alarms in %d sets, with a mean deviation of %g", alarms, sets, mean)
	}
}

func TestOnlyALoneResidualStandsOut(t *testing.T) {
	for name, c := range map[string]struct {
		neighbours []float64
		want       bool
	}{
		"among small ones": {[]float64{0, 1, -1, 0.5, 20}, true},
		"on a ridge":       {[]float64{9, 8, 9, 7, 0}, false},
		"in a rough patch": {[]float64{-9, 8, 0, -7, 6}, false},
	} {
		if got, _ := StandsOut(10, c.neighbours, 4); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
