// Package robust has statistics that outliers do not move.
package robust

import "slices"

// Median sorts values, which must not be empty, and returns the middle one.
// Of two it returns the larger, where gonum's empirical quantile returns the smaller.
func Median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
