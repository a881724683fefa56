package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestInterpolationStallsOnUnstructuredMeshes(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	var text strings.Builder
	if err := run(t.Context(), 3, 160, t.TempDir(), &text); err != nil {
		t.Fatal(err)
	}
	slopes := regexp.MustCompile(`slope +(\S+),`).FindAllStringSubmatch(text.String(), -1)
	for i, want := range []float64{0.375, 1. / 3, 0.375, 0} {
		if got, err := strconv.ParseFloat(slopes[i][1], 64); err != nil || math.Abs(got-want) > 0.12 {
			t.Fatalf("printed:\n%s", &text)
		}
	}
}
