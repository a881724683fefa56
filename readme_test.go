package subdiffusion_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheReadmesProgramsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles programs")
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	programs := strings.Split(string(readme), "```go")[1:]
	if len(programs) == 0 {
		t.Fatal("the README has no program")
	}
	for _, program := range programs {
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
}
