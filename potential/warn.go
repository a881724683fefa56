package potential

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"gonum.org/v1/gonum/floats"
)

// verdict is what the filters or the descent found wrong with their own result.
type verdict struct {
	poorFit string // how the result misses the snapshots
	// usable means that the filters found nothing wrong, and the descent is only to do better.
	usable   bool
	meshBias float64 // about the L² error of q that the discretization causes
	onBounds bool    // the data pull q beyond its bounds by more than its error
}

// largeError is the expected relative error that deserves a warning. The true one
// is often half as large again, and a fifth is far off.
const largeError = 0.11

// finish completes a result of the filters or of the descent.
func (a *automatic) finish(r *Result, v verdict) {
	r.MaxPotential, r.MaxPotentialInferred = a.MaxPotential, a.MaxPotential == 0
	if r.MaxPotentialInferred {
		r.MaxPotential = max(2*slices.Max(r.Q.Values()), math.Pow(a.T2, -a.Alpha))
	}
	r.OnBounds = shareOnBounds(r)

	byMesh := [2]float64{relative(math.Hypot(unresolvedOfQ(r.Q), v.meshBias), r.Q), relative(whereSmooth*roughness(r.V), r.V)}
	r.ErrorQ, r.ErrorV = min(math.Hypot(r.ErrorQ, byMesh[0]), 1), min(math.Hypot(r.ErrorV, byMesh[1]), 1)

	a.warnOfModel(r, v.poorFit)
	if v.onBounds {
		r.warn(OnBounds, "the data pull q beyond its bounds 0 and %.3g; check f, the walls and MaxPotential", r.MaxPotential)
	}
	if count := a.clipping[0].count + a.clipping[1].count; count > 0 {
		r.warn(Saturated, "%d values lie at an end of the sensor's range, and were left out; lower the exposure", count)
	}
	if r.ErrorQ > largeError {
		r.warn(Undetermined, "q is uncertain by about %.0f%%; %s", 100*r.ErrorQ,
			a.advice(byMesh[0]/r.ErrorQ, "lower the noise, add samples, or give q on the boundary"))
	}
	if a.filters.weakSignal(r) {
		r.warn(WeakSignal, "the snapshots hardly determine v, which is uncertain by %.2g%% or more; %s", 100*r.ErrorV,
			a.advice(byMesh[1]/r.ErrorV, "take the first one earlier, or lower the noise"))
	}
}

func (r *Result) warn(kind WarningKind, format string, args ...any) {
	r.Warnings = append(r.Warnings, Warning{kind, fmt.Sprintf(format, args...)})
}

// warnOfModel adds the warnings that both methods give. poorFit may be empty.
func (u *setup) warnOfModel(r *Result, poorFit string) {
	if poorFit != "" {
		r.warn(PoorFit, "q and v do not explain %s; check alpha, the times, f, the walls and the bounds", poorFit)
	}
	if ratio := math.Pow(u.T1/u.T2, u.Alpha); ratio > 0.8 {
		r.warn(ShortT2, "T2 is not well beyond T1: (T1/T2)^alpha is %.3g, so q and v may be far off; take T2 later", ratio)
	}
}

func shareOnBounds(r *Result) float64 {
	onBounds := func(q float64) bool { return q == 0 || q == r.MaxPotential }
	return float64(floats.Count(onBounds, r.Q.Values())) / float64(r.Q.Space().Len())
}

// advice says what to change, given the share of an error that is the mesh's.
func (a *automatic) advice(byMesh float64, otherwise string) string {
	switch {
	case byMesh > math.Sqrt(0.5):
		return "the mesh is too coarse for it, so refine that"
	case a.samples[0].Gap() != nil || a.samples[1].Gap() != nil:
		return "fill the regions without data, or " + otherwise
	}
	return otherwise
}

// weakSignal reports whether the snapshots leave v open.
func (m *jointMethod) weakSignal(r *Result) bool {
	const fewestFreedoms = 3
	if r.ErrorV > largeError || r.SmoothingV.DegreesOfFreedom < fewestFreedoms {
		return true
	}
	// Ordinary diffusion erases detail exponentially. Once little of v is left, the
	// posterior's error rests on the few modes that are, and may be several times too low.
	const heat, littleLeft, notNegligible = 0.95, 0.3, 0.018
	if m.Alpha <= heat {
		return false
	}
	later, earlier := m.sampled[m.later()], m.sampled[1-m.later()]
	left := spectral.Distance(earlier, later) / spectral.Distance(r.V, later)
	// Once even the slowest mode is down to a third, a far smaller error is in doubt.
	late := m.decays[1-m.later()](m.steady.Lowest()) < 1.0/3
	return left < littleLeft && r.ErrorV > notNegligible || late && r.ErrorV > notNegligible/4
}
