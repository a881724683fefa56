package noise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// adoption is the fall in −2 log likelihood that switches a part on. By chance, a part of
	// two parameters reaches it once in a thousand times.
	adoption = 14
	// retention keeps a part on. It is lower, so that a choice does not go back and forth.
	retention = 10
	// promise is the fall, at a first guess, from which a part's parameters are worth a search.
	promise = 1.5
	// refutation is the fall by which a higher level must beat a given one: three standard deviations.
	refutation = 9
	// kneeCharge is for the parameter that a knee has more than counts, so that it does not win over them by chance.
	kneeCharge = 6
)

// chooser weighs models on a sample of the residuals.
type chooser struct {
	*sample
	// block has the residuals in its first lane. The others have the change in the
	// predictions for draws from the posterior.
	block, scratch []float64
	signal         []float64
	// freedom is the number of parameters that the sample determines.
	freedom float64
	// resolution is the step of values that come in steps.
	resolution float64
	// given is the Level that the values' Sigma imply, or zero.
	given float64
}

// whitened returns the whitener of a model, and leaves the whitened block in scratch.
func (c *chooser) whitened(m Model) *Whitener {
	w := NewWhitener(c.Layout, m, c.signal)
	c.scratch = append(c.scratch[:0], c.block...)
	w.Apply(c.scratch)
	return w
}

// assess returns −2 log marginal likelihood up to a constant, at the best factor s on the covariance's
// root, and that factor. With r the residuals, e a draw, γ the freedom and R the covariance, it is about
//
//	‖Wr‖²/s² + (N − γ)·log s² + γ·log E‖We‖² + log det R.
//
// The third term stands for the determinant of the posterior's precision, as in restricted
// maximum likelihood. The fit is held still, so a new part's gain is underestimated.
func (c *chooser) assess(m Model) (cost, factor float64) {
	logDet := c.whitened(m).LogDet()
	squares, spare := dense.LaneDots(c.scratch, c.scratch), float64(c.Len())-c.freedom
	// A density could gain without bound on values that are exactly alike, were it narrower than their steps.
	least := c.resolution / 2 / m.Level
	costAt := func(variance float64) float64 { return squares[0]/variance + spare*math.Log(variance) + logDet }
	variance := max(squares[0]/spare, least*least)
	cost = costAt(variance)
	// A Sigma that is too large is no sign of a correlation, but counts have no freedom of level at all.
	if stated := math.Pow(cmp.Or(c.given, 1)/m.Level, 2); m.Gain > 0 || c.given > 0 && variance > stated {
		if cost += refutation; variance < stated || costAt(stated) < cost {
			cost, variance = costAt(stated), stated
		}
	}
	if m.Knee > 0 {
		cost += kneeCharge
	}
	if drawn := floats.Sum(squares[1:]); drawn > 0 {
		cost += c.freedom * math.Log(drawn)
	}
	if math.IsNaN(cost) || math.IsInf(cost, 0) {
		return math.MaxFloat64, 1
	}
	return cost, math.Sqrt(variance)
}

func (c *chooser) cost(m Model) float64 {
	cost, _ := c.assess(m)
	return cost
}

// choose returns the model, starting from m, that explains the residuals best, with each
// part only if it earns its parameters. It also returns by how much −2 log likelihood changed.
func (c *chooser) choose(ctx context.Context, m Model, parts []part) (chosen Model, change float64, err error) {
	first := c.cost(m)
	cost := first
	for _, p := range parts {
		if err := ctx.Err(); err != nil {
			return m, 0, err
		}
		m, cost = c.decide(p, m, cost)
		_, factor := c.assess(m)
		m.Level, m.Flicker = factor*m.Level, factor*m.Flicker
	}
	return m, math.Abs(first - cost), nil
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
	var x []float64
	if p.read != nil {
		x = p.read(start)
	}
	if x == nil {
		return start, c.cost(start)
	}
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
