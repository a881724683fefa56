package main

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
)

// The release dfae2cb wrote this summary, with the keys for walls and images. Never write it again.
func TestReleasedSummaryWithWallsKeepsEveryKey(t *testing.T) {
	old := must(os.ReadFile("testdata/dfae2cb/summary.json"))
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
