package potential

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
)

const (
	// An iteration has ended when no step has been the smallest yet for so many
	// updates. The clamps can hold up one that converges, so that takes long,
	// unless the steps are as small as rounding makes them.
	patience           = 100
	patienceAtRounding = 8
	// It diverges if its steps have by then grown by this factor.
	divergence = 2
)

// notConverged says why an iteration was ended early. It counts as [ErrIterationLimit].
type notConverged string

func (e notConverged) Error() string { return string(e) }
func (notConverged) Unwrap() error   { return ErrIterationLimit }

// checkProgress returns an error if an iteration that has not converged should end.
func checkProgress(r *Result, rounding float64, maxIterations int) error {
	at := floats.MinIdx(r.Steps)
	least, last, waited := r.Steps[at], r.Steps[len(r.Steps)-1], len(r.Steps)-1-at
	const advice = "the update does not contract; take T2 further beyond T1, check alpha, f and b, or leave the settings to the automatic method"
	switch {
	case least <= rounding && waited >= patienceAtRounding:
		return notConverged(fmt.Sprintf(
			"the iteration stalled after %d updates: rounding keeps its steps near %.2g, so the Tolerance %.3g cannot be met; raise it",
			r.Iterations, last, r.Tolerance))
	case waited >= patience && last > divergence*least:
		return notConverged(fmt.Sprintf(
			"the iteration diverges: in %d updates its step grew from %.3g to %.3g; %s", waited, least, last, advice))
	case waited >= patience:
		return notConverged(fmt.Sprintf(
			"the iteration stalled: for %d updates its step has not fallen below %.3g; %s", waited, least, advice))
	case r.Iterations >= maxIterations:
		return fmt.Errorf("%w: after %d updates the step is %.3g, and the tolerance %.3g; raise MaxIterations or the Tolerance",
			ErrIterationLimit, r.Iterations, last, r.Tolerance)
	}
	return nil
}
