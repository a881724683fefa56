package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSmallRun(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	o := options{cases: "v2q2", alphas: "0.5", mesh: "unstructured", maxDelta: 1e-2, minDelta: 1e-3, dataCells: 160, noise: 1, seed: 1}
	rows := func() (printed string, rows []string) {
		var text strings.Builder
		o.stem = filepath.Join(t.TempDir(), "rates")
		if err := run(t.Context(), o, &text); err != nil {
			t.Fatal(err)
		}
		table, err := os.ReadFile(o.stem + ".csv")
		if err != nil {
			t.Fatal(err)
		}
		return text.String(), strings.Fields(string(table))
	}
	printed, all := rows()
	var alpha, q, v float64
	_, last, _ := strings.Cut(printed, "v2q2")
	if _, err := fmt.Sscan(last, &alpha, &q, &v); err != nil || math.Abs(q-0.375) > 0.1 || math.Abs(v-0.375) > 0.1 || len(all) != 4 {
		t.Fatalf("printed:\n%s", printed)
	}
	o.maxDelta, o.minDelta = 0.00316, 0.00316
	if _, one := rows(); len(one) != 2 || one[1] != all[2] {
		t.Errorf("a job of one row gives %q, want %q", one, all[2])
	}
}
