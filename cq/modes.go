package cq

import "math"

// mode is the function weight·exp(−rate·t).
type mode struct{ weight, rate float64 }

// powerModes returns modes that sum to t⁻ᵅ/Γ(1−α), within a relative tolerance,
// for t from shortest to longest. It applies the trapezoid rule to
//
//	(sin πα / π) ∫ x^(α−1) e^(−xt) dx,   x = exp(u − e⁻ᵘ)/longest,
//
// whose integrand falls doubly exponentially at both ends.
func powerModes(alpha, shortest, longest, tolerance float64) []mode {
	// The rule's error is about exp(−π²/h), and the margins leave room for its constant.
	digits := math.Log(100 / tolerance)
	h := 8 / digits
	scale := h * math.Sin(math.Pi*min(alpha, 1-alpha)) / math.Pi * math.Pow(longest, -alpha)
	// The range of u ends where xᵅ, and where e^(−x·shortest), falls below e^(−digits).
	first := -math.Log((digits + 5) / max(alpha, 1e-300))
	last := math.Log(digits*longest/shortest) + 0.1
	modes := []mode{{}} // the first gathers those too slow to change
	for i := math.Floor(first / h); i*h <= last; i++ {
		fall := math.Exp(-i * h)
		logX := i*h - fall
		weight := scale * (1 + fall) * math.Exp(alpha*logX)
		if logX < -digits {
			modes[0].weight += weight
		} else {
			modes = append(modes, mode{weight, math.Exp(logX) / longest})
		}
	}
	return modes
}
