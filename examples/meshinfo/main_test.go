package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

const meshes = "../../mesh/meshio/testdata"

func TestGmshFiles(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(meshes, "expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		t.Run(row[0], func(t *testing.T) {
			var out bytes.Buffer
			err := run([]string{filepath.Join(meshes, row[0])}, &out)
			if row[1] == "refuse" {
				if err == nil || out.Len() > 0 {
					t.Errorf("printed %q, want only an error", out.String())
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			var got map[string]float64
			if err := json.Unmarshal(out.Bytes(), &got); err != nil || len(got) != 5 {
				t.Fatalf("printed %q, error %v", out.String(), err)
			}
			for i := 2; i < 7; i++ {
				key := rows[0][i]
				if want, err := strconv.ParseFloat(row[i], 64); err != nil || math.Abs(got[key]-want) > 1e-13*want {
					t.Errorf("%s is %v, want %s", key, got[key], row[i])
				}
			}
		})
	}
}

func TestWantsOneFile(t *testing.T) {
	for _, args := range [][]string{nil, {"a.msh", "b.msh"}} {
		if err := run(args, new(bytes.Buffer)); err == nil || err.Error() != usage {
			t.Errorf("%q: got %v", args, err)
		}
	}
}
