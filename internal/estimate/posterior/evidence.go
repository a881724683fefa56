package posterior

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// LogEvidence returns the logarithm of the data's probability density under the model, at the present
// hyperparameters. It uses the latest Hessian.
//
// The bounds cut off both the prior and the posterior's Gaussian, so each bounded number adds the
// logarithm of the ratio of what is left of those.
func (f *Fit) LogEvidence(ctx context.Context) (float64, error) {
	if err := f.MoveTo(ctx, f.Z); err != nil {
		return 0, err
	}
	c, err := f.Covariance(ctx)
	if err != nil {
		return 0, err
	}
	logEvidence := -f.MisfitCost - f.PriorCost() - c.LogDet/2 - f.Likelihood.LogNormalizer()
	overshoots, err := f.Overshoots(ctx)
	if err != nil {
		return 0, err
	}
	for i, lower := range f.Lower {
		upper := f.Upper[i]
		if math.IsInf(lower, 0) && math.IsInf(upper, 0) {
			continue
		}
		sd, priorSD := math.Sqrt(c.Column(i)[i]), math.Sqrt(c.Variances[i])
		mass := distuv.UnitNormal.CDF((upper-f.Z[i])/sd) - distuv.UnitNormal.CDF((lower-f.Z[i])/sd)
		if overshoots[i] > 0 {
			mass *= 2 * scaledTail(overshoots[i])
		}
		logEvidence += math.Log(mass / (distuv.UnitNormal.CDF(upper/priorSD) - distuv.UnitNormal.CDF(lower/priorSD)))
	}
	return logEvidence, nil
}

// scaledTail returns exp(x²/2)·P(a standard normal exceeds x), for x ≥ 0.
func scaledTail(x float64) float64 {
	const asymptotic = 30 // from where the first term is right to a thousandth
	if x > asymptotic {
		return 1 / (x * math.Sqrt(2*math.Pi))
	}
	return math.Exp(x*x/2) * math.Erfc(x/math.Sqrt2) / 2
}

// Overshoots returns, for each number that is on a bound, by how many standard deviations the mode
// would lie beyond that without it. The others have zero.
func (f *Fit) Overshoots(ctx context.Context) ([]float64, error) {
	overshoots := make([]float64, f.Prior.Numbers)
	var gradient []float64
	for i, z := range f.Z[:f.Prior.Numbers] {
		if z > f.Lower[i] && z < f.Upper[i] {
			continue
		}
		c, err := f.Covariance(ctx)
		if err == nil && gradient == nil {
			gradient, err = f.Gradient(ctx)
		}
		if err != nil {
			return nil, err
		}
		// The other coordinates are at their mode, so the multiplier alone moves the number.
		if overshoots[i] = gradient[i] * math.Sqrt(c.Column(i)[i]); z == f.Upper[i] {
			overshoots[i] = -overshoots[i]
		}
		overshoots[i] = max(overshoots[i], 0)
	}
	return overshoots, nil
}
