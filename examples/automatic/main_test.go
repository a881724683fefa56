package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestBeatsThePapersRule(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), options{names: []string{"v2q2"}, samples: 60, seed: 1}, &text); err != nil {
		t.Fatal(err)
	}
	var q, v float64
	_, last, _ := strings.Cut(text.String(), "geometric mean")
	if _, err := fmt.Sscan(strings.ReplaceAll(last, "|", ""), &q, &v); err != nil || q > 0.6 || v > 0.6 {
		t.Errorf("printed:\n%s", &text)
	}
}
