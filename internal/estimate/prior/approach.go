package prior

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Approach sets a block's part of z so that its entries are nearly x, given the numbers that its Scale reads.
// For a field that is the posterior mean, had x been measured closely. It widens a prior that could not reach x.
func (p *Prior) Approach(ctx context.Context, b *Block, z, x []float64) error {
	rest := floats.ScaleTo(make([]float64, len(x)), 1/p.ScaleAt(b, z), x)
	for i, s := range rest {
		if b.Log {
			s = math.Log(s)
		}
		if b.Field == nil && b.Lower < b.Upper {
			s = min(max(s, b.Lower), b.Upper)
		}
		rest[i] = s - b.Centre[i]
	}
	own := b.Coordinates(z, 1)
	if b.Field == nil {
		copy(own, rest)
		return nil
	}
	mean, variance := stat.PopMeanVariance(rest, nil)
	b.Shape[LogVariance] = max(b.Shape[LogVariance], math.Log(variance))
	b.Shape, own[0] = b.Field.clamp(b.Shape), mean
	p.Widen(z)
	clear(own)

	const closeness, tolerance, iterations = 0.01, 1e-4, 15
	var w Workspace
	precision, variances := 1/math.Pow(closeness*b.Field.Usual, 2), b.Coordinates(p.Variances(), 1)
	rhs, values := make([]float64, b.Count), make([]float64, b.Size())
	b.Analyze(rhs, floats.ScaleTo(rest, precision, rest), &w)
	_, err := cg.Solve(ctx, cg.Problem{
		Apply: func(dst, dz []float64) error {
			b.Synthesize(values, dz, &w)
			b.Analyze(dst, values, &w)
			for i := range dst {
				dst[i] = precision*dst[i] + dz[i]/variances[i]
			}
			return nil
		},
		Precondition: func(dst, r []float64) error {
			for i := range dst {
				dst[i] = r[i] / (1/variances[i] + precision*float64(b.Size()))
			}
			return nil
		},
		Tolerance: tolerance, MaxIterations: iterations,
	}, own, rhs)
	if errors.Is(err, cg.ErrNotConverged) {
		return nil // a start need not be exact
	}
	return err
}
