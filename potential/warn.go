package potential

import (
	"math"
	"slices"
)

// finish completes a result of the filters or of the descent.
func (a *automatic) finish(r *Result) {
	q := r.Q.Values()
	r.MaxPotential, r.MaxPotentialInferred = a.MaxPotential, a.MaxPotential == 0
	if r.MaxPotentialInferred {
		r.MaxPotential = max(2*slices.Max(q), math.Pow(a.T2, -a.Alpha))
	}
	for _, x := range q {
		if x == 0 || x == r.MaxPotential {
			r.OnBounds++
		}
	}
	r.OnBounds /= float64(len(q))
	warnOfWeakSignal(r)
}

func warnOfWeakSignal(r *Result) {
	if r.SmoothingV.DegreesOfFreedom < 3 || r.ErrorV > 0.15 {
		r.Warnings = append(r.Warnings, Warning{WeakSignal, "the snapshots differ too little, for their noise, to determine v; take the first one earlier"})
	}
}
