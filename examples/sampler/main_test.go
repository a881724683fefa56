package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

func TestTheChainsPosteriorIsTheFits(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), nil, &text, io.Discard); err != nil || strings.Count(text.String(), "\n") != 5 {
		t.Fatalf("the error is %v, after:\n%s", err, &text)
	}
	for line := range strings.Lines(text.String()) {
		var name string
		var mean, spread, value, sd float64
		_, err := fmt.Sscanf(line, "%s pCN %f ± %f, Fit %f ± %f", &name, &mean, &spread, &value, &sd)
		if err != nil || math.Abs(mean-value) > 0.25*sd || math.Abs(spread/sd-1) > 0.15 {
			t.Errorf("%v: %s", err, line)
		}
	}
}
