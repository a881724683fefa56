package response

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

// MeshError returns, for each reading, an estimate of the error that the mesh causes.
// It has the right order of magnitude, and no more.
//
// Lumping the mass matrix M to L turns the leading error of linear elements round, so that
// error is half of the change. It acts as the load ½(M − L)·L⁻¹Kxₖ, for the matrix K of −∇·(a∇).
func (r *Response) MeshError(ctx context.Context) ([]float64, error) {
	if err := r.senseMeshError(ctx); err != nil {
		return nil, err
	}
	memory.CollectFor(r.NumReadings())
	estimate := dense.Alloc(r.NumReadings())
	r.mix(estimate, r.weights, r.meshError)
	return estimate, nil
}

// KeepOnlyReadings frees the solvers and the states. Until the unknowns change, there are then the predictions
// and their errors, but no Field and no derivatives.
func (r *Response) KeepOnlyReadings(ctx context.Context) error {
	if err := r.senseMeshError(ctx); err != nil {
		return err
	}
	r.freeSolvers()
	return nil
}

func (r *Response) senseMeshError(ctx context.Context) error {
	if r.meshError.Data != nil {
		return nil
	}
	const roughly = 0.05
	w, shifts, lumped := &r.workspaces[0], len(r.shifted), r.Space.Lumped()
	sensed := matrix.New(r.sensed.Rows, r.sensed.Cols)
	w.start = dense.Resized(w.start, len(lumped))
	diffusion := r.Space.WeightedStiffness(r.diffusivity)
	residual, rate := make([]float64, len(lumped)), make([]float64, len(lumped))
	for d := range r.Drives {
		if r.states[d*shifts] == nil {
			continue
		}
		force := func(k int, load []float64) {
			diffusion.MulVec(residual, r.states[d*shifts+k])
			for _, v := range r.Walled {
				residual[v] = 0
			}
			r.mass.AddMul(load, 0.5, floats.DivTo(rate, residual, lumped))
			floats.AddScaled(load, -0.5, residual)
		}
		clear(w.start)
		own := matrix.View(sensed, d*shifts, 0, shifts, sensed.Cols)
		if err := r.run(ctx, w, pass{start: w.start, force: force, sensed: own, tolerance: roughly}); err != nil {
			return err
		}
	}
	r.meshError = sensed
	return nil
}
