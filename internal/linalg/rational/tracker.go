package rational

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const (
	// grain is the number of entries in one item of a parallel loop. They stay in the first-level cache.
	grain = 2048
	// A long sweep works to this share of the tolerance, which about two more updates will reach.
	lookAhead = 1e-4
	// oneStep is the reduction that a single solve can be expected to give. Looking ahead asks for no more.
	oneStep = 1e-3
	// leastReduction is asked of a term that is only corrected for the sake of later ones.
	leastReduction = 0.1
)

// System is an operator A that changes from time to time.
type System interface {
	// Drift sums, over all changes so far, the relative change that each made to a solution.
	Drift() float64
	// Distance returns the root mean square of x − y. A nil y is zero.
	Distance(x, y []float64) float64
	// Refine brings w nearer to (A + shift)⁻¹·y, and returns the factor by which
	// its error fell. That is about the reduction asked for, or less.
	Refine(ctx context.Context, w, y []float64, shift, reduction float64) (float64, error)
}

// Tracker keeps the solutions wₖ = (A + σₖ)⁻¹·rₖ(A)·x of a series, so that
// f(A)·x ≈ f(∞)·x + Σₖ eₖwₖ. It is not safe for concurrent use.
//
// Each wₖ has a lag: the size of a change in x that would explain its error. A
// term that was never computed lags by all of x. The term's weight times its lag
// bounds the error that it leaves in any of the functions.
type Tracker struct {
	// Final is the least tolerance that any update will ask for.
	Final float64

	series    *Series
	solutions [][]float64
	lags      []float64
	x, y      []float64 // y is rₖ(A)·x during a sweep
	drift     float64   // of the system, at the last update
	spare     [][]float64
}

// Reset starts anew with a series, and keeps the memory.
func (t *Tracker) Reset(s *Series) {
	t.series, t.spare, t.solutions = s, append(t.spare, t.solutions...), nil
	t.lags = make([]float64, len(s.terms))
	clear(t.x)
}

// Update moves on to x and the system's present A. The root-mean-square error of
// each function is then within a few times tolerance, if the series is that accurate.
func (t *Tracker) Update(ctx context.Context, system System, x []float64, tolerance float64) error {
	if t.x == nil {
		t.x, t.y = dense.Alloc(len(x)), dense.Alloc(len(x))
	}
	drift, size := system.Drift(), system.Distance(x, nil)
	change := system.Distance(x, t.x)
	if len(t.solutions) > 0 {
		change += (drift - t.drift) * size
	}
	t.drift = drift
	copy(t.x, x)
	for k := range t.lags {
		if t.lags[k] += change; k >= len(t.solutions) {
			t.lags[k] = size
		}
	}
	return t.sweep(ctx, system, change, tolerance)
}

// depth returns how many terms must be corrected for a tolerance, if no lag exceeds maxLag.
func (t *Tracker) depth(tolerance, maxLag float64) int {
	k := len(t.lags)
	for k > 0 && t.series.terms[k-1].weight*min(t.lags[k-1], maxLag) <= tolerance {
		k--
	}
	return k
}

// sweep corrects the first terms. It cannot skip one, since each gives the next its right-hand side.
func (t *Tracker) sweep(ctx context.Context, system System, change, tolerance float64) error {
	routine, depth := t.depth(tolerance, change), t.depth(tolerance, math.Inf(1))
	ahead := tolerance
	if depth > routine+1 {
		// Old lags force a long sweep. A somewhat longer one spares the next updates theirs.
		ahead = min(tolerance, max(lookAhead*tolerance, t.Final))
		depth = t.depth(ahead, math.Inf(1))
	}
	copy(t.y, t.x)
	inherited := 0.0
	for k, term := range t.series.terms[:depth] {
		if k == len(t.solutions) {
			t.solutions = append(t.solutions, t.zeros())
		}
		amplification := max(term.sensitivity/term.weight, 1)
		miss := amplification * term.weight * t.lags[k]
		wanted := min(tolerance/miss, max(ahead/miss, oneStep), leastReduction)
		reduction, err := system.Refine(ctx, t.solutions[k], t.y, term.shift, wanted)
		if err != nil {
			return err
		}
		// A term cannot be more accurate than those before it.
		inherited = max(inherited, amplification*reduction*t.lags[k])
		t.lags[k] = inherited
		// rₖ₊₁(A)·x = rₖ(A)·x − (ξₖ + σₖ)·wₖ
		par.Ranges(len(t.y), grain, func(_, lo, hi int) {
			floats.AddScaled(t.y[lo:hi], -(term.node + term.shift), t.solutions[k][lo:hi])
		})
	}
	return nil
}

func (t *Tracker) zeros() []float64 {
	if len(t.spare) == 0 {
		t.spare = append(t.spare, dense.Alloc(len(t.x)))
	}
	last := len(t.spare) - 1
	w := t.spare[last]
	t.spare = slices.Delete(t.spare, last, last+1)
	// New memory is cleared too, so that all cores share the cost of its first touch.
	par.Ranges(len(w), grain, func(_, lo, hi int) { clear(w[lo:hi]) })
	return w
}

// AddTo adds scale·f(A)·x to dst, for the series' function of the given index.
func (t *Tracker) AddTo(dst []float64, scale float64, function int) {
	par.Ranges(len(t.x), grain, func(_, lo, hi int) {
		floats.AddScaled(dst[lo:hi], scale*t.series.limits[function], t.x[lo:hi])
		for k, w := range t.solutions {
			floats.AddScaled(dst[lo:hi], scale*t.series.terms[k].coefficients[function], w[lo:hi])
		}
	})
}

// Restart is Update for an x that has nothing to do with the last one. The
// tolerance is relative to x, and to the largest weight of the series.
func (t *Tracker) Restart(ctx context.Context, system System, x []float64, tolerance float64) error {
	t.Reset(t.series)
	if len(t.series.terms) > 0 {
		tolerance *= t.series.terms[0].weight * system.Distance(x, nil)
	}
	return t.Update(ctx, system, x, tolerance)
}
