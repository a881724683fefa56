package chain

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

func power(alpha float64) Kernel {
	return func(s complex128) [2]Population { return [2]Population{{1, cmplx.Pow(s, complex(alpha, 0))}} }
}

// sum returns Σ cₖ·Bₖ(λ) for the weights of one time.
func sum(shifts, weights []float64, lambda complex128) (total complex128) {
	product := complex(1, 0)
	for k, shift := range shifts {
		sigma := complex(shift, 0)
		total += complex(weights[k], 0) * sigma / (sigma + lambda) * product
		product *= (sigma - lambda) / (sigma + lambda)
	}
	return total
}

func TestDecayAgainstClosedForms(t *testing.T) {
	times := floats.LogSpan(make([]float64, 9), 0.003, 3)
	for alpha, decay := range map[float64]func(x float64) float64{
		1:   func(x float64) float64 { return math.Exp(-x) },
		0.5: func(x float64) float64 { return math.Exp(x*x) * math.Erfc(x) },
	} {
		for _, tolerance := range []float64{1e-4, 1e-10} {
			var c Chain
			c.Set(power(alpha), Spectrum{}, Timing{Times: times, Schedules: []Schedule{Steady}}, tolerance)
			for i, time := range times {
				weights := matrix.Row(c.Weights[0], i)
				for x := 1e-4; x < 25; x *= 1.3 {
					got := real(sum(c.Shifts, weights, complex(x/math.Pow(time, alpha), 0)))
					if math.Abs(got-decay(x)) > tolerance || c.Error > tolerance || floats.Norm(weights, 1) > 30 {
						t.Fatalf("α = %g, t = %g: got %g at %g, want %g; the weights sum to %g", alpha, time, got, x, decay(x), floats.Norm(weights, 1))
					}
				}
			}
		}
	}
}

func TestAShortenedChainKeepsItsLooserTolerance(t *testing.T) {
	const loose = 3e-3
	times := floats.LogSpan(make([]float64, 9), 0.03, 3)
	var c Chain
	c.Set(power(1), Spectrum{}, Timing{Times: times, Schedules: []Schedule{Steady}}, 1e-8)
	short := c.Shortened(loose)[0]
	if 2*short.Cols > len(c.Shifts) {
		t.Errorf("it has %d of %d states", short.Cols, len(c.Shifts))
	}
	for i, time := range times {
		for lambda := 1e-3; lambda < 1e5; lambda *= 1.3 {
			if got, want := real(sum(c.Shifts[:short.Cols], matrix.Row(short, i), complex(lambda, 0))), math.Exp(-lambda*time); math.Abs(got-want) > 1.5*loose {
				t.Fatalf("t = %g, λ = %g: got %g, want %g", time, lambda, got, want)
			}
		}
	}
}

func TestOscillationsOfAStrongDrift(t *testing.T) {
	const tolerance = 1e-6
	spectrum, times := SpectrumOfDrift(1, 1.0/500, 1), []float64{0.1, 0.8, 1, 1.3, 40}
	var c Chain
	c.Set(power(1), spectrum, Timing{Times: times, Schedules: []Schedule{Steady}}, tolerance)
	for height := 0.01; height < 1e4; height *= 1.02 {
		lambda := complex(spectrum.Vertex+height*height/spectrum.Width, height)
		for i, time := range times {
			if miss := cmplx.Abs(sum(c.Shifts, matrix.Row(c.Weights[0], i), lambda) - cmplx.Exp(-lambda*complex(time, 0))); miss > 2*tolerance {
				t.Fatalf("at λ = %g and t = %g the error is %g", lambda, time, miss)
			}
		}
	}
}

// For α = 1, u′ + λu = λg gives u = g − ∫exp(−λ(t − τ)) dg(τ), and that integral is the chain's sum.
func TestSchedulesAgainstQuadrature(t *testing.T) {
	g := Schedule{Times: []float64{-1, 0.3, 0.3 + 1e-13, 0.9, 1.7}, Values: []float64{0, 2.6, -1, 0.5, 0.1}}
	times := []float64{0, 0.1, 0.31, 0.9, 1, 6}
	var c Chain
	c.Set(power(1), Spectrum{}, Timing{Times: times, Schedules: []Schedule{Steady, g}}, 1e-9)
	for i, time := range times[1:] {
		for _, lambda := range []float64{0, 0.02, 1, 40} {
			want := g.At(time)
			for k, start := range append([]float64{0}, g.Times[1:]...) {
				if end := append(g.Times[1:], math.Inf(1))[k]; start < time {
					want -= quad.Fixed(func(tau float64) float64 { return lambda * math.Exp(-lambda*(time-tau)) * g.At(tau) }, start, min(end, time), 200, nil, 0)
				}
			}
			if got := real(sum(c.Shifts, matrix.Row(c.Weights[1], i+1), complex(lambda, 0))); math.Abs(got-want) > 1e-8 {
				t.Errorf("t = %g, λ = %g: got %.10f, want %.10f", time, lambda, got, want)
			}
		}
	}
	if floats.Norm(matrix.Row(c.Weights[1], 0), 1) != 0 {
		t.Error("time 0 has weights")
	}
}

func TestApproachAndItsDerivatives(t *testing.T) {
	const time, lambda, ratio, share = 0.7, 2.0, 0.1, 0.3
	kernel := func(s complex128) [2]Population { return [2]Population{{1 - share, s}, {share, s / ratio}} }
	inShare := func(complex128) [2]Population { return [2]Population{{Share: -1}, {Share: 1}} }
	inRatio := func(s complex128) [2]Population { return [2]Population{{}, {Symbol: -s / (ratio * ratio)}} }
	var c Clock
	c.Set(kernel, Spectrum{}, Timing{Times: []float64{time}, Schedules: []Schedule{Steady}}, 25)
	fast, slow := math.Exp(-lambda*time), math.Exp(-ratio*lambda*time)
	for want, change := range map[float64]*Change{
		1 - (1-share)*fast - share*slow:            nil,
		fast - slow:                                {Kernel: inShare},
		share * lambda * time * slow:               {Kernel: inRatio},
		time * ((1-share)*fast + share*ratio*slow): {Eigenvalue: 1},
	} {
		if got := c.Approach(kernel, change, []float64{lambda}).Data[0]; math.Abs(got-want) > 1e-10 {
			t.Errorf("got %.12f, want %.12f", got, want)
		}
	}
}
