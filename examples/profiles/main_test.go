package main

import (
	"io"
	"regexp"
	"strings"
	"testing"
)

func TestOnlyTheShortTimeIsWrongAndWarns(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), 120, t.TempDir(), &text, io.Discard); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`^T2 = 0.01: .* e_q = 0.9.* [1-9] warnings\nT2 = 1: .* e_q = 0.0[23].* 0 warnings\n$`).MatchString(text.String()) {
		t.Errorf("printed:\n%s", &text)
	}
}
