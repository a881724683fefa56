package subdiffusion_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheReadmesProgramRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles a program")
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	_, program, _ := strings.Cut(string(readme), "```go")
	program, _, _ = strings.Cut(program, "```")
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program), 0o666); err != nil {
		t.Fatal(err)
	}
	_, want, _ := strings.Cut(program, ") // ")
	want, _, _ = strings.Cut(want, "\n")
	output, err := exec.Command("go", "run", path).CombinedOutput()
	if err != nil || want == "" || !strings.HasSuffix(string(output), want+"\n") {
		t.Errorf("printed %q with error %v, want %q", output, err, want)
	}
}
