// Package robust has statistics that outliers do not move.
package robust

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Median reorders values, which must not be empty, and returns the middle one.
// Of two it returns the larger, where gonum's empirical quantile returns the smaller.
func Median(values []float64) float64 { return Select(values, len(values)/2) }

// Select reorders values, and returns the one that sorting would put at the given rank (Hoare, Commun. ACM 4, 1961).
func Select(values []float64, rank int) float64 {
	const few = 16
	// The limit on the passes keeps an unlucky order from taking quadratic time.
	for passes := 2 * bits.Len(uint(len(values))); len(values) > few && passes > 0; passes-- {
		pivot, lo, hi := values[rank], 0, len(values)-1
		for lo <= hi {
			for cmp.Less(values[lo], pivot) {
				lo++
			}
			for cmp.Less(pivot, values[hi]) {
				hi--
			}
			if lo <= hi {
				values[lo], values[hi] = values[hi], values[lo]
				lo, hi = lo+1, hi-1
			}
		}
		switch {
		case rank <= hi:
			values = values[:hi+1]
		case rank >= lo:
			values, rank = values[lo:], rank-lo
		default:
			return pivot
		}
	}
	slices.Sort(values)
	return values[rank]
}

// Deviation returns the standard deviation of Gaussian values about a centre, from their
// median distance to it. It overwrites values, which must not be empty.
func Deviation(values []float64, centre float64) float64 {
	const quartile = 0.6744897501960817 // the median of |z|
	for i, x := range values {
		values[i] = math.Abs(x - centre)
	}
	return Median(values) / quartile
}

// Neighbours is how many values a suspect is compared with. They outvote a cluster of up to five wrong ones.
const Neighbours = 12

// Limit returns how many times their [Deviation] none of count Gaussian residuals should reach,
// after a fit that has used so many degrees of freedom. One data set in fifty has one that does.
func Limit(count, freedom float64) float64 {
	const falseAlarms = 0.02
	// The median is as good as a third as many squares.
	spread := distuv.StudentsT{Sigma: math.Sqrt(count / (count - freedom)), Nu: (count - freedom) / 3}
	return -spread.Quantile(falseAlarms / (2 * count))
}

// StandsOut reports whether a residual beyond the limit is also unlike its neighbours', which
// it overwrites. One among others like it is more likely a feature that the fit has yet to find.
// It also returns their median.
func StandsOut(residual float64, neighbours []float64, limit float64) (isOutlier bool, centre float64) {
	if len(neighbours) < 3 {
		return true, 0
	}
	// Hampel's identifier, with the usual 3.5 deviations. The centre has an error too, which takes a part of the limit.
	const ofLimit, deviations = 0.75, 3.5
	centre = Median(neighbours)
	return math.Abs(residual-centre) > max(ofLimit*limit, deviations*Deviation(neighbours, centre)), centre
}
