package response

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// MeshError returns, for each reading, an estimate of the error that the mesh causes.
// It has the right order of magnitude, and no more.
//
// Lumping the mass matrix to L turns the leading error of linear elements round, so
// that error is half of the change: (S + σM)e = ½(M − L)·L⁻¹·(the flux −∇·(a∇x) as a load).
func (r *Response) MeshError(ctx context.Context) ([]float64, error) {
	form, shifts := r.Form, len(r.held)
	lumped := form.Space.Lumped()
	sensed := make([][]float64, len(r.states))
	r.Solves += len(r.states)
	err := par.Try(len(r.states), 1, func(w, s, _ int) error {
		flux, load := make([]float64, len(lumped)), make([]float64, len(lumped))
		r.diffusion.MulVec(flux, r.states[s])
		if form.Robin.Values != nil {
			form.Robin.MulVec(load, r.states[s])
			floats.Add(flux, load)
		}
		floats.Sub(flux, r.Drives[s/shifts].Load)
		for _, v := range form.Fixed {
			flux[v] = 0
		}
		form.Space.Mass().MulVec(load, floats.DivTo(make([]float64, len(flux)), flux, lumped))
		floats.Sub(load, flux)

		free := make([]float64, form.Len())
		dense.Gather(free, load, form.Free)
		if err := r.held[s%shifts].Solve(ctx, free, free, r.solveTolerance(slopeTolerance), &r.workers[w].Scratch); err != nil {
			return err
		}
		sensed[s] = make([]float64, len(r.Sensors))
		r.sensing.forward.AddMulVec(sensed[s], 0.5, free)
		return nil
	})
	if err != nil {
		return nil, err
	}
	estimate := make([]float64, len(r.Readings))
	r.mixStates(estimate, r.Mixture.Weights, sensed)
	return estimate, nil
}
