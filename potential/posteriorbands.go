package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
)

// posteriorBands returns bands around r from the general fit's draws. If r is not
// that fit's own result, fit is nil, and it is made here.
func (a *automatic) posteriorBands(ctx context.Context, r *Result, fit *generalFit) (*Bands, error) {
	if fit == nil {
		var err error
		if fit, err = a.fitGenerally(ctx, r.Q, r.V, descentSteps, nil); err != nil {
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
