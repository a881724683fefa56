package incremental

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// steadyState follows the steady state W as q changes.
type steadyState struct {
	load, fixed []float64 // (f, φᵢ) and b, on all vertices
	values      []float64 // on the free ones
	known       bool
	drift, lag  float64 // the refiner's at the last update, and the error left then
}

// update brings W within tolerance, as a root mean square.
func (s *steadyState) update(ctx context.Context, refiner *pencil.Refiner, form *p1.Form, tolerance float64) error {
	load := form.Residual(s.load, form.Matrix, s.fixed)
	if !s.known {
		// The boundary values give a first idea of its size, and this solve a second.
		reduction := min(tolerance/floats.Norm(s.fixed, math.Inf(1)), roughly)
		if _, err := refiner.RefineSteady(ctx, s.values, load, reduction); err != nil {
			return err
		}
		s.known, s.drift, s.lag = true, refiner.Drift(), reduction*refiner.Distance(s.values, nil)
		return nil
	}
	drift := refiner.Drift()
	s.lag += (drift - s.drift) * refiner.Distance(s.values, nil)
	s.drift = drift
	reduction, err := refiner.RefineSteady(ctx, s.values, load, min(tolerance/s.lag, roughly))
	s.lag *= reduction
	return err
}

// roughly is the reduction of a solve that need only be about right.
const roughly = 0.1
