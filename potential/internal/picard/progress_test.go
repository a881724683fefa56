package picard

import (
	"errors"
	"math"
	"strings"
	"testing"
)

func TestProgressSaysWhyItEnds(t *testing.T) {
	const rounding, limit = 1e-9, 500
	for _, e := range []struct {
		step    func(k float64) float64
		updates int
		cause   string
	}{
		{func(k float64) float64 { return math.Pow(1.01, k) }, 1 + patience, "diverges"},
		{func(k float64) float64 { return max(1-k/10, 0.5) }, 6 + patience, "has not fallen below 0.5"},
		{func(k float64) float64 { return max(math.Pow(0.01, k), 2e-12) }, 7 + patienceAtRounding, "rounding"},
		{func(k float64) float64 { return math.Pow(0.9, k) }, limit, "MaxIterations"},
	} {
		h := History{Limit: limit}
		var err error
		for ; err == nil; err = h.CheckProgress(rounding) {
			_ = h.Record(Iterate{Step: e.step(float64(h.Index))}) // there is no callback to fail
		}
		if !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), e.cause) || h.Index != e.updates {
			t.Errorf("%v; want %q after %d updates", err, e.cause, e.updates)
		}
	}
}
