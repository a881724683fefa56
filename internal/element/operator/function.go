package operator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// DefaultTolerance is the relative accuracy of an inner solve, unless a caller sets one.
const DefaultTolerance = 1e-12

// Tolerance returns the tolerance that a caller's value stands for.
func Tolerance(given float64) (float64, error) {
	if !(given >= 0 && given < 1) {
		return 0, fmt.Errorf("the Tolerance is %g, want a number in [0, 1)", given)
	}
	if given == 0 {
		return DefaultTolerance, nil
	}
	const rounding = 1e-15
	return max(given, rounding), nil
}

// poleReach is the ratio of eigenvalues that one pole serves well enough to spare another factorization.
const poleReach = 30

// Shifts returns base, and then poles spread evenly in the logarithm from low to high.
func Shifts(base, low, high float64) []float64 {
	const atLeastOne = 1e-9
	poles := min(math.Ceil(math.Log(high/low)/math.Log(poleReach)+atLeastOne), pencil.MaxFactors-1)
	shifts := []float64{base}
	for k := 0.5; k < poles; k++ {
		shifts = append(shifts, low*math.Pow(high/low, k/poles))
	}
	return shifts
}

// Apply returns φ(A)·x on the free vertices, for a φ of which nothing is known: it
// chooses the poles from φ's graph. The memory is that of an [Expansion].
func (o Operator) Apply(ctx context.Context, phi func(float64) float64, x func(v int) float64, tolerance float64) ([]float64, error) {
	// Three solves place the lowest eigenvalue that x has.
	e, err := o.Expand(ctx, x, krylov.Request{Shifts: []float64{0}, Steps: 3, Tolerance: tolerance})
	if err != nil {
		return nil, err
	}
	// The basis has a node at infinity, where φ need not be finite.
	ceiling, failure := o.ceiling(), error(nil)
	bounded := func(lambda float64) float64 {
		lambda = min(lambda, ceiling)
		value := phi(lambda)
		if failure == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
			failure = fmt.Errorf("φ(%g) is %g, want finite values over the operator's spectrum", lambda, value)
		}
		return value
	}
	if nodes, _ := e.Basis.Spectrum(); nodes != nil {
		low := max(min(slices.Min(nodes), ceiling), o.Form.BaseShift())
		r, err := request(bounded, low, max(low, ceiling))
		if err == nil && failure == nil {
			r.Tolerance = tolerance
			e, err = o.Expand(ctx, x, r)
		}
		if failure == nil && err != nil {
			return nil, err
		}
	}
	if failure != nil {
		return nil, failure
	}
	y := e.Apply(bounded)
	return y, failure
}

// ceiling bounds the spectrum by Gershgorin's theorem, since M is at least a share of its diagonal.
func (o Operator) ceiling() (bound float64) {
	s, mass := o.Form.Matrix, o.Form.Space.Mass()
	share, _ := o.Form.Space.MassBounds(o.Form.Space.Dim)
	for _, v := range o.Form.Free {
		sum := 0.0
		for _, entry := range s.Values[s.Start[v]:s.Start[v+1]] {
			sum += math.Abs(entry)
		}
		bound = max(bound, sum/share/mass.Values[mass.Find(v, v)])
	}
	return bound
}
