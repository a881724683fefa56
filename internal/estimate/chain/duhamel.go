package chain

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
)

// Schedule is a function g(t). It is linear between its rows, whose times ascend, and
// constant outside them. Before time 0 it counts as zero.
type Schedule struct{ Times, Values []float64 }

// Steady is the schedule of data that do not vary.
var Steady = Schedule{Times: []float64{0}, Values: []float64{1}}

// At returns g(t).
func (s Schedule) At(t float64) float64 {
	after, onRow := slices.BinarySearch(s.Times, t)
	switch {
	case t < 0:
		return 0
	case onRow || after == 0:
		return s.Values[after]
	case after == len(s.Times):
		return s.Values[after-1]
	}
	share := (t - s.Times[after-1]) / (s.Times[after] - s.Times[after-1])
	return s.Values[after-1] + share*(s.Values[after]-s.Values[after-1])
}

// MeanSize returns about the mean of |g| from 0 to an end.
func (s Schedule) MeanSize(end float64) float64 {
	sum, time, size := 0.0, 0.0, math.Abs(s.At(0))
	for i, t := range s.Times {
		if t > 0 && t < end {
			sum += (t - time) * (size + math.Abs(s.Values[i])) / 2
			time, size = t, math.Abs(s.Values[i])
		}
	}
	return (sum + (end-time)*(size+math.Abs(s.At(end)))/2) / end
}

// duhamel superposes step responses, u(t) = ∫ step(t − τ) dg(τ), on the nodes s of a contour.
// There the past is H(t) = ∫ exp(s(t − τ)) dg(τ), which a recurrence carries from one event
// to the next, so the work grows as the number of times plus that of the schedule's rows.
//
// The contour cannot invert at lags below its shortest, δ. The last δ before each time
// therefore counts as one ramp, which is exact unless a row lies in it:
//
//	u(t) = Re Σⱼ weightⱼ·exp(sδ)·(H(t − δ) + (g(t) − g(t − δ))/(sδ))·F(s)/s.
type duhamel struct {
	*contour
	times  []float64
	events []float64 // 0, the rows after it, and each t − δ
	spans  []int     // the number of the interval before each event
	// For each distinct interval Δ and each node, exp(sΔ) and its mean over the interval.
	decays, means [][]complex128
}

func newDuhamel(c *contour, times, rows []float64) *duhamel {
	d := &duhamel{contour: c, times: times, events: []float64{0}}
	end := times[len(times)-1] - c.shortest
	for _, t := range rows {
		if t > 0 && t < end {
			d.events = append(d.events, t)
		}
	}
	for _, t := range times {
		d.events = append(d.events, max(t-c.shortest, 0))
	}
	slices.Sort(d.events)
	d.events = slices.Compact(d.events)

	// A logger's intervals repeat, but for the rounding of its times.
	grain := 1e-14 * max(end, c.shortest)
	var intervals []float64
	numbers := map[float64]int{}
	d.spans = make([]int, len(d.events))
	for e := 1; e < len(d.events); e++ {
		interval := d.events[e] - d.events[e-1]
		key := math.Round(interval / grain)
		if _, seen := numbers[key]; !seen {
			numbers[key], intervals = len(intervals), append(intervals, interval)
		}
		d.spans[e] = numbers[key]
	}
	d.decays, d.means = make([][]complex128, len(intervals)), make([][]complex128, len(intervals))
	par.Ranges(len(intervals), 16, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			d.decays[k], d.means[k] = make([]complex128, len(c.nodes)), make([]complex128, len(c.nodes))
			for j, s := range c.nodes {
				d.decays[k][j], d.means[k][j] = exponential(s * complex(intervals[k], 0))
			}
		}
	})
	return d
}

// rule returns the matrix that takes the table of [setTransforms] to the responses at the times, for a
// schedule with the rows that d was made for.
func (d *duhamel) rule(g Schedule) blas64.General {
	rule := matrix.New(len(d.times), 2*len(d.nodes))
	ofPast, ofRamp := make([]complex128, len(d.nodes)), make([]complex128, len(d.nodes))
	for j, s := range d.nodes {
		lag := s * complex(d.shortest, 0)
		decay, _ := exponential(lag)
		ofPast[j] = d.weights[j] * decay / s
		ofRamp[j] = ofPast[j] / lag
	}
	event, value := 0, g.At(0)
	past := slices.Repeat([]complex128{complex(value, 0)}, len(d.nodes))
	for i, t := range d.times {
		if t <= 0 {
			continue
		}
		for event+1 < len(d.events) && d.events[event+1] <= t-d.shortest {
			event++
			next := g.At(d.events[event])
			rise, means := complex(next-value, 0), d.means[d.spans[event]]
			for j, decay := range d.decays[d.spans[event]] {
				past[j] = decay*past[j] + rise*means[j]
			}
			value = next
		}
		begun, rise := complex(1, 0), complex(g.At(t)-value, 0)
		if t < d.shortest {
			begun, rise = 0, complex(g.At(t), 0)
		}
		row := matrix.Row(rule, i)
		for j := range past {
			weight := begun*ofPast[j]*past[j] + rise*ofRamp[j]
			row[2*j], row[2*j+1] = real(weight), -imag(weight)
		}
	}
	return rule
}
