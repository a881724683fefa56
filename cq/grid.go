package cq

import (
	"fmt"
	"math"
)

const maxSteps = math.MaxInt32

// Grid is the times End·(n/Steps)^Grading, for n from 0 to Steps. Where it is
// allowed, a grid of no steps stands for the limit τ → 0.
type Grid struct {
	End   float64
	Steps int
	// Grading above 1 crowds the times near 0, which only [L1] supports. Zero means 1.
	Grading float64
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

// Time returns the time of step n.
func (g Grid) Time(n int) float64 {
	if n == g.Steps {
		return g.End
	}
	if g.uniform() {
		return float64(n) * g.Tau()
	}
	return g.End * math.Pow(float64(n)/float64(g.Steps), g.Grading)
}

func (g Grid) uniform() bool { return g.Grading == 0 || g.Grading == 1 }

// span returns the time from step m to step n. On a uniform grid, equal spans
// have equal bits, so that all steps share one factorization.
func (g Grid) span(m, n int) float64 {
	if g.uniform() {
		return float64(n-m) * g.Tau()
	}
	return g.Time(n) - g.Time(m)
}

// shortest returns the least time that so many steps take, from step first on.
func (g Grid) shortest(first, steps int) float64 { return g.span(first, first+steps) }

func (g Grid) checkUniform(user string) error {
	if !g.uniform() {
		return fmt.Errorf("the Grading is %g, but %s needs a uniform grid: use a CQStepper with L1", g.Grading, user)
	}
	return nil
}

func (g Grid) check() error {
	switch {
	case !(g.End >= 1e-100 && g.End <= 1e100):
		return fmt.Errorf("the end time is %g, want a positive number between 1e-100 and 1e100", g.End)
	case g.Steps < 0 || g.Steps > maxSteps:
		return fmt.Errorf("the grid has %d Steps, want from 0 to %d", g.Steps, maxSteps)
	case g.Grading != 0 && !(g.Grading >= 1 && g.Grading <= math.MaxFloat64):
		return fmt.Errorf("the Grading is %g, want a finite number of at least 1", g.Grading)
	case g.Steps > 0 && g.Time(1) < 1e-200:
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
