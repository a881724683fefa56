package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestItSettlesAtTheSteadyState(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes thousands of steps")
	}
	var text strings.Builder
	if err := run(t.Context(), 0.7, 1.5, &text); err != nil {
		t.Fatal(err)
	}
	// For δ = 1.5, b is 1/3, and 2·log(4/3) = 0.57536.
	if strings.Count(text.String(), "U = 0.575") != 4 {
		t.Errorf("printed:\n%s", &text)
	}
}

// Heat has no time to leave the axis, where U′ = δeᵁ blows up at 1/δ.
func TestStrongHeatingBlowsUpOnTime(t *testing.T) {
	var text strings.Builder
	if err := run(t.Context(), 1, 1000, &text); err != nil {
		t.Fatal(err)
	}
	var time float64
	_, last, _ := strings.Cut(text.String(), "3200 steps: a blow-up after time")
	if _, err := fmt.Sscanf(last, "%g,", &time); err != nil || time < 0.95e-3 || time > 1e-3 {
		t.Errorf("printed:\n%s", &text)
	}
}
