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

// internalLayers says what each folder of internal may import of this module, beside itself.
var internalLayers = map[string][]string{
	"par":      {},
	"format":   {"internal/linalg/memory"},
	"linalg":   {"internal/par"},
	"geometry": {"internal/par", "internal/linalg"},
	"element":  {"internal/par", "internal/linalg", "internal/geometry"},
	"estimate": {"internal/par", "internal/linalg", "internal/geometry", "internal/element", "mesh", "fem"},
	"testmesh": {"mesh"},
}

func TestInternalLayersKeepTheirOrder(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"internal/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module)
		folder := strings.Split(name, "/")[1]
		allowed, known := internalLayers[folder]
		if !known {
			t.Errorf("%s is in none of the layers", name)
		}
		for _, path := range paths[1:] {
			own, ok := strings.CutPrefix(path, module)
			within := func(layer string) bool { return strings.HasPrefix(own+"/", layer+"/") }
			if ok && !within("internal/"+folder) && !slices.ContainsFunc(allowed, within) {
				t.Errorf("%s imports %s", name, own)
			}
		}
	}
}
