package chain

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Timing is when the solution is wanted, and how the data vary until then.
type Timing struct {
	// Times ascend. At those that are not positive, the solution is v.
	Times []float64
	// Resolution is the least positive time that must be told from 0.
	Resolution float64
	// Schedules has one for each set of data. The first is [Steady].
	Schedules []Schedule
	// AtRest says that v and the steady data are zero, so that their response need not be accurate.
	AtRest bool
}

// lags returns the range of the times that have passed since the start, or since the
// latest row of a schedule.
func (t Timing) lags() (shortest, longest float64) {
	// negligible, relative to the usual lag, is where a ramp has not yet risen enough to count.
	const negligible = 1e-4
	first, _ := slices.BinarySearch(t.Times, math.SmallestNonzeroFloat64)
	if first == len(t.Times) {
		return 1, 1
	}
	times := t.Times[first:]
	shortest = max(times[0], t.Resolution)
	longest = max(times[len(times)-1], shortest)
	for _, g := range t.Schedules[1:] {
		lags := []float64{shortest}
		for _, time := range times {
			// A row within rounding of the time is at that time.
			if after, _ := slices.BinarySearch(g.Times, time*(1-1e-9)); after > 0 {
				lags = append(lags, time-max(g.Times[after-1], 0))
			}
		}
		slices.Sort(lags)
		shortest = min(shortest, max(lags[0], negligible*lags[len(lags)/4]))
	}
	return shortest, longest
}

// Clock inverts the Laplace transform at given times. The zero value is ready for Set.
type Clock struct {
	timing      Timing
	logAccuracy float64
	contour     *contour
	duhamels    []*duhamel
	rules       []blas64.General // of each schedule
}

// Set prepares the clock, with the error exp(−logAccuracy). It keeps what it can of its earlier work.
func (c *Clock) Set(kernel Kernel, spectrum Spectrum, timing Timing, logAccuracy float64) {
	sameTimes := slices.Equal(timing.Times, c.timing.Times)
	if !sameTimes || logAccuracy > c.logAccuracy || !c.contour.clears(kernel, spectrum) || spectrum.Width == 0 && c.contour.bent {
		shortest, longest := timing.lags()
		c.contour, c.logAccuracy = newContour(kernel, spectrum, shortest, longest, logAccuracy), logAccuracy
		c.duhamels, c.rules = make([]*duhamel, len(timing.Schedules)), make([]blas64.General, len(timing.Schedules))
	}
	for d, g := range timing.Schedules {
		if c.duhamels[d] == nil {
			c.duhamels[d] = newDuhamel(c.contour, timing.Times, g.Times)
		} else if slices.Equal(g.Values, c.timing.Schedules[d].Values) {
			continue
		}
		c.rules[d] = c.duhamels[d].rule(g)
	}
	c.timing = timing
}

// Approach returns 1 − R, or its derivative if change is not nil, with a row for each time
// and a column for each eigenvalue.
func (c *Clock) Approach(kernel Kernel, change *Change, eigenvalues []float64) blas64.General {
	table := matrix.New(2*len(c.contour.nodes), len(eigenvalues))
	setTransforms(table, c.contour.nodes, kernel, change, eigenvalues, nil)
	return matrix.Product(c.rules[0], blas.NoTrans, table)
}

// checkpoints returns the rows of the rules on which the error is measured: for each schedule
// some early times, some spread over all, and those that follow its quickest changes.
func (c *Clock) checkpoints() blas64.General {
	var rows []float64
	for d, g := range c.timing.Schedules {
		rule := c.rules[d]
		size, start := min(slices.Max(g.Values)-slices.Min(g.Values), g.MeanSize(c.contour.longest)), g.At(0)
		if d == 0 || c.timing.AtRest {
			size, start = g.MeanSize(c.contour.longest), 0
		}
		if size == 0 || d == 0 && c.timing.AtRest {
			continue
		}
		for _, i := range c.telling(g) {
			// The step at time 0 is that of steady data, and is no measure for the rest.
			for j, weight := range matrix.Row(rule, i) {
				rows = append(rows, (weight-start*matrix.Row(c.rules[0], i)[j])/size)
			}
		}
	}
	columns := 2 * len(c.contour.nodes)
	return blas64.General{Rows: len(rows) / columns, Cols: columns, Stride: columns, Data: rows}
}

// telling returns the indices of the times at which the response to a schedule is checked.
func (c *Clock) telling(g Schedule) (indices []int) {
	const ratio, spread, quickest = 1.5, 12, 6
	times := c.timing.Times
	rises, next := make([]float64, len(times)), 0.0
	for i, t := range times {
		if t >= next || i%(len(times)/spread+1) == 0 || i == len(times)-1 {
			indices, next = append(indices, i), ratio*t
		}
		if i > 0 && times[i-1] > 0 {
			rises[i] = math.Abs(g.At(t) - g.At(times[i-1]))
		}
	}
	for range quickest {
		if most := slices.Max(rises); most > 0 {
			i := slices.Index(rises, most)
			indices, rises[i] = append(indices, i), 0
		}
	}
	return indices
}
