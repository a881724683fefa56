package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// The release dfae2cb wrote the results in this folder, with these flags. Never write them again.
const (
	released      = "testdata/dfae2cb"
	releasedFlags = "-mesh rod.msh -data data.csv -alpha unknown -q unknown-constant -v unknown -f 3 " +
		"-flux right=0 -samples 2 -states 0.5 -pictures none"
)

var releasedTables = []string{"result.csv", "bands.csv", "fit.csv", "samples.csv"}

func csvRows(path string) [][]string {
	return must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())
}

func TestReleasedTablesOpenWhole(t *testing.T) {
	for _, name := range releasedTables {
		path := filepath.Join(released, name)
		rows, table := csvRows(path), must(fieldio.ReadFile(path, fieldio.ReadTable))
		for j, column := range rows[0] {
			var want []float64
			for _, row := range rows[1:] {
				want = append(want, must(strconv.ParseFloat(row[j], 64)))
			}
			if got := must(table.Column(column)); !slices.Equal(got, want) {
				t.Errorf("%s, %s: got %v, want %v", name, column, got, want)
			}
		}
	}
}

func TestReleasedSummaryKeepsEveryKey(t *testing.T) {
	old := must(os.ReadFile(filepath.Join(released, "summary.json")))
	var s summary
	if err := json.Unmarshal(old, &s); err != nil {
		t.Fatal(err)
	}
	today := jsonLeaves("", must(json.Marshal(s)))
	for _, leaf := range jsonLeaves("", old) {
		if !slices.Contains(today, leaf) {
			t.Errorf("lost %s", leaf)
		}
	}
}

// Scripts read these files, so the same command must still write each one, with its columns in place.
func TestReleasedCommandWritesTheSameFiles(t *testing.T) {
	out := t.TempDir()
	t.Chdir(released)
	if err := run(t.Context(), append(strings.Fields(releasedFlags), "-out", out), io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	for _, name := range releasedTables {
		old, today := csvRows(name), csvRows(filepath.Join(out, name))
		if len(today) != len(old) || !strings.HasPrefix(strings.Join(today[0], ",")+",", strings.Join(old[0], ",")+",") {
			t.Errorf("%s has %d rows of %q, want %d of %q", name, len(today), today[0], len(old), old[0])
		}
	}
	for _, name := range []string{"result.vtu", "state-0001.vtu", "states.pvd"} {
		today := string(must(os.ReadFile(filepath.Join(out, name))))
		for line := range strings.Lines(string(must(os.ReadFile(name)))) {
			if strings.HasPrefix(line, "<") && !strings.Contains(today, line) {
				t.Errorf("%s has lost the tag %q", name, line)
			}
		}
	}
}

// jsonLeaves returns "path=value" for each number, string and boolean of a JSON text.
func jsonLeaves(path string, text json.RawMessage) (found []string) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(text, &object) != nil && json.Unmarshal(text, &list) != nil {
		return []string{path + "=" + string(text)}
	}
	for key, value := range object {
		found = append(found, jsonLeaves(path+"/"+key, value)...)
	}
	for i, value := range list {
		found = append(found, jsonLeaves(path+"/"+strconv.Itoa(i), value)...)
	}
	return found
}
