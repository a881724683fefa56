package rational

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// diagonal is an operator whose functions are known. Its solves are as bad as is allowed.
type diagonal struct {
	lambdas []float64
	drift   float64
	solves  int
}

func (d *diagonal) Drift() float64 { return d.drift }

func (d *diagonal) Distance(x, y []float64) float64 {
	if y == nil {
		y = make([]float64, len(x))
	}
	return floats.Distance(x, y, 2) / math.Sqrt(float64(len(x)))
}

func (d *diagonal) Refine(ctx context.Context, w, y []float64, shift, reduction float64) (float64, error) {
	for i, lambda := range d.lambdas {
		exact := y[i] / (lambda + shift)
		w[i] = exact + reduction*(w[i]-exact)
	}
	d.solves++
	return reduction, ctx.Err()
}

func decay(lambda float64) float64   { return 1/math.Sqrt((1+lambda)*(30+lambda)) + 1/(2+lambda) }
func inverse(lambda float64) float64 { return 1 / (1 + 100*decay(lambda)) }

var request = Request{
	Functions: []func(float64) float64{decay, inverse},
	Lowest:    2, Shifts: []float64{0, 20, 100}, Accuracy: 1e-13, MaxTerms: 64,
}

func TestTrackerFollowsASettlingProblem(t *testing.T) {
	const n = 300
	rng, series := rand.New(rand.NewPCG(1, 2)), NewSeries(request)
	if !series.Converged {
		t.Fatal("the series did not converge")
	}
	system, x := &diagonal{lambdas: make([]float64, n)}, make([]float64, n)
	for i := range x {
		system.lambdas[i], x[i] = 2.5*math.Pow(1e8, math.Pow(rng.Float64(), 3)), rng.NormFloat64()
	}
	tracker := Tracker{Final: 1e-12}
	tracker.Reset(series)
	updates := 0
	for change := 0.1; change > 1e-11; change /= 20 {
		for i := range x {
			system.lambdas[i] += change * rng.Float64()
			x[i] += change * rng.NormFloat64()
		}
		system.drift += change / request.Lowest
		tolerance := max(change/100, tracker.Final)
		if err := tracker.Update(t.Context(), system, x, tolerance); err != nil {
			t.Fatal(err)
		}
		updates++
		for k, f := range request.Functions {
			miss := make([]float64, n)
			for i, lambda := range system.lambdas {
				miss[i] = -3 * f(lambda) * x[i]
			}
			tracker.AddTo(miss, 3, k)
			if e := system.Distance(miss, nil) / 3; !(e <= 3*tolerance) {
				t.Errorf("update %d, function %d: error %.2g, tolerance %.2g", updates, k, e, tolerance)
			}
		}
	}
	if anew := updates * len(series.terms); system.solves > anew*6/10 {
		t.Errorf("%d solves, where starting anew takes %d", system.solves, anew)
	}
	before := system.solves
	if err := tracker.Update(t.Context(), system, x, 1e-9); err != nil || system.solves != before {
		t.Errorf("an update without a change took %d solves: %v", system.solves-before, err)
	}

	floats.AddConst(1e-3, system.lambdas)
	system.drift += 1e-3 / request.Lowest
	if err := tracker.Update(t.Context(), system, x, 1e-9); err != nil || system.solves == before {
		t.Errorf("a change of A alone took no solves: %v", err)
	}

	slices.Reverse(x)
	if err := tracker.Restart(t.Context(), system, x, 1e-6); err != nil {
		t.Fatal(err)
	}
	got := make([]float64, n)
	tracker.AddTo(got, 1, 0)
	if want := decay(system.lambdas[0]) * x[0]; math.Abs(got[0]-want) > 1e-5 {
		t.Errorf("after a restart: got %g, want %g", got[0], want)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tracker.Restart(cancelled, system, x, 1e-6); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSeriesOfARationalFunctionEnds(t *testing.T) {
	r := request
	r.Functions = []func(float64) float64{func(lambda float64) float64 { return 7 + 3/(lambda+20) }}
	s := NewSeries(r)
	if len(s.terms) != 1 || s.terms[0].shift != 20 || s.limits[0] != 7 || math.Abs(s.terms[0].coefficients[0]-3) > 1e-12 {
		t.Errorf("got %+v", s)
	}
}

func TestSeriesSaysWhenItFails(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"kink":     func(lambda float64) float64 { return min(lambda, 9) },
		"NaN":      func(lambda float64) float64 { return math.Sqrt(9 - lambda) },
		"infinity": func(lambda float64) float64 { return math.Exp(lambda) },
	} {
		r := request
		r.Functions, r.MaxTerms = []func(float64) float64{f}, 20
		if NewSeries(r).Converged {
			t.Errorf("%s: converged", name)
		}
	}
}
