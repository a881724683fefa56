package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestAgreesWithTheLibrary(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	var text strings.Builder
	run(t.Context(), 1e-2, &text)
	var distance float64
	_, last, _ := strings.Cut(text.String(), "Reconstruct:")
	if _, err := fmt.Sscan(last, &distance); err != nil || distance > 1e-9 {
		t.Errorf("printed:\n%s", &text)
	}
}
