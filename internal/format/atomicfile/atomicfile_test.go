package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result.csv")
	writer := func(text string, result error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, result)
		}
	}
	if err := Write(path, writer("old", nil)); err != nil {
		t.Fatal(err)
	}
	failure := errors.New("disk full")
	if err := Write(path, writer("new", failure)); !errors.Is(err, failure) {
		t.Fatalf("got %v, want the writer's error", err)
	}
	if got, _ := os.ReadFile(path); string(got) != "old" {
		t.Errorf("file holds %q", got)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("%d files left in the folder", len(entries))
	}
	if Write(dir, writer("x", nil)) == nil || Write(filepath.Join(dir, "no", "f"), writer("x", nil)) == nil {
		t.Error("wrote over a folder, or into a missing one")
	}
}
