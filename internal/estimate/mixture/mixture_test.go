package mixture_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mixture"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

func newClock(t *testing.T, times []float64, schedules ...mixture.Schedule) *mixture.Clock {
	t.Helper()
	c, err := mixture.NewClock(t.Context(), times, schedules)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func sum(weights, shifts []float64, lambda float64) (total float64) {
	for k, shift := range shifts {
		total += weights[k] * shift / (shift + lambda)
	}
	return total
}

func relaxation(alpha, x float64) float64 {
	value, _ := cq.MittagLeffler(alpha, 1, -x)
	return value
}

func TestMixtureMeetsItsStatedError(t *testing.T) {
	for _, c := range []struct {
		alpha, tolerance float64
		times            []float64
	}{
		{0.1, 1e-9, []float64{0, 3}},
		{0.5, 1e-9, []float64{1e-8, 1e-7}},
		{0.8, 1e-6, floats.LogSpan(make([]float64, 200), 1e3, 1e6)},
		{1, 1e-5, []float64{1, 30, 1000}},
	} {
		m := newClock(t, c.times).Fit(c.alpha, c.tolerance, 0)
		if m.Error > c.tolerance {
			t.Errorf("α = %g: the error is %.2g with %d shifts", c.alpha, m.Error, len(m.Shifts))
		}
		for i := 0; i < len(c.times); i += 1 + len(c.times)/8 {
			for _, x := range []float64{0, 1e-7, 0.013, 0.7, 3.1, 41, 2e3, 1e9} {
				time, want := c.times[i], relaxation(c.alpha, x)
				if time == 0 {
					time, want = 1, 0
				}
				if got := sum(matrix.Row(m.Weights[0], i), m.Shifts, x/math.Pow(time, c.alpha)); math.Abs(got-want) > 1.5*m.Error {
					t.Errorf("α = %g, t = %g, λtᵅ = %g: got %g, want %g within %.2g", c.alpha, c.times[i], x, got, want, m.Error)
				}
			}
		}
	}
}

func TestSlopesAreTheDerivativeInAlpha(t *testing.T) {
	const alpha, h = 0.6, 1e-4
	times := []float64{0.3, 20}
	m := newClock(t, times).Fit(alpha, 1e-9, 0)
	for i, time := range times {
		for _, lambda := range []float64{0, 0.1, 1, 30} {
			at := func(alpha float64) float64 { return relaxation(alpha, lambda*math.Pow(time, alpha)) }
			want := (at(alpha+h) - at(alpha-h)) / (2 * h)
			if got := sum(matrix.Row(m.Slopes[0], i), m.Shifts, lambda); math.Abs(got-want) > 1e-6 {
				t.Errorf("t = %g, λ = %g: got %g, want %g", time, lambda, got, want)
			}
		}
	}
}

// The response to b is b(0)·E(t) + ∫ b′(s)·E(t − s) ds.
func TestScheduleAgainstDuhamelsIntegral(t *testing.T) {
	schedule := mixture.Schedule{Times: []float64{-1, 1, 1.5, 3}, Values: []float64{0, 2, -1, 0.5}}
	times := []float64{0.4, 1, 1.5003, 2.2, 9}
	for _, alpha := range []float64{0.5, 1} {
		m := newClock(t, times, schedule).Fit(alpha, 1e-6, 0)
		for i, time := range times {
			for _, lambda := range []float64{0, 0.8, 12} {
				kernel := func(lag float64) float64 { return relaxation(alpha, lambda*math.Pow(lag, alpha)) }
				want := kernel(time)
				for _, piece := range [][3]float64{{0, 1, 1}, {1, 1.5, -6}, {1.5, 3, 1}} {
					if from, to := piece[0], min(piece[1], time); from < to {
						// The lag is a square, which makes the integrand smooth.
						smooth := func(root float64) float64 { return 2 * root * kernel(root*root) }
						want += piece[2] * quad.Fixed(smooth, math.Sqrt(time-to), math.Sqrt(time-from), 30, nil, 0)
					}
				}
				if got := sum(matrix.Row(m.Weights[1], i), m.Shifts, lambda); math.Abs(got-want) > 5e-6 {
					t.Errorf("α = %g, t = %g, λ = %g: got %g, want %g", alpha, time, lambda, got, want)
				}
			}
		}
	}
}

func TestAnUnreachableToleranceIsOwnedUp(t *testing.T) {
	if m := newClock(t, []float64{1e-12, 1e-8, 1e-4, 1}).Fit(1, 1e-12, 0); !(m.Error > 1e-6 && m.Error < 1) {
		t.Errorf("the error is %g", m.Error)
	}
}
