package main

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEachDimensionAndMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	for args, want := range map[string][2]float64{
		"-delta 1e-2 -data-cells 120":               {0.067, 0.16},
		"-delta 1e-2 -data-cells 120 -method paper": {0.067, 0.16},
		"-cells 40 -data-cells 120 -method auto":    {0.018, 0.028},
		"-dim 1":                                    {0.018, 0.053},
		"-dim 3 -delta 1e-2 -data-cells 20":         {0.1, 0.2},
	} {
		var text, warnings strings.Builder
		out := t.TempDir()
		if err := run(t.Context(), append(strings.Fields(args), "-json", "-out", out), &text, &warnings); err != nil {
			t.Fatal(err)
		}
		var r report
		if err := json.Unmarshal([]byte(text.String()), &r); err != nil || math.Abs(r.EQ/want[0]-1) > 0.1 || math.Abs(r.EV/want[1]-1) > 0.1 || warnings.Len() > 0 {
			t.Errorf("%s printed %s%s", args, &text, &warnings)
		}
		if _, err := os.Stat(filepath.Join(out, "reconstruct.png")); err != nil {
			t.Error(err)
		}
	}
}

func TestFailuresAreOneLine(t *testing.T) {
	for args, cause := range map[string]string{
		"-alpha 1": "lpha is 1", "-t2 0.1": "both 0.1", "-case v9": "no case", "-delta 0": "delta is 0",
		"-cells 100000": "too large", "-cells -3": "-cells", "-method slow": "-method", "-x": "not defined",
	} {
		err := run(t.Context(), strings.Fields("-json -data-cells 20 "+args), io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want one line with %q", args, err, cause)
		}
	}
}
