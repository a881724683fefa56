package cq

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// With drift, a contour that bends left would cross the spectrum, or meet a resolvent so large
// that the sum cancels. So the transform is inverted on the line Re s = abscissa/T, for the times
// from T/2 to T, by the midpoint rule. That is a Fourier series, and a smooth filter ends it
// (Boyd's erfc filter, 1996): in time it is an average over a Gaussian that keeps clear of 0.
const (
	// The series repeats after period·T, damped by e^(−abscissa·period). Rounding grows by e^abscissa.
	abscissa, period = 4, 9
	// The filter falls over the frequencies edge/t, so that the Gaussian is e^(−edge²/4) at time 0.
	edge = 12.5
	// It has fallen from 1 to 0, to rounding, within so many of those on either side.
	edges = 6
	// From manySteps on, BDF1's last step depends on the times before End/2 by less than rounding.
	manySteps = 256
)

// coordinates are those of U − v and of m(∂ₜ)(U − v) in a basis.
type coordinates struct{ change, derivative []float64 }

// resolvent returns the real and imaginary parts of s·(Û − v/s), given m(s).
type resolvent func(m complex128) (re, im []float64)

// invertOnLine returns the coordinates at the ends of grids that descend, by a factor 2 at
// most. The filter passes the frequencies up to band/T unchanged.
func invertOnLine(m *Memory, transform resolvent, size int, grids []Grid, band float64) []coordinates {
	const spacing = 2 * math.Pi / period
	latest := grids[0].End
	width := edge * latest / grids[len(grids)-1].End
	if grids[0].Steps > 0 {
		width *= 2
	}
	results := make([]coordinates, len(grids))
	for i := range results {
		results[i] = coordinates{make([]float64, size), make([]float64, size)}
	}
	for k := 0.5; k*spacing < band+2*edges*width; k++ {
		s := complex(abscissa, k*spacing)
		filter := math.Erfc((imag(s)-band)/width-edges) / 2
		symbol := m.symbol(s / complex(latest, 0))
		re, im := transform(symbol)
		addRealPart := func(dst []float64, weight complex128) {
			floats.AddScaled(dst, real(weight), re)
			floats.AddScaled(dst, -imag(weight), im)
		}
		for i, grid := range grids {
			growth := cmplx.Exp(logGrowth(s*complex(grid.End/latest, 0), grid.Steps))
			weight := complex(filter*spacing/math.Pi, 0) * growth / s
			addRealPart(results[i].change, weight)
			addRealPart(results[i].derivative, weight*symbol)
		}
	}
	return results
}
