package chain

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
)

// contour inverts Laplace transforms, f(t) = Re Σ weightⱼ·exp(nodeⱼ·t)·F(nodeⱼ), for a range of t.
//
// It is the upper half of a path that leaves the real axis right of the origin and runs off
// to the left at 135°, as far as the singularities allow. Each straight piece has a Gauss
// rule, and is about as long as it is far from them.
type contour struct {
	shortest, longest float64
	corners           []complex128
	bent              bool // by a drift
	nodes, weights    []complex128
}

// mostCorners are more than the longest chain can make use of.
const mostCorners = 4 * MostStates

// newContour returns one for the times from shortest to longest, with the error exp(−logAccuracy).
func newContour(kernel Kernel, spectrum Spectrum, shortest, longest, logAccuracy float64) *contour {
	origin := 1 / longest
	c := &contour{shortest: shortest, longest: longest, bent: spectrum.Width > 0}
	c.corners = []complex128{complex(origin, 0), complex(origin, origin)}
	for depth, height := -origin, origin; depth*shortest < logAccuracy && len(c.corners) < mostCorners; {
		step := 3 * height
		if free := freeDepth(kernel, spectrum, height+step/3, 4*(height+step)); free < 2*(height+step) {
			step = min(step, 1.7*(max(depth, 0)+origin))
		}
		height += step
		depth = min(depth+step, freeDepth(kernel, spectrum, height, 2*height)/2)
		c.corners = append(c.corners, complex(-depth, height))
	}

	// A rule of n points errs by about 0.42²ⁿ on such a piece.
	points := int(logAccuracy/(-2*math.Log(0.42))) + 1
	places, weights := make([]float64, points), make([]float64, points)
	quad.Legendre{}.FixedLocations(places, weights, 0, 1)
	for i, end := range c.corners[1:] {
		piece := end - c.corners[i]
		for k, place := range places {
			c.nodes = append(c.nodes, c.corners[i]+complex(place, 0)*piece)
			c.weights = append(c.weights, piece*complex(0, -weights[k]/math.Pi))
		}
	}
	return c
}

// freeDepth returns how far left of the imaginary axis the transforms are regular at a given height, up to a limit.
func freeDepth(kernel Kernel, spectrum Spectrum, height, limit float64) float64 {
	const ratio, nearest = 1.25, 1e-4 // of the depths that are tried, and to the height
	if spectrum.Width == 0 {
		return limit
	}
	for depth := nearest * height; depth < limit; depth *= ratio {
		if isSingular(kernel, spectrum, complex(-depth*ratio, height)) {
			return depth
		}
	}
	return limit
}

// isSingular reports whether Symbol + λ vanishes at s, for some λ of the spectrum.
func isSingular(kernel Kernel, spectrum Spectrum, s complex128) bool {
	for _, p := range kernel(s) {
		if p.Symbol != 0 && spectrum.contains(-p.Symbol) {
			return true
		}
	}
	return false
}

// clears reports whether the contour still keeps its distance from the singularities of a kernel.
func (c *contour) clears(kernel Kernel, spectrum Spectrum) bool {
	const margin = 1.6 // a new contour has 2
	for _, s := range c.corners {
		if spectrum.Width > 0 && real(s) < 0 && isSingular(kernel, spectrum, complex(margin*real(s), imag(s))) {
			return false
		}
	}
	return true
}

// exponential returns exp(z) and (exp(z) − 1)/z, the latter without cancellation.
func exponential(z complex128) (value, mean complex128) {
	const negligible, small = -45, 0.02
	switch {
	case real(z) < negligible:
		return 0, -reciprocal(z)
	case math.Abs(real(z))+math.Abs(imag(z)) < small:
		mean = 1 + z/2*(1+z/3*(1+z/4*(1+z/5*(1+z/6*(1+z/7)))))
		return 1 + z*mean, mean
	}
	value = cmplx.Exp(z)
	return value, (value - 1) * reciprocal(z)
}
