package cq

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const historyGrain = 512 // rows in one item of the parallel loop

// history is the part of a discrete derivative that the past steps make up: at step n,
//
//	sum = Σ weight(n, j)·δʲ over the window's j < n   +   Σₖ weightₖ·exp(−rateₖ·(tₙ − tᵣ))·Hₖ.
//
// δʲ is uʲ − uʲ⁻¹, and r is the latest step to have left the window. As it leaves,
//
//	Hₖ += entryₖ·δʳ − lossₖ·Hₖ,   lossₖ = 1 − exp(−rateₖ·(tᵣ − tᵣ₋₁)).
type history struct {
	*plan
	n, steps int
	// columns has a vector for each mode, then a ring of the latest increments.
	// Each range of rows is stored apart, so that it streams through the cache.
	columns []float64
	sum     []float64

	// The arguments of Do.
	increment       []float64
	factors         []float64 // of the columns, negated for a kernel that subtracts
	losses, entries []float64
	retiring        bool
}

func newHistory(p *plan, n int) *history {
	m := len(p.modes)
	return &history{
		plan:    p,
		n:       n,
		columns: dense.Alloc(n * (m + p.window)),
		sum:     make([]float64, n),
		factors: make([]float64, m+p.window),
		losses:  make([]float64, m),
		entries: make([]float64, m),
	}
}

// push records the increment of the next step, and sets sum for the one after.
func (h *history) push(increment []float64) {
	h.steps++
	if h.window == 0 || h.steps == h.grid.Steps {
		return
	}
	next, retired := h.steps+1, h.steps-h.window
	h.increment, h.retiring = increment, retired > 0
	// On a uniform grid, the modes' numbers are the same at every step.
	if retired == 1 || retired > 1 && !h.grid.uniform() {
		for k, m := range h.modes {
			h.losses[k] = -math.Expm1(-m.rate * h.grid.span(retired-1, retired))
			h.entries[k] = h.entry(m.rate, retired)
			h.factors[k] = -m.weight * math.Exp(-m.rate*h.grid.span(retired, next))
		}
	}
	ring, slot := h.factors[len(h.modes):], (h.steps-1)%h.window
	for j := h.steps; j > max(retired, 0); j-- {
		ring[slot] = -h.weight(next, j)
		if slot == 0 {
			slot = h.window
		}
		slot--
	}
	par.Run(par.Chunks(h.n, historyGrain), h)
}

// Do updates one range of rows.
func (h *history) Do(_, item int) {
	lo := item * historyGrain
	rows, modes := min(historyGrain, h.n-lo), len(h.modes)
	block := h.columns[lo*len(h.factors):]
	slot := block[(modes+(h.steps-1)%h.window)*rows:][:rows]
	if h.retiring {
		for k := range modes {
			column, loss, entry := block[k*rows:][:len(slot)], h.losses[k], h.entries[k]
			for i, oldest := range slot {
				column[i] += entry*oldest - loss*column[i]
			}
		}
	}
	copy(slot, h.increment[lo:])
	sum := h.sum[lo:][:rows]
	clear(sum)
	dense.SubMulVec(sum, block, rows, modes+min(h.steps, h.window), h.factors)
}
