// Package mixture writes the solution at any time as a sum of a few shifted solves.
//
// The solution of (S + σₖM)xₖ = σₖMv + F has the factor σₖ/(σₖ + λ) on an eigenfunction
// where U(t) has E_α(−λtᵅ). So U(t) = Σₖ cₖ(t)·xₖ, if
//
//	E_α(−λtᵅ) ≈ Σₖ cₖ(t)·σₖ/(σₖ + λ) for all λ ≥ 0,   and   Σₖ cₖ = 1.
//
// The c are fitted by least squares. Data that grows as t has t·E_α,₂(−λtᵅ) in place
// of E_α, and a piecewise linear schedule is a step plus such ramps.
package mixture

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
)

// Schedule is linear between its rows, whose times ascend, and constant outside them.
type Schedule struct{ Times, Values []float64 }

// ramp is the function slope·max(t − start, 0).
type ramp struct{ start, slope float64 }

// ramps splits the schedule, for t ≥ 0, into its value at 0 and ramps.
func (s Schedule) ramps() (initial float64, ramps []ramp) {
	initial = s.Values[0]
	before := 0.0
	for j, start := range s.Times {
		slope := 0.0
		if j+1 < len(s.Times) {
			slope = (s.Values[j+1] - s.Values[j]) / (s.Times[j+1] - start)
		}
		if start <= 0 {
			initial, ramps = s.Values[j]-slope*start, []ramp{{0, slope}}
		} else if slope != before {
			ramps = append(ramps, ramp{start, slope - before})
		}
		before = slope
	}
	return initial, ramps
}

// Clock is the part of a mixture that does not depend on α: how the response at each
// time follows from the two kernels at a few nodes.
type Clock struct {
	times       []float64
	first, last float64 // the lags that the shifts must serve
	nodes       []float64
	// drives has a row for each time, and a column for each node of the step's kernel,
	// then of the ramp's. The first is for data that is constant.
	drives []blas64.General
	sizes  []float64 // the largest value of each drive
}

// shortestLag, relative to the lags that matter, is where a ramp has not yet risen enough to count.
const shortestLag = 1e-4

// NewClock returns the clock for ascending times, of which the first may be 0.
func NewClock(ctx context.Context, times []float64, schedules []Schedule) (*Clock, error) {
	c := &Clock{times: times, first: 1, last: 1, sizes: []float64{1}}
	positive := times
	if times[0] == 0 {
		positive = times[1:]
	}
	if len(positive) > 0 {
		c.first, c.last = positive[0], positive[len(positive)-1]
	}
	shortest := c.first
	for _, s := range schedules {
		least, typical := lags(positive, s)
		c.first = min(c.first, typical)
		shortest = min(shortest, max(least, shortestLag*c.first))
	}
	grid := newChebyshev(shortest, c.last)
	if len(schedules) == 0 && len(positive) <= len(grid.nodes) && len(positive) > 0 {
		grid = chebyshev{nodes: positive} // which are then only looked up
	}
	c.nodes = grid.nodes
	kernels := min(1+len(schedules), 2)
	for _, s := range slices.Concat([]Schedule{{[]float64{0}, []float64{1}}}, schedules) {
		weights := matrix.New(len(times), kernels*len(c.nodes))
		initial, ramps := s.ramps()
		err := par.Try(len(times), 16, func(_, lo, hi int) error {
			for i := lo; i < hi; i++ {
				grid.addResponse(matrix.Row(weights, i), times[i], initial, ramps)
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		c.drives = append(c.drives, weights)
	}
	for _, s := range schedules {
		c.sizes = append(c.sizes, max(slices.Max(s.Values), -slices.Min(s.Values), math.SmallestNonzeroFloat64))
	}
	return c, nil
}

// lags returns the least and the lower quartile of the times that have passed, at
// each observation, since the schedule's latest row.
func lags(times []float64, s Schedule) (least, typical float64) {
	all := []float64{math.Inf(1)}
	for _, t := range times {
		// A row within rounding of t is at t.
		if row, _ := slices.BinarySearch(s.Times, t*(1-1e-9)); row > 0 {
			all = append(all, t-max(s.Times[row-1], 0))
		}
	}
	slices.Sort(all)
	return all[0], all[len(all)/4]
}

// Times returns the clock's times.
func (c *Clock) Times() []float64 { return c.times }

// chebyshev interpolates in log t, in barycentric form (Berrut and Trefethen, SIAM Rev. 46, 2004).
type chebyshev struct{ nodes, logs []float64 }

func newChebyshev(from, to float64) (c chebyshev) {
	// The kernels are analytic within π/2 of the axis of log t, which gives this rate.
	const digits = 11
	span := max(math.Log(to/from), 0.1)
	degree := int(digits*math.Ln10/math.Asinh(math.Pi/span)) + 2
	for j := range degree + 1 {
		y := math.Log(to) - span*(1+math.Cos(math.Pi*float64(j)/float64(degree)))/2
		c.logs, c.nodes = append(c.logs, y), append(c.nodes, math.Exp(y))
	}
	return c
}

// addResponse adds the weights of a step of the given height at time 0, and of the ramps.
func (c chebyshev) addResponse(weights []float64, t, height float64, ramps []ramp) {
	if t == 0 {
		return
	}
	terms := make([]float64, len(c.nodes))
	c.add(weights, terms, t, height)
	for _, r := range ramps {
		if lag := t - r.start; lag > 0 && r.slope != 0 {
			c.add(weights[len(c.nodes):], terms, max(lag, c.nodes[0]), r.slope*lag)
		}
	}
}

// add adds scale times the weights that interpolate at t. terms is scratch.
func (c chebyshev) add(weights, terms []float64, t, scale float64) {
	y, sum := math.Log(t), 0.0
	at, found := slices.BinarySearch(c.nodes, t)
	if !found {
		at, found = slices.BinarySearch(c.logs, y)
	}
	if found {
		weights[at] += scale
		return
	}
	for j, node := range c.logs {
		terms[j] = float64(1-2*(j&1)) / (y - node)
		if j == 0 || j == len(terms)-1 {
			terms[j] /= 2
		}
		sum += terms[j]
	}
	scale /= sum
	for j, term := range terms {
		weights[j] += scale * term
	}
}
