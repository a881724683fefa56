// Package backward recovers the initial state of the subdiffusion equation
//
//	∂ₜᵅU − ∇·(a∇U) + qU = f,
//
// with any [fem.Walls], from a noisy snapshot of U. [QBVSolver] is the quasi-boundary
// value method, with a parameter that the caller gives. [WienerSolver] chooses its own.
// Both take any [cq.Memory], and need a symmetric operator, without drift.
package backward

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Problem is a backward problem.
type Problem struct {
	Operator *fem.Operator
	Alpha    float64 // in (0, 1]
	// Memory, in place of Alpha, replaces ∂ₜᵅU by m(∂ₜ)(U − v).
	Memory *cq.Memory
	// Source and Boundary are f and b as in a [cq.Problem]. Nil means zero.
	Source, Boundary fem.Field

	// Data is U at the end of Grid, which gives the BDF1 steps of the model. A
	// grid of no steps, such as cq.Grid{End: 0.1}, is exact in time.
	Data fem.Field
	Grid cq.Grid

	// Tolerance is the relative accuracy asked of the linear algebra. Zero means 1e-12.
	Tolerance float64

	// Varying has the data that depends on time, if any does.
	Varying *Varying
}

// Varying is data that depends on time. Its fields are those of a [cq.Problem].
//
// Its effect takes one run of a stepper on the problem's grid. If that has no steps, BDF3
// runs on ever finer grids until U changes by less than 1e-6 of its size, or the
// problem's Tolerance if that is larger. Data with jumps may not get there, which is an
// error. A pulse shorter than 1/500 of the time can go unseen: give the grid steps for it.
type Varying struct {
	SourceAt, BoundaryAt func(t float64) fem.Field
	WallsAt              map[string]func(t float64) fem.Field
}

// Result is a recovered initial state.
type Result struct {
	// V is U(0). It has the problem's Dirichlet values of time 0.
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

func (p Problem) check() error {
	switch {
	case p.Operator.Space() == nil:
		return errors.New("the Operator is nil")
	case p.Data == nil:
		return errors.New("the Data is nil")
	case p.Memory != nil && p.Alpha != 0:
		return errors.New("both Alpha and Memory are set: give one")
	case p.Memory == nil && !(p.Alpha > 0 && p.Alpha <= 1):
		return fmt.Errorf("the order Alpha is %g, want a number in (0, 1]", p.Alpha)
	}
	return cmp.Or(p1.FormOf(p.Operator).CheckSymmetric(), p.forcing().Check(), spectral.CheckRoom(p.Operator, 1))
}

func (p Problem) varies() bool { return p.forcing().Varies() }

func (p Problem) forcing() *spectral.Forcing {
	f := &spectral.Forcing{Operator: p.Operator, Source: p.Source, Boundary: p.Boundary}
	if v := p.Varying; v != nil {
		f.SourceAt, f.BoundaryAt, f.WallsAt = v.SourceAt, v.BoundaryAt, v.WallsAt
	}
	return f
}

func named(result *Result, err error) (*Result, error) {
	if err != nil {
		return nil, fmt.Errorf("backward: %w", err)
	}
	return result, nil
}
