// Package backward recovers the initial state of the subdiffusion equation
//
//	∂ₜᵅU − ∇·(a∇U) + qU = f,   U = b on the boundary
//
// from a noisy snapshot of U. [QBVSolver] is the quasi-boundary value method,
// with a parameter that the caller gives. [WienerSolver] chooses its own.
package backward

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Problem is a backward problem. The source and the boundary values do not
// depend on time, and nil means zero.
type Problem struct {
	Operator         *fem.Operator
	Alpha            float64 // in (0, 1)
	Source, Boundary fem.Field

	// Data is U at the end of Grid, which gives the BDF1 steps of the model. A
	// grid of no steps, such as cq.Grid{End: 0.1}, is exact in time.
	Data fem.Field
	Grid cq.Grid

	// Tolerance is the relative accuracy asked of the linear algebra. Zero means 1e-12.
	Tolerance float64
}

// Result is a recovered initial state.
type Result struct {
	// V is U(0). It has the problem's boundary values.
	V *fem.Function
	// Misfit is the root-mean-square difference between the data, as projected on
	// the operator's space, and the state that V leads to.
	Misfit float64

	// Noise and Smoothing are what a [WienerSolver] found and chose.
	Noise     float64
	Smoothing fem.Smoothing
}

// Solver is a method for backward problems. Package potential accepts any.
type Solver interface {
	Solve(ctx context.Context, p Problem) (*Result, error)
}

// model is what every solver needs: U(t) = steady + decay(A)(V − steady).
type model struct {
	steady    *fem.Function
	decay     func(lambda float64) float64
	tolerance float64
}

func (p Problem) check() error {
	switch {
	case p.Operator == nil || p.Operator.Space() == nil:
		return errors.New("the Operator is nil")
	case p.Data == nil:
		return errors.New("the Data is nil")
	case !(p.Alpha > 0 && p.Alpha < 1):
		return fmt.Errorf("the order Alpha is %g, want a number strictly between 0 and 1", p.Alpha)
	}
	return nil
}

// model needs a problem that has passed check.
func (p Problem) model(ctx context.Context) (m model, err error) {
	if m.tolerance, err = spectral.Tolerance(p.Tolerance); err != nil {
		return m, err
	}
	if m.decay, err = cq.Decay(p.Alpha, p.Grid); err != nil {
		return m, err
	}
	m.steady, err = p.Operator.Solve(ctx, p.Source, p.Boundary)
	return m, err
}

func named(result *Result, err error) (*Result, error) {
	if err != nil {
		return nil, fmt.Errorf("backward: %w", err)
	}
	return result, nil
}
