package picard

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// ErrLimit is potential.ErrIterationLimit.
var ErrLimit = errors.New("the iteration limit was reached")

// NotConverged says why an iteration was ended early. It counts as [ErrLimit].
type NotConverged string

func (e NotConverged) Error() string { return string(e) }
func (NotConverged) Unwrap() error   { return ErrLimit }

const (
	// An iteration has ended when no step has been the smallest yet for so many
	// updates. The clamps can hold up one that converges, so that takes long,
	// unless the steps are as small as rounding makes them.
	patience           = 100
	patienceAtRounding = 8
)

// CheckProgress returns an error if an iteration that has not converged should end.
// rounding bounds the steps that rounding alone can cause.
func (h *History) CheckProgress(rounding float64) error {
	at := floats.MinIdx(h.Steps)
	least, waited := h.Steps[at], len(h.Steps)-1-at
	const advice = "the update does not contract; take T2 further beyond T1, check alpha, f and b, " +
		"or leave the settings to the automatic method"
	switch {
	case least <= rounding && waited >= patienceAtRounding:
		return h.StalledByRounding()
	case waited >= patience && h.Step > 2*least:
		return NotConverged(fmt.Sprintf(
			"the iteration diverges: in %d updates its step grew from %.3g to %.3g; %s", waited, least, h.Step, advice))
	case waited >= patience:
		return NotConverged(fmt.Sprintf(
			"the iteration stalled: for %d updates its step has not fallen below %.3g; %s", waited, least, advice))
	}
	return h.CheckLimit()
}

// StalledByRounding returns the error for a tolerance that the arithmetic cannot meet.
func (h *History) StalledByRounding() error {
	return NotConverged(fmt.Sprintf(
		"the iteration stalled after %d updates: rounding keeps its steps near %.2g, so the Tolerance %.3g cannot be met; raise it",
		h.Index, h.Step, h.Tolerance))
}

// CheckLimit returns an error if no update is left.
func (h *History) CheckLimit() error {
	if h.Index < h.Limit {
		return nil
	}
	return fmt.Errorf("%w: after %d updates the step is %.3g, and the tolerance %.3g; raise MaxIterations or the Tolerance",
		ErrLimit, h.Index, h.Step, h.Tolerance)
}
