package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// What has not come out is what the column holds: 1, and 1 + β with a store.
func TestTheColumnKeepsItsCapacity(t *testing.T) {
	var text strings.Builder
	if err := run(t.Context(), 50, 0.5, 100, &text); err != nil {
		t.Fatal(err)
	}
	const interval = 0.1
	ordinary, store := -interval/2, -interval/2 // by the trapezoid rule
	var outlet [3]float64
	for _, line := range strings.Split(strings.TrimSpace(text.String()), "\n")[1:] {
		if _, err := fmt.Sscan(line, new(float64), &outlet[0], &outlet[1], &outlet[2]); err != nil {
			t.Fatal(err)
		}
		ordinary, store = ordinary+interval*(1-outlet[0]), store+interval*(1-outlet[1])
	}
	// Without dispersion the traps would give erfc(β/(2√(t − 1))).
	traps := math.Erfc(0.5 / (2 * math.Sqrt(3)))
	if math.Abs(ordinary-1) > 1e-3 || math.Abs(store-1.5) > 1e-3 || math.Abs(outlet[2]-traps) > 0.005 {
		t.Errorf("it holds %.4f and %.4f, after:\n%s", ordinary, store, &text)
	}
}
