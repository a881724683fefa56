package main

import (
	"io"
	"math"
	"strings"
	"testing"
)

func TestTalbotInvertsADecay(t *testing.T) {
	got := 0.0
	talbot(0.7, func(s, weight complex128) { got += real(weight * twoPopulations(0.25, 0.5)(s)(2)) })
	if want := 0.75*math.Exp(-1.4) + 0.25*math.Exp(-0.7); math.Abs(got-want) > 1e-7 {
		t.Errorf("got %.9f, want %.9f", got, want)
	}
}

func TestOneExperimentOfEachKind(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), []string{"-sets", "1"}, &text, io.Discard); err != nil {
		t.Fatal(err)
	}
	if got := text.String(); strings.Count(got, "| 0 of 1 | | 0 |") != 8 || !strings.Contains(got, "| rod | 1 | 1 of 1 | 1 of 1 |") {
		t.Errorf("printed:\n%s", got)
	}
}
