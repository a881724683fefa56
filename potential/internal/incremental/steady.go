package incremental

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// shiftedState follows, as q changes, the Z that equals b on the boundary and has
//
//	−ΔZ + qZ + σ(Z − G) = f.
//
// Then G − Z = A(A + σ)⁻¹(G − W), so the steady state W needs no factorization of its own.
type shiftedState struct {
	shift        float64
	fixed        []float64 // b, on all vertices
	load, values []float64 // (f + σG, φᵢ) and Z, on the free ones
	known        bool
	drift, lag   float64 // the refiner's at the last update, and the error left then
}

// newShiftedState takes (f, φᵢ), G and b, on all vertices.
func newShiftedState(form *p1.Form, shift float64, load, g, fixed []float64) shiftedState {
	// Z − G vanishes on the boundary, so only the inner part of G counts.
	inner, moments := floats.SubTo(make([]float64, len(g)), g, fixed), g
	form.Space.Mass().MulVec(moments, inner)
	floats.AddScaled(load, shift, moments)
	return shiftedState{shift: shift, load: form.Residual(load, form.Matrix, nil), fixed: fixed, values: make([]float64, form.Len())}
}

// update brings Z within tolerance, as a root mean square. It overwrites scratch.
func (s *shiftedState) update(ctx context.Context, refiner *pencil.Refiner, form *p1.Form, scratch []float64, tolerance float64) error {
	// roughly is the reduction of a solve that need only be about right.
	const roughly = 0.1
	load, drift := append(scratch[:0], s.load...), refiner.Drift()
	form.SubtractFixed(load, form.Matrix, s.fixed)
	if s.known {
		s.lag += (drift - s.drift) * refiner.Distance(s.values, nil)
	} else {
		s.lag = floats.Norm(s.fixed, math.Inf(1)) // a first idea of its size
	}
	reduction, err := refiner.RefineLoad(ctx, s.values, load, s.shift, min(tolerance/s.lag, roughly))
	if !s.known {
		s.lag = refiner.Distance(s.values, nil)
	}
	s.known, s.drift, s.lag = true, drift, reduction*s.lag
	return err
}
