package fieldio

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
)

// codes are what loggers write for a failed reading: a 1-Wire thermometer's in °C and °F,
// rows of nines, and the ends of 16-bit integers.
var codes = []float64{-127, -196.6, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 999.9, 9999, 99999, -32768, 32767, 65535}

// overload is what SCPI instruments give beyond their range.
const overload = 9.9e37

// faultCodes returns the rows with a code that lies well outside all the true values. In a
// short table, which someone has typed, each number is meant.
func faultCodes(values []float64) (rows []int) {
	const fewestRows, apart = 5, 0.1 // of the true values' range
	isCode := func(v float64) bool { return slices.Contains(codes, v) || math.Abs(v) >= overload }
	others := slices.DeleteFunc(slices.Clone(values), isCode)
	if len(values) < fewestRows || len(others) == 0 {
		return nil
	}
	low, high := slices.Min(others), slices.Max(others)
	for row, v := range values {
		if isCode(v) && max(low-v, v-high) > apart*(high-low) {
			rows = append(rows, row)
		}
	}
	return rows
}

// spikes returns the first row of each short run that leaves the running median by far
// more than the log moves nearby (Hampel's filter). A pulse that someone meant
// has its rows close together at the edges, and so is not evenly sampled.
func spikes(times, values []float64) (rows []int) {
	const (
		reach      = 5    // rows on either side, and so the longest spike
		far        = 10   // typical steps
		leastShare = 0.02 // of the largest level: more than the last digit's flicker
		evenness   = 10   // the ratio of the longest to the shortest interval
	)
	if len(values) < 2*reach {
		return nil
	}
	around := func(list []float64, i int) []float64 {
		return slices.Clone(list[max(i-reach, 0):min(i+reach+1, len(list))])
	}
	steps, intervals := make([]float64, len(values)-1), make([]float64, len(values)-1)
	for i := range steps {
		steps[i], intervals[i] = math.Abs(values[i+1]-values[i]), times[i+1]-times[i]
	}
	medians, level := make([]float64, len(values)), 0.0
	for i := range values {
		medians[i] = robust.Median(around(values, i))
		level = max(level, math.Abs(medians[i]))
	}
	usualStep := robust.Median(slices.Clone(steps))
	for i := 1; i < len(values); i++ {
		height := math.Abs(values[i] - medians[i])
		step, spacing := max(usualStep, robust.Median(around(steps, i))), around(intervals, i)
		isFar := height > max(far*step, leastShare*level)
		leaves := math.Abs(values[i-1]-medians[i]) < height/2
		returns := i == len(values)-1 || slices.ContainsFunc(values[i+1:min(i+reach+1, len(values))], func(v float64) bool {
			return math.Abs(v-medians[i]) < height/2
		})
		if isFar && leaves && returns && slices.Max(spacing) < evenness*slices.Min(spacing) {
			rows = append(rows, i)
		}
	}
	return rows
}
