package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// The release cd76a26 wrote the files in this folder. Never write them again.
const released = "testdata/release/"

func TestReleasedResultsOpenWhole(t *testing.T) {
	for _, name := range []string{"result.csv", "bands.csv"} {
		rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(released + name))))).ReadAll())
		table := must(fieldio.ReadFile(released+name, fieldio.ReadTable))
		if !slices.Equal(table.Names(), rows[0]) {
			t.Fatalf("%s has the columns %q, want %q", name, table.Names(), rows[0])
		}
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
	old := must(os.ReadFile(released + "summary.json"))
	var s summary
	if err := json.Unmarshal(old, &s); err != nil {
		t.Fatal(err)
	}
	today := leaves("", must(json.Marshal(s)))
	for _, leaf := range leaves("", old) {
		if !slices.Contains(today, leaf) {
			t.Errorf("lost %s", leaf)
		}
	}
}

// leaves returns "path=value" for each number, string and boolean of a JSON text.
func leaves(path string, text json.RawMessage) (found []string) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(text, &object) != nil && json.Unmarshal(text, &list) != nil {
		return []string{path + "=" + string(text)}
	}
	for key, value := range object {
		found = append(found, leaves(path+"/"+key, value)...)
	}
	for i, value := range list {
		found = append(found, leaves(path+"/"+strconv.Itoa(i), value)...)
	}
	return found
}
