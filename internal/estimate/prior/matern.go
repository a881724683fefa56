// Package prior has the Gaussian priors of unknown fields.
package prior

import "math"

// Matern gives a field's coefficient on an eigenfunction with the eigenvalue λ the
// variance Amplitude·(1 + λ/Scale)^−Exponent.
type Matern struct{ Amplitude, Scale, Exponent float64 }

// Variance returns that of the coefficient at the eigenvalue lambda.
func (m Matern) Variance(lambda float64) float64 {
	return m.Amplitude * math.Exp(-m.Exponent*math.Log1p(lambda/m.Scale))
}
