package misfit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// roughTolerance in time halves the chain, and usually changes the dense block by 1% in the posterior's norm.
const roughTolerance = 3e-3

// Hessian approximates JᵀWᵀWJ. If its dense block lacks some of the fields' modes, so that
// it is not exact anyway, it first tries a short chain for that block.
func (f *Full) Hessian(ctx context.Context, modes int) (*hessian.Hessian, error) {
	if err := f.response.Linearize(ctx); err != nil {
		return nil, err
	}
	h := hessian.New(f.prior, modes)
	if err := f.measureDiagonal(ctx, h); err != nil {
		return nil, err
	}
	if f.prior.Spatial != nil && h.Modes < f.prior.Spatial[0].Field.Basis.Len() && !f.needsWholeChain {
		if err := f.measureDense(ctx, h, roughTolerance); err != nil {
			return nil, err
		}
		if holds, err := f.shortChainHolds(ctx, h); holds || err != nil {
			return h, err
		}
		f.needsWholeChain = true
	}
	return h, f.measureDense(ctx, h, 0)
}

// Curvature returns the sum of ‖W·J·dz‖² over a block.
func (f *Full) Curvature(ctx context.Context, dz []float64) (float64, error) {
	if err := f.response.Linearize(ctx); err != nil {
		return 0, err
	}
	white, err := f.whiteTangent(ctx, &f.workers[0], dz, 0)
	return dense.Dot(white, white), err
}

// whiteTangent returns W·J·dz in the worker's memory.
func (f *Full) whiteTangent(ctx context.Context, w *worker, dz []float64, tolerance float64) ([]float64, error) {
	data, err := f.tangent(ctx, w, dz, tolerance)
	f.likelihood.Whitener.Apply(data)
	return data, err
}

func (f *Full) measureDense(ctx context.Context, h *hessian.Hessian, tolerance float64) error {
	s, err := newSketch(len(f.likelihood.Values), len(h.Indices))
	if err != nil {
		return err
	}
	err = h.EachUnitBlock(0, len(h.Indices), func(w, first, used int, units []float64) error {
		white, err := f.whiteTangent(ctx, &f.workers[w], units, tolerance)
		s.setColumns(first, used, white)
		return err
	})
	matrix.Gram(blas.Trans, 1, s.General, 0, h.Dense)
	return err
}

func (f *Full) measureDiagonal(ctx context.Context, h *hessian.Hessian) error {
	if len(h.Bins) == 0 {
		return nil
	}
	images := make([][]float64, len(f.prior.Spatial))
	err := par.Try(len(images), 1, func(w, i, _ int) error {
		white, err := f.whiteTangent(ctx, &f.workers[w], h.Probes(f.prior.Spatial[i]), 0)
		images[i] = append(dense.Alloc(len(white))[:0], white...)
		return err
	})
	if err == nil {
		h.SetDiagonal(func(i, j int) [lanes]float64 { return dense.LaneDots(images[i], images[j]) })
	}
	return err
}

// shortChainHolds compares it with the whole one, on a draw from the posterior that h gives. It fails
// where precise data resolve modes that have decayed to less than its error.
func (f *Full) shortChainHolds(ctx context.Context, h *hessian.Hessian) (bool, error) {
	const allowed = 0.05
	c, err := h.Covariance(f.prior.Variances())
	if err != nil {
		return false, err
	}
	draw := c.DrawDense(hessian.Normals(rand.New(rand.NewPCG(5, 5)), len(h.Indices)))
	tolerances := [2]float64{0, roughTolerance}
	var images [2][]float64
	err = par.Try(len(images), 1, func(w, i, _ int) error {
		white, err := f.whiteTangent(ctx, &f.workers[w], draw, tolerances[i])
		images[i] = slices.Clone(white)
		return err
	})
	if err != nil {
		return false, err
	}
	return floats.Distance(images[0], images[1], 2) < allowed*math.Hypot(1, floats.Norm(images[0], 2)), nil
}
