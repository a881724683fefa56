package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"maps"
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
			var got map[string]json.RawMessage
			if err := json.Unmarshal(out.Bytes(), &got); err != nil || len(got) != 7 {
				t.Fatalf("printed %q, error %v", out.String(), err)
			}
			for i := 2; i < 7; i++ {
				key := rows[0][i]
				value, _ := strconv.ParseFloat(string(got[key]), 64)
				if want, err := strconv.ParseFloat(row[i], 64); err != nil || math.Abs(value-want) > 1e-13*want {
					t.Errorf("%s is %s, want %s", key, got[key], row[i])
				}
			}
		})
	}
}

func TestNamesAndTheirMeasures(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(meshes, "named", "expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var files map[string]info
	if err := json.Unmarshal(data, &files); err != nil || len(files) == 0 {
		t.Fatalf("%d files, error %v", len(files), err)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
	for name, want := range files {
		var out bytes.Buffer
		var got info
		err := run([]string{filepath.Join(meshes, "named", name)}, &out)
		if err := errors.Join(err, json.Unmarshal(out.Bytes(), &got)); err != nil {
			t.Error(err)
		}
		if got.Regions == nil || !maps.EqualFunc(got.Boundaries, want.Boundaries, near) || !maps.EqualFunc(got.Regions, want.Regions, near) {
			t.Errorf("%s: printed %s, want %v and %v", name, &out, want.Boundaries, want.Regions)
		}
	}
}

func TestWantsOneFile(t *testing.T) {
	for _, args := range [][]string{nil, {"a.msh", "b.msh"}} {
		if err := run(args, new(bytes.Buffer)); err == nil || err.Error() != usage {
			t.Errorf("%q: got %v", args, err)
		}
	}
}
