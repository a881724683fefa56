package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestSmallRun(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	var text strings.Builder
	if err := run(t.Context(), 1e-3, 40, t.TempDir(), &text); err != nil {
		t.Fatal(err)
	}
	var e float64
	_, last, _ := strings.Cut(text.String(), "automatic")
	if _, err := fmt.Sscanf(last, " error %f", &e); err != nil || e > 0.035 {
		t.Errorf("printed:\n%s", &text)
	}
}
