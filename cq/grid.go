package cq

import (
	"errors"
	"fmt"
	"math"
)

const maxSteps, shortestStep = math.MaxInt32, 1e-200

// Grid is the times End·(n/Steps)^Grading, for n from 0 to Steps, or those of [GridOf].
// Where it is allowed, a grid of no steps stands for the limit τ → 0.
type Grid struct {
	End   float64
	Steps int
	// Grading above 1 crowds the times near 0, which only [L1] supports. Zero means 1.
	Grading float64

	own *ownTimes // behind a pointer, so that grids can be compared
}

type ownTimes struct {
	times []float64
	steps []float64 // steps[n] ends at times[n]
}

// GridOf returns the grid of the caller's own times, which only [L1] supports. They must
// ascend, and 0 is put first if it is not there. Each change of the step costs a factorization.
func GridOf(times []float64) (Grid, error) {
	own := &ownTimes{times: []float64{0}, steps: []float64{0}}
	for i, t := range times {
		if i == 0 && t == 0 {
			continue
		}
		last := len(own.times) - 1
		step, before := t-own.times[last], own.steps[last]
		if !(step >= shortestStep) {
			return Grid{}, fmt.Errorf("cq: time %d is %g, after %g: want times that ascend from 0", i, t, own.times[last])
		}
		// Steps that differ only by the rounding of their times share a factorization.
		const rounding, harmless = 0x1p-50, 1e-10
		if math.Abs(step-before) <= min(rounding*t, harmless*before) {
			step = before
		}
		own.times, own.steps = append(own.times, t), append(own.steps, step)
	}
	steps := len(own.times) - 1
	g := Grid{End: own.times[steps], Steps: steps, own: own}
	if err := g.check(); err != nil {
		return Grid{}, fmt.Errorf("cq: %w", err)
	}
	return g, nil
}

// NewGrid returns the uniform grid up to end with the fewest steps no longer
// than tau, forgiving rounding. A tau of zero gives a grid of no steps.
func NewGrid(end, tau float64) (Grid, error) {
	g := Grid{End: end}
	if err := g.check(); err != nil {
		return Grid{}, fmt.Errorf("cq: %w", err)
	}
	if !(tau >= 0 && tau <= math.MaxFloat64) {
		return Grid{}, fmt.Errorf("cq: the time step is %g, want a finite number that is not negative", tau)
	}
	if tau > 0 {
		steps := max(math.Ceil(end/tau*(1-1e-12)), 1)
		if steps > maxSteps {
			return Grid{}, fmt.Errorf("cq: the time step %g needs %.3g steps to reach %g, too many to index", tau, steps, end)
		}
		g.Steps = int(steps)
	}
	return g, nil
}

// Tau returns the mean time step, or zero for a grid of no steps.
func (g Grid) Tau() float64 {
	if g.Steps == 0 {
		return 0
	}
	return g.End / float64(g.Steps)
}

// Time returns the time of step n. It is NaN for a step that the caller's own times lack.
func (g Grid) Time(n int) float64 {
	if n == g.Steps {
		return g.End
	}
	if g.uniform() {
		return float64(n) * g.Tau()
	}
	if g.own != nil {
		if n < 0 || n >= len(g.own.times) {
			return math.NaN()
		}
		return g.own.times[n]
	}
	return g.End * math.Pow(float64(n)/float64(g.Steps), g.Grading)
}

func (g Grid) uniform() bool { return g.own == nil && (g.Grading == 0 || g.Grading == 1) }

// span returns the time from step m to step n. On a uniform grid, equal spans
// have equal bits, so that all steps share one factorization.
func (g Grid) span(m, n int) float64 {
	if g.uniform() {
		return float64(n-m) * g.Tau()
	}
	if g.own != nil && n == m+1 {
		return g.own.steps[n]
	}
	return g.Time(n) - g.Time(m)
}

// shortest returns the least time that so many steps take, from step first on.
func (g Grid) shortest(first, steps int) float64 {
	least := g.span(first, first+steps) // since graded steps only grow
	for n := first + steps; g.own != nil && n <= g.Steps; n++ {
		least = min(least, g.span(n-steps, n))
	}
	return least
}

func (g Grid) checkUniform(user string) error {
	if g.own != nil {
		return fmt.Errorf("the grid has its own times, but %s needs a uniform grid: use a CQStepper with L1", user)
	}
	if !g.uniform() {
		return fmt.Errorf("the Grading is %g, but %s needs a uniform grid: use a CQStepper with L1", g.Grading, user)
	}
	return nil
}

func (g Grid) check() error {
	switch {
	case !(g.End >= 1e-100 && g.End <= 1e100):
		return fmt.Errorf("the end time is %g, want a positive number between 1e-100 and 1e100", g.End)
	case g.own != nil && (g.Steps != len(g.own.times)-1 || g.End != g.own.times[g.Steps] || g.Grading != 0):
		return errors.New("the End, Steps or Grading of a grid from GridOf has been changed: make a new one")
	case g.Steps < 0 || g.Steps > maxSteps:
		return fmt.Errorf("the grid has %d Steps, want from 0 to %d", g.Steps, maxSteps)
	case g.Grading != 0 && !(g.Grading >= 1 && g.Grading <= math.MaxFloat64):
		return fmt.Errorf("the Grading is %g, want a finite number of at least 1", g.Grading)
	case g.Steps > 0 && g.Time(1) < shortestStep:
		return fmt.Errorf("the Grading %g makes the first of %d steps shorter than 1e-200", g.Grading, g.Steps)
	}
	return nil
}

func checkOrder(alpha float64) error {
	if !(alpha > 0 && alpha <= 1) {
		return fmt.Errorf("the order Alpha is %g, want a number in (0, 1]", alpha)
	}
	return nil
}
