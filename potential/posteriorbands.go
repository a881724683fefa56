package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// posteriorBands returns bands around r from draws of the general fit's posterior.
//
// The data cannot tell how smooth a field is beyond the detail that they show, and
// a smooth prior would leave no room there. So the priors allow for kinks at least.
func (a *automatic) posteriorBands(ctx context.Context, r *Result) (*Bands, error) {
	kinks := float64(a.Space.Mesh().Dim()+3) / 2
	q, v := guess{r.Q, min(r.SmoothingQ.Exponent, kinks)}, guess{r.V, min(r.SmoothingV.Exponent, kinks)}
	fit, err := a.fitGenerally(ctx, q, v, &infer.Settings{MaxIterations: descentSteps, Samples: a.settings.Resamples, Seed: a.settings.Seed})
	if err != nil {
		return nil, err
	}
	// Each band is as wide as the draws lie far from the result, in the mean square.
	centres := [2]*fem.Function{r.Q, r.V}
	squares := [2][]float64{make([]float64, a.Space.Len()), make([]float64, a.Space.Len())}
	for _, draw := range fit.Samples {
		for i, field := range [2]fem.Field{draw.Potential, draw.Initial} {
			u, err := a.Space.Interpolate(field)
			if err != nil {
				return nil, err
			}
			for v := range squares[i] {
				squares[i][v] += math.Pow(u.Value(v)-centres[i].Value(v), 2)
			}
		}
	}
	return a.bands(r, squares, len(fit.Samples))
}
