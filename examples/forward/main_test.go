package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestSmallRun(t *testing.T) {
	var text strings.Builder
	out := t.TempDir()
	if err := run(t.Context(), 0.5, 0.1, out, &text); err != nil {
		t.Fatal(err)
	}
	var distance float64
	_, last, _ := strings.Cut(text.String(), "BDF5 are off by")
	if _, err := fmt.Sscan(last, &distance); err != nil || distance > 1e-9 {
		t.Errorf("printed:\n%s", &text)
	}
	if files, err := os.ReadDir(out); err != nil || len(files) != 23 {
		t.Errorf("%d files, error %v", len(files), err)
	}
}
