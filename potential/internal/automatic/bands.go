package automatic

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// Scatter draws from the general fit's posterior. At each vertex it sums the squares by which
// the draws miss q and v, which are on the problem's space. It also returns their number.
//
// The data cannot tell how smooth a field is beyond the detail that they show, and
// a smooth prior would leave no room there. So the priors allow for kinks at least.
func (m *Method) Scatter(ctx context.Context, q, v Estimate, draws int, seed uint64) (squares [2][]float64, _ int, err error) {
	kinks := float64(m.Space.Mesh().Dim()+3) / 2
	q.Exponent, v.Exponent = min(q.Exponent, kinks), min(v.Exponent, kinks)
	fit, err := m.fitGenerally(ctx, q, v, &infer.Settings{MaxIterations: generalSteps, Samples: draws, Seed: seed})
	if err != nil {
		return squares, 0, err
	}
	for i, estimate := range [2]Estimate{q, v} {
		centre, err := m.Space.Interpolate(estimate.Field)
		if err != nil {
			return squares, 0, err
		}
		squares[i] = make([]float64, m.Space.Len())
		for _, model := range fit.Samples {
			draw, err := m.Space.Interpolate([2]fem.Field{model.Potential, model.Initial}[i])
			if err != nil {
				return squares, 0, err
			}
			for k := range squares[i] {
				squares[i][k] += math.Pow(draw.Value(k)-centre.Value(k), 2)
			}
		}
	}
	return squares, len(fit.Samples), nil
}
