package cq

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// The rules of this file need only the values of a symbol. A power has closed forms.

// parasiticDecay[k] bounds from below the logarithm of the parasitic roots of δ(ζ) = −x,
// over all x > 0, where δ generates BDFk. By that much a step, the weights of any memory
// lose their part that is no mixture of decays.
var parasiticDecay = [...]float64{1: 4, 2: 0.69, 3: 0.68, 4: 0.45, 5: 0.24, 6: 0.059}

// symbolBDF is convolution quadrature for any symbol (Lubich, Numer. Math. 52, 1988).
type symbolBDF struct {
	memory *Memory
	order  int
	tau    float64
}

// generator returns Σ wⱼζʲ = m(δ(ζ)/τ)/(1 − ζ), for the weight wⱼ of the increment j steps back.
func (b symbolBDF) generator(logZeta complex128) complex128 {
	return -b.memory.At(bdfSymbol(b.order, logZeta)/complex(b.tau, 0)) / powerLessOne(logZeta, 1)
}

// window returns the number of steps after which the weights are a mixture of decays.
func (b symbolBDF) window(tolerance float64) int {
	const oneTurn = 8 // from here on, the contour of late has |Im log ζ| < π
	return max(oneTurn, int(math.Ceil(math.Log(30/tolerance)/parasiticDecay[b.order])))
}

// weights returns the first n weights.
func (b symbolBDF) weights(n int) []float64 {
	weights := b.early(min(n, b.window(leastHistoryTolerance)+1))
	for j := len(weights); j < n; j++ {
		weights = append(weights, b.late(float64(j)*b.tau))
	}
	return weights
}

// early returns the first n weights, by the midpoint rule for Cauchy's formula on a circle |ζ| < 1.
func (b symbolBDF) early(n int) []float64 {
	// The radius makes aliasing negligible, and magnifies the rounding by e^(42/oversampling).
	const oversampling = 32
	size := 1 << bits.Len(uint(oversampling*n-1))
	logFirst := complex(negligible, math.Pi) / complex(float64(size), 0)
	values := make([]complex128, size)
	for l := range size / 2 {
		values[l] = b.generator(logFirst + complex(0, 2*math.Pi*float64(l)/float64(size)))
		values[size-1-l] = cmplx.Conj(values[l])
	}
	fourier.CoefficientsRadix2(values)
	weights := make([]float64, n)
	for j := range weights {
		weights[j] = real(values[j]*power(logFirst, -float64(j))) / float64(size)
	}
	return weights
}

// late returns the weight at an age beyond the window, by Cauchy's formula with ζ = exp(−sτ).
func (b symbolBDF) late(age float64) float64 {
	return invertLaplace(age, func(s complex128) complex128 {
		tau := complex(b.tau, 0)
		return tau * b.generator(-s*tau)
	})
}

func symbolBDFRule(m *Memory, order int, grid Grid, tolerance float64) (t tail, err error) {
	b := symbolBDF{m, order, grid.Tau()}
	t.window = b.window(tolerance)
	t.rule = func(reach int) rule { return bdfRule{b.weights(reach), corrections[order]} }
	if grid.Steps > t.window+1 {
		t.modes, err = fitModes(m, b.late, grid.span(0, t.window+1), grid.End, tolerance)
	}
	return t, err
}

// symbolL1 weighs an increment by the mean of the kernel over its step.
type symbolL1 struct {
	l1Steps
	memory *Memory
	kernel []mode // from the shortest step on
}

func (r symbolL1) weight(n, j int) (sum float64) {
	if j == n {
		// The kernel's integral has the transform m/s². It holds the part of a first derivative too.
		tau := r.grid.span(n-1, n)
		return invertLaplace(1, func(s complex128) complex128 { return r.memory.symbol(s/complex(tau, 0)) / (s * s) })
	}
	age := r.grid.span(j, n)
	for _, m := range r.kernel {
		sum += m.weight * r.entry(m.rate, j) * math.Exp(-m.rate*age)
	}
	return sum
}

func symbolL1Rule(m *Memory, grid Grid, tolerance float64) (tail, error) {
	kernel := func(t float64) float64 {
		return invertLaplace(t, func(s complex128) complex128 { return m.symbol(s) / s })
	}
	modes, err := fitModes(m, kernel, grid.shortest(0, 1), grid.End, tolerance)
	return tail{1, modes, func(int) rule { return symbolL1{l1Steps{grid}, m, modes} }}, err
}
