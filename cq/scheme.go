package cq

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// Scheme is a discretization of the Caputo derivative.
type Scheme int

// BDFk is the convolution quadrature
//
//	∂ᵅuⁿ ≈ τ⁻ᵅ Σⱼ ωₙ₋ⱼ (uʲ − u⁰),   Σ ωⱼζʲ = (Σᵢ₌₁ᵏ (1−ζ)ⁱ/i)ᵅ,
//
// on a uniform grid. The first k−1 steps have the corrections of Jin, Li and Zhou
// (SIAM J. Sci. Comput. 39, 2017), so the error at time t is O((τ/t)ᵏ) even for
// rough initial values, if the source and the boundary values are smooth in time.
// Those steps themselves are not accurate, and the start-up error of BDF5 takes
// some 70 steps to fade, and that of BDF6 some 150, or 400 for α = 1.
//
// L1 differentiates the piecewise linear interpolant of u. Its order is 1 on a
// uniform grid, and 2−α, at all times, with a Grading of (2−α)/α. It also takes the
// times of [GridOf]. Each change of the step costs a factorization.
const (
	BDF1 Scheme = iota + 1
	BDF2
	BDF3
	BDF4
	BDF5
	BDF6
	L1
)

func (s Scheme) String() string {
	switch {
	case s == L1:
		return "L1"
	case s.isBDF():
		return fmt.Sprintf("BDF%d", int(s))
	}
	return fmt.Sprintf("Scheme(%d)", int(s))
}

func (s Scheme) isBDF() bool { return s >= BDF1 && s <= BDF6 }

// Settings choose how to step. Nil and the zero value mean BDF1 with a fast history.
type Settings struct {
	Scheme Scheme
	// HistoryTolerance bounds the relative error in the weight of each past
	// increment uʲ − uʲ⁻¹. Old increments are kept as sums of exponentials, so N
	// steps take O(N log N) time and O(log N) vectors. Zero means 1e-13, which is
	// also the least. For a [Memory] other than a power, the error of a weight of
	// age t is relative to |m(i/t)|.
	HistoryTolerance float64
	// DirectHistory sums over all steps, in O(N²) time and N vectors, up to 8 GiB.
	DirectHistory bool
}

// The sums of exponentials are designed for tolerances in this range.
const leastHistoryTolerance, greatestHistoryTolerance = 1e-13, 1e-2

// rule gives the derivative at step n as the sum over j ≤ n of weight(n, j)·(uʲ − uʲ⁻¹).
type rule interface {
	weight(n, j int) float64
	// correction is the share by which the forcing of step n is increased.
	correction(n int) float64
	// entry is the weight of increment j in the exponential with the given rate, at step j.
	entry(rate float64, j int) float64
}

// plan is a scheme on a grid, and the form of its history.
type plan struct {
	rule
	memory *Memory
	scheme Scheme
	grid   Grid
	// The latest window increments are kept as they are, and the older ones in the modes.
	window int
	modes  []mode
}

// tail is the history that a scheme asks for, and its rule for weights that reach so many steps back.
type tail struct {
	window int
	modes  []mode
	rule   func(reach int) rule
}

func newTail(m *Memory, grid Grid, scheme Scheme, tolerance float64) (t tail, err error) {
	order := int(scheme)
	switch {
	case !m.isPower() && scheme == L1:
		return symbolL1Rule(m, grid, tolerance)
	case !m.isPower():
		return symbolBDFRule(m, order, grid, tolerance)
	case scheme == L1:
		t.window, t.modes = l1Tail(m.alpha, grid, tolerance)
		t.rule = func(int) rule { return l1Rule{l1Steps{grid}, m.alpha} }
	default:
		t.window, t.modes = bdfTail(m.alpha, order, grid, tolerance)
		t.rule = func(reach int) rule { return newBDFRule(m.alpha, order, grid.Tau(), reach) }
	}
	return t, nil
}

func newPlan(m *Memory, grid Grid, settings *Settings) (*plan, error) {
	s := *cmp.Or(settings, new(Settings))
	s.Scheme = cmp.Or(s.Scheme, BDF1)
	if err := cmp.Or(m.check(), grid.check()); err != nil {
		return nil, err
	}
	switch {
	case grid.Steps == 0:
		return nil, errors.New("the grid has no Steps, want at least one")
	case s.Scheme != L1 && !s.Scheme.isBDF():
		return nil, fmt.Errorf("the Scheme is %d, want one of BDF1 to BDF6, or L1", int(s.Scheme))
	case s.Scheme != L1 && !grid.uniform():
		return nil, grid.checkUniform(s.Scheme.String())
	case !(s.HistoryTolerance >= 0 && s.HistoryTolerance < 1):
		return nil, fmt.Errorf("the HistoryTolerance is %g, want a number in [0, 1)", s.HistoryTolerance)
	}
	if err := m.checkOver(grid.shortest(0, 1), grid.End); err != nil {
		return nil, err
	}
	tolerance := min(max(s.HistoryTolerance, leastHistoryTolerance), greatestHistoryTolerance)
	if s.DirectHistory {
		tolerance = leastHistoryTolerance
	}
	t, err := newTail(m, grid, s.Scheme, tolerance)
	if err != nil {
		return nil, err
	}
	p := &plan{memory: m, scheme: s.Scheme, grid: grid, window: t.window, modes: t.modes}
	// A mode costs twice what a kept increment does, so a short run keeps them all.
	if all := grid.Steps - 1; s.DirectHistory && m.alpha != 1 || all <= p.window+2*len(p.modes) {
		p.window, p.modes = all, nil
	}
	if err := p.checkSize(1); err != nil {
		return nil, err
	}
	p.rule = t.rule(p.window + 1)
	return p, nil
}

// checkSize refuses a history of vectors of length n that would exhaust the memory.
func (p *plan) checkSize(n int) error {
	const (
		gibibyte    = 1 << 30
		directLimit = 8 * gibibyte
		longWindow  = 1000 // beyond any that the fast history keeps
	)
	bytes := 8 * float64(p.window+len(p.modes)) * float64(n+2)
	if p.modes == nil && p.window > longWindow && bytes > directLimit {
		return fmt.Errorf("the DirectHistory of %d steps needs %.3g GiB, over the limit of 8: use the fast one", p.grid.Steps, bytes/gibibyte)
	}
	return memory.Check(bytes, "the stepper's past steps")
}
