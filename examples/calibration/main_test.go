package main

import (
	"io"
	"strings"
	"testing"
)

func TestOneSetOnACoarseMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), []string{"-sets", "1", "-cells", "12", "-seed", "3"}, &text, io.Discard); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(text.String(), "| white | 100% | 100% |") || strings.Count(text.String(), "\n") != 2+len(noises) {
		t.Errorf("printed:\n%s", &text)
	}
}
