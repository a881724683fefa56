package automatic

import (
	"context"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/wiener"
)

// newLifter returns the operator that extends q from the walls on which the
// filters cannot see it, or from all if it is given. It is nil if there are none.
func (f *Filters) newLifter(spare *fem.Operator) (*fem.Operator, error) {
	if f.Walls == nil {
		return spare, nil
	}
	if f.BoundaryPotential != nil {
		return fem.NewOperator(f.Space, fem.Coefficients{})
	}
	var held []fem.Wall
	for _, w := range p1.FormOf(spare).Walls {
		if w.Kind != p1.Flux && len(w.Facets) > 0 {
			held = append(held, fem.Dirichlet(w.Name, nil))
		}
	}
	if held == nil {
		return nil, nil
	}
	return fem.NewOperator(f.Space, fem.Coefficients{Walls: fem.NewWalls(held...)})
}

// level returns the constant q that best makes the later snapshot g a steady state.
// The steady state of a trial constant q₀ is higher than g by (q − q₀)·A⁻¹g.
func (f *Filters) level(ctx context.Context) (fem.Field, error) {
	later := f.Snapshots[f.later()].Observed.Values
	form := p1.FormOf(f.meanOp)
	trial := form.BaseShift() // 0, unless that has no steady state
	if err := f.meanOp.SetPotential(fem.Constant(trial)); err != nil {
		return nil, err
	}
	state, err := f.meanOp.Solve(ctx, f.SharpSource, f.Boundary)
	if err != nil {
		return nil, err
	}
	load, err := f.Space.Load(ctx, later)
	if err != nil {
		return nil, err
	}
	response := form.Residual(load, form.Matrix, nil)
	if err := f.meanOp.SolveShifted(ctx, response, response, 0); err != nil {
		return nil, err
	}
	var cross, size float64
	for i, v := range form.Free {
		cross += response[i] * (state.Value(int(v)) - later.Value(int(v)))
		size += response[i] * response[i]
	}
	if !(size > 0) {
		return fem.Constant(trial), nil
	}
	return fem.Constant(trial + cross/size), nil
}

// setMean sets q̄, with its operator and steady state.
func (f *Filters) setMean(ctx context.Context, mean fem.Field) error {
	nodal, err := f.Space.Interpolate(mean)
	if err != nil {
		return err
	}
	if f.mean, err = f.Clamp(func(v int) float64 { return max(nodal.Value(v), f.LeastPotential) }); err != nil {
		return err
	}
	if err := f.meanOp.SetPotential(f.mean); err != nil {
		return err
	}
	f.meanState, err = f.meanOp.Solve(ctx, f.SharpSource, f.Boundary)
	return err
}

// inferWalls takes q to be level across the walls: each round lifts q̄ from the last estimate next to them.
func (c *chooser) inferWalls(ctx context.Context) error {
	if c.BoundaryPotential != nil || c.lifter == nil {
		return nil
	}
	// Where the steady state nears zero the estimate is wild, and the rounds would run away.
	for round := 0; round < wiener.BoundaryRounds && c.vanishingState() == ""; round++ {
		inside, err := c.Clamp(c.potential(c.first.steadyOutput))
		if err != nil {
			return err
		}
		onWalls, err := c.steady.Extrapolate(ctx, c.meanOp, inside)
		if err != nil {
			return err
		}
		mean, err := c.lifter.Lift(ctx, onWalls)
		if err != nil {
			return err
		}
		if err := c.setMean(ctx, mean); err != nil {
			return err
		}
		if err := c.chooseSteady(ctx, c.steady.Model); err != nil {
			return err
		}
	}
	return nil
}
