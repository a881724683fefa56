package potential

import (
	"fmt"

	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
	"gonum.org/v1/gonum/floats"
)

// weakContraction is the factor from which errors in the data grow fivefold, as 1/(1 − factor).
const weakContraction = 0.8

// newResult returns the outcome of an iteration, for the given upper bound of q.
func newResult(h *picard.History, bound float64, inferred bool) *Result {
	onBounds := floats.Count(func(q float64) bool { return q == 0 || q == bound }, h.Q.Values())
	return &Result{
		Q: h.Q, V: h.V, Clipped: h.Clipped, Contraction: h.Contraction,
		Iterations: h.Index, Steps: h.Steps, Tolerance: h.Tolerance,
		MaxPotential: bound, MaxPotentialInferred: inferred,
		OnBounds: float64(onBounds) / float64(h.Q.Space().Len()),
	}
}

func (r *Result) warn(kind WarningKind, format string, args ...any) {
	r.Warnings = append(r.Warnings, Warning{kind, fmt.Sprintf(format, args...)})
}

// reportFit adds the misfits, and the warnings that both methods give.
func (r *Result) reportFit(p *discrete.Problem, m [2]discrete.Misfit) {
	r.Misfit1, r.Misfit2, r.Noise1, r.Noise2 = m[0].Residual, m[1].Residual, m[0].Noise, m[1].Noise
	const advice = "; check alpha, the times, f, the walls and the bounds"
	const one = "q and v do not explain snapshot %d: the misfit is %.3g, and the noise %.3g" + advice
	switch {
	case m[0].Poor && m[1].Poor:
		r.warn(PoorFit, "q and v do not explain the snapshots: the misfits are %.3g and %.3g, and the noise %.3g and %.3g"+advice,
			r.Misfit1, r.Misfit2, r.Noise1, r.Noise2)
	case m[0].Poor:
		r.warn(PoorFit, one, 1, r.Misfit1, r.Noise1)
	case m[1].Poor:
		r.warn(PoorFit, one, 2, r.Misfit2, r.Noise2)
	}
	if p.Coupling() > weakContraction {
		r.warn(ShortT2, "T2 is not well beyond T1: (T1/T2)^alpha is %.3g, so q and v may be far off; take T2 later", p.Coupling())
	}
}
