package cq_test

import (
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"pgregory.net/rapid"
)

// The times are graded, and every other step is a third as long as its neighbours.
func TestOrderOfL1OnOwnTimes(t *testing.T) {
	skipIfShort(t)
	for _, k := range knownMemories[:3] {
		order := testmesh.Order([]int{200, 400}, func(steps int) float64 {
			times := make([]float64, steps+1)
			for n := range times {
				times[n] = math.Pow((float64(n)+0.5*float64(n%2))/float64(steps), 4)
			}
			p := cq.SystemProblem{System: scalar(5), Memory: k.memory, Initial: []float64{1}}
			return math.Abs(lastOfSystem(p, must(cq.GridOf(times)), &cq.Settings{Scheme: cq.L1}).Values[0] - k.decay(5, 1))
		})
		// The highest power in m sets the order, 2 − α.
		if want := map[string]float64{"own power": 1.7, "two-term": 1, "tempered": 1.5}[k.name]; order < want-0.15 {
			t.Errorf("%s: order %.2f, want %g", k.name, order, want)
		}
	}
}

// L1 is exact for u = t, whatever the steps, if the history is.
func TestCaputoOnWildTimes(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		alpha, times := rapid.Float64Range(0.05, 1).Draw(t, "α"), []float64{0}
		for _, run := range rapid.SliceOfN(rapid.Float64Range(-7, 1), 1, 8).Draw(t, "log steps") {
			for range 50 {
				times = append(times, times[len(times)-1]+math.Pow(10, run))
			}
		}
		for n, got := range must(cq.Caputo(alpha, times, must(cq.GridOf(times)), &cq.Settings{Scheme: cq.L1}))[1:] {
			if want := math.Pow(times[n+1], 1-alpha) / math.Gamma(2-alpha); math.Abs(got/want-1) > 2e-10 {
				t.Fatalf("step %d: got %g, want %g", n+1, got, want)
			}
		}
	})
}

func TestEqualStepsShareAFactorization(t *testing.T) {
	var times []float64
	for n := 1.0; n <= 100; n++ {
		times = append(times, 0.001*min(n, 50)+0.1*max(n-50, 0))
	}
	p := cq.Problem{Operator: operator(testmesh.Cube(1, 9), fem.Coefficients{}), Alpha: 0.5, Source: fem.Constant(1)}
	step := last(p, must(cq.GridOf(times)), &cq.Settings{Scheme: cq.L1})
	if got := p.Operator.Stats().Factorizations; got != 2 || step.Time != times[99] || step.Index != 100 {
		t.Errorf("%d factorizations, and step %d at time %g", got, step.Index, step.Time)
	}
}

func TestBadOwnTimesAreNamed(t *testing.T) {
	grid, p := must(cq.GridOf([]float64{1, 3})), cq.SystemProblem{System: scalar(1), Alpha: 0.5}
	longer := grid
	longer.Steps++
	for cause, err := range map[string]error{
		"time 2 is 1, after 1": second(cq.GridOf([]float64{0, 1, 1})),
		"time 0 is -1":         second(cq.GridOf([]float64{-1, 1})),
		"time 1 is NaN":        second(cq.GridOf([]float64{1, math.NaN()})),
		"end time is +Inf":     second(cq.GridOf([]float64{1, math.Inf(1)})),
		"end time is 0":        second(cq.GridOf(nil)),
		"BDF1 needs a uniform": second(cq.NewSystemStepper(p, grid, nil)),
		"has its own times":    second(cq.Decay(0.5, grid)),
		"has been changed":     second(cq.NewSystemStepper(p, longer, &cq.Settings{Scheme: cq.L1})),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}
