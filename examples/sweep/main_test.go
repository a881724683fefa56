package main

import (
	"strings"
	"testing"
)

func TestSomeSeeds(t *testing.T) {
	// The first few are intervals, with several walls and kinds of noise.
	seeds := []uint64{1, 20, 34, 42, 67, 3, 4, 7, 13, 15, 18}
	if testing.Short() {
		seeds = seeds[:4]
	}
	for _, seed := range seeds {
		var table, each strings.Builder
		if err := run(t.Context(), options{first: seed, count: 1, each: true}, &table, &each); err != nil || !strings.Contains(table.String(), "| all | 1 | 0 |") {
			t.Errorf("%v\n%s%s", err, &each, &table)
		}
	}
}

func TestAnUnwarnedErrorFailsTheSweep(t *testing.T) {
	e, err := newExperiment(t.Context(), 20)
	if err != nil {
		t.Fatal(err)
	}
	right := reconstruct(t.Context(), e)
	e.q = e.v
	if !right.good() || right.warned() || report(new(strings.Builder), []outcome{right, reconstruct(t.Context(), e)}) == nil {
		t.Errorf("got %v", right)
	}
}
