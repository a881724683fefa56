package subdiffusion_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/subdiffusion/subdiffusion/"

func TestImportsRunOneWay(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}};{{join .Imports " "}};{{join .Deps " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	layers := []string{"mesh", "fem", "cq", "backward", "twogrid", "potential", "examples"}
	layer := func(path string) int { return slices.Index(layers, strings.Split(path, "/")[0]) }
	for line := range strings.Lines(strings.ReplaceAll(string(listing), module, "./")) {
		parts := strings.Split(line, ";")
		name, public := strings.CutPrefix(parts[0], "./")
		if !public || layer(name) < 0 {
			continue
		}
		isExample, isSolver := strings.HasPrefix(name, "examples/"), !strings.Contains(name, "/")
		if isExample && strings.Contains(parts[1], "./internal") {
			t.Errorf("%s imports an internal package, so a copy would not build", name)
		}
		for dependency := range strings.FieldsSeq(parts[2]) {
			if own, ok := strings.CutPrefix(dependency, "./"); ok && layer(own) > layer(name) {
				t.Errorf("%s depends on %s", name, own)
			}
			if isSolver && (strings.HasPrefix(dependency, "gonum.org/v1/plot") || strings.HasPrefix(dependency, "golang.org/x/text/encoding")) {
				t.Errorf("%s depends on %s", name, dependency)
			}
		}
	}
}
