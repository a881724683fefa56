package prior

import "math"

// Matern is the spectrum of a Matérn field (Lindgren, Rue and Lindström, J. R. Stat.
// Soc. B 73, 2011). Its coefficient at the eigenvalue λ of −Δ has the variance
//
//	Amplitude·(1 + λ/Scale)^(−Exponent).
type Matern struct{ Amplitude, Scale, Exponent float64 }

// Variance returns that of the coefficient at λ.
func (m Matern) Variance(lambda float64) float64 {
	return m.Amplitude * math.Exp(-m.Exponent*math.Log1p(lambda/m.Scale))
}
