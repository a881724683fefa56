package potential

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// posteriorBands returns bands around r from the general fit's draws. If r is not
// that fit's own result, fit is nil, and it is made here.
func (a *automatic) posteriorBands(ctx context.Context, r *Result, fit *infer.Result) (*Bands, error) {
	if fit == nil {
		p, err := a.generalProblem(r.Q, r.V)
		if err != nil {
			return nil, err
		}
		fit, err = infer.Fit(ctx, p, &infer.Settings{Samples: a.settings.Resamples, Seed: a.settings.Seed})
		if err != nil && !errors.Is(err, infer.ErrIterationLimit) {
			return nil, err
		}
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
