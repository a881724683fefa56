package noise

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/optimize"
)

// Residuals are what a fit leaves, and what it may have absorbed.
type Residuals struct {
	// Block has the residuals in its first lane. The others have the change in the
	// predictions for draws from the posterior.
	Block  []float64
	Signal []float64
	// Freedom is the number of parameters that the data determine.
	Freedom float64
}

const (
	// adoption is the fall in −2 log likelihood that switches a part on. By chance, a part of
	// two parameters reaches it once in a thousand times.
	adoption = 14
	// retention keeps a part on. It is lower, so that a choice does not flicker.
	retention = 10
	// promise is the fall, at a first guess, from which a part's parameters are worth a search.
	promise = 1.5
)

// chooser weighs models on a sample of the residuals.
type chooser struct {
	*Layout
	Residuals
	count   float64
	scratch []float64
	scales  scales
}

// cost returns −2 log marginal likelihood, up to a constant, with the Level at its best.
// With r the residuals, e a draw, γ the freedom and R the covariance, that is about
//
//	(N − γ)·log‖Wr‖² + γ·log E‖We‖² + log det R.
//
// The second term stands for the determinant of the posterior's precision, as in restricted
// maximum likelihood. The fit is held still, so a new part's gain is underestimated.
func (c *chooser) cost(m Model) float64 {
	w := NewWhitener(c.Layout, m, c.Signal)
	copy(c.scratch, c.Block)
	w.Apply(c.scratch)
	squares := dense.LaneDots(c.scratch, c.scratch)
	cost := (c.count-c.Freedom)*math.Log(squares[0]) + w.LogDet
	if drawn := sum(squares[1:]); drawn > 0 {
		cost += c.Freedom * math.Log(drawn)
	}
	if math.IsNaN(cost) || math.IsInf(cost, 0) {
		return math.MaxFloat64
	}
	return cost
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

// Choose returns the model, starting from m, that explains the residuals best, with each
// part only if it earns its parameters. It also returns by how much −2 log likelihood
// fell. The Level is left as it is.
func Choose(ctx context.Context, sample *Sample, m Model, r Residuals) (chosen Model, gain float64, err error) {
	c := &chooser{Layout: sample.Layout, Residuals: sample.restrict(r), count: float64(sample.Count())}
	const fewest = 12 // residual degrees of freedom, below which no part can be told from chance
	if c.count-c.Freedom < fewest {
		return m, 0, nil
	}
	c.scratch, c.scales = make([]float64, len(c.Block)), sample.scales
	first := c.cost(m)
	cost := first
	for _, p := range c.parts() {
		if err := ctx.Err(); err != nil {
			return m, 0, err
		}
		m, cost = c.decide(p, m, cost)
	}
	return m, first - cost, nil
}

// decide returns the better of the model without the part, and with it at its best.
func (c *chooser) decide(p part, m Model, cost float64) (Model, float64) {
	off, offCost, needed := p.off(m), cost, adoption+p.charge
	best, bestCost := m, math.Inf(1)
	if p.isOn(m) {
		offCost, bestCost, needed = c.cost(off), cost, retention+p.charge
	}
	// A guess of another kind may need a search before it can show itself the better.
	var starts []Model
	for _, kind := range p.guesses(m) {
		start, startCost := m, math.Inf(1)
		for _, guess := range kind {
			if cost := c.cost(guess); cost < startCost {
				start, startCost = guess, cost
			}
		}
		if startCost < offCost-promise {
			starts = append(starts, start)
		}
	}
	if p.isOn(m) {
		starts = append(starts, m)
	}
	for _, start := range starts {
		if found, cost := c.search(p, start); cost < bestCost {
			best, bestCost = found, cost
		}
	}
	if bestCost < offCost-needed {
		return best, bestCost
	}
	return off, offCost
}

// search minimizes over the part's parameters, by the method of Nelder and Mead.
func (c *chooser) search(p part, start Model) (Model, float64) {
	if p.read == nil {
		return start, c.cost(start)
	}
	x := p.read(start)
	const enough, patience, evaluationsEach = 0.1, 6, 20
	result, err := optimize.Minimize(
		optimize.Problem{Func: func(x []float64) float64 { return c.cost(p.write(start, x)) }}, slices.Clone(x),
		&optimize.Settings{FuncEvaluations: evaluationsEach * len(x), Converger: &optimize.FunctionConverge{Absolute: enough, Iterations: patience}},
		&optimize.NelderMead{SimplexSize: 0.5})
	if err != nil {
		return start, c.cost(start)
	}
	return p.write(start, result.X), result.F
}
