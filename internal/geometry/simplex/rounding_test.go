package simplex

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestRoundingOf(t *testing.T) {
	for x, want := range map[float64]float64{
		10.3333: 5e-5, -50000.125: 50000.125 * 0x1p-24, 1234.5678: 5e-5, 1e-7 / 3: 0, 5e4 + math.Pi: 0, float64(float32(0.1)): 0.1 * 0x1p-24,
	} {
		if got := RoundingOf([]r3.Vec{{}, {X: x}}); math.Abs(got-want) > 1e-6*want {
			t.Errorf("%v: got %g, want %g", x, got, want)
		}
	}
}
