package cq

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// driftSpectrum is the region of an operator's oscillating modes. A wave of number k has
// λ = ak² + i|w|k, so they lie in the parabola (Im λ)² ≤ rate·Re λ, from the longest wave on.
type driftSpectrum struct {
	rate   float64 // the largest |w|²/a
	lowest float64 // the least Re λ
}

func newDriftSpectrum(form *p1.Form) driftSpectrum {
	const winding = 10 // how much longer than the mesh's diameter a channel in it may be
	reach, a := 0.0, 1.0
	for _, x := range form.Space.Points {
		reach = max(reach, r3.Norm(r3.Sub(x, form.Space.Points[0])))
	}
	if form.Diffusivity != nil {
		a = floats.Min(form.Diffusivity)
	}
	k := math.Pi / (winding * reach)
	return driftSpectrum{form.DriftRate(), a * k * k}
}

func (d driftSpectrum) holds(lambda complex128) bool {
	return real(lambda) >= d.lowest && imag(lambda)/d.rate*imag(lambda) <= real(lambda)
}

// band returns the largest ωt of an oscillation e^(iωt) that has not faded by the time t.
func (d driftSpectrum) band(m *Memory, t float64) (float64, error) {
	const widest, ratio = 2e5, 1.05
	for band := widest; band > 1; band /= ratio {
		if !d.holds(-m.symbol(complex(negligible/t, band/t))) {
			continue
		}
		if band == widest {
			return 0, fmt.Errorf("the drift is too strong to reach time %g without stepping: use a CQStepper", t)
		}
		return band * ratio, nil
	}
	return 0, nil
}

// stable reports whether the spectrum keeps clear of the boundary locus of BDF, where a mode
// would neither grow nor decay: λ = −m(δ(ζ)/τ) with |ζ| = 1.
func (d driftSpectrum) stable(m *Memory, order int, tau float64) bool {
	const samples = 200
	for k := 0.5; k < samples; k++ {
		delta := bdfSymbol(order, complex(0, -math.Pi*k/samples))
		if d.holds(-m.At(delta / complex(tau, 0))) {
			return false
		}
	}
	return true
}

// checkStable refuses steps so long that the scheme would amplify a wave which the drift carries.
func (p *plan) checkStable(form *p1.Form) error {
	if alwaysStable := p.scheme <= BDF2 || p.scheme == L1; alwaysStable || form.Velocity == nil {
		return nil
	}
	spectrum, order := newDriftSpectrum(form), int(p.scheme)
	const increase = 1.1
	steps := float64(p.grid.Steps)
	for steps < maxSteps && !spectrum.stable(p.memory, order, p.grid.End/steps) {
		steps = math.Ceil(increase * steps)
	}
	if steps > float64(p.grid.Steps) {
		return fmt.Errorf("%v in %d steps is unstable with this drift: take %.0f steps or more, or use BDF2", p.scheme, p.grid.Steps, steps)
	}
	return nil
}
