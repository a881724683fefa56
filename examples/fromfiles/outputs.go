package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential"
)

var resultNames = []string{"result.csv", "result.vtu", "summary.json", "result.png", "bands.csv"}

// prepareFolder fails before the long work if the results cannot go there, or would replace an input.
func (in *inputs) prepareFolder() error {
	if err := os.MkdirAll(in.out, 0o777); err != nil {
		return fmt.Errorf("-out: %w", err)
	}
	for _, name := range resultNames {
		result, err := os.Stat(filepath.Join(in.out, name))
		if err != nil {
			continue
		}
		for _, path := range in.read {
			if input, err := os.Stat(path); err == nil && os.SameFile(input, result) {
				return fmt.Errorf("the results would replace the input %s: choose another -out", path)
			}
		}
	}
	return nil
}

func writeResults(folder string, r *potential.Result, s summary) error {
	m := r.Q.Space().Mesh()
	fields := []fieldio.Named{{Name: "q", Values: r.Q.Values()}, {Name: "v", Values: r.V.Values()}}
	rows := [][]fieldplot.Panel{{fieldplot.Field{Title: "q", Field: r.Q}, fieldplot.Field{Title: "v", Field: r.V}}}
	writers := map[string]func(io.Writer) error{
		"result.csv": func(w io.Writer) error { return fieldio.WriteCSV(w, m, fields[:2]...) },
		"result.vtu": func(w io.Writer) error { return fieldio.WriteVTU(w, m, fields...) },
		"result.png": func(w io.Writer) error { return fieldplot.Figure{Rows: rows}.Write(w, "png") },
		"summary.json": func(w io.Writer) error {
			encoder := json.NewEncoder(w)
			encoder.SetIndent("", "  ")
			return encoder.Encode(s)
		},
	}
	if b := r.Bands; b != nil {
		fields = append(fields, []fieldio.Named{{Name: "q_lower", Values: b.QLower.Values()}, {Name: "q_upper", Values: b.QUpper.Values()},
			{Name: "v_lower", Values: b.VLower.Values()}, {Name: "v_upper", Values: b.VUpper.Values()}}...)
		writers["bands.csv"] = func(w io.Writer) error { return fieldio.WriteCSV(w, m, fields[2:]...) }
	}
	for _, name := range resultNames {
		if write := writers[name]; write != nil {
			if err := fieldio.WriteFile(filepath.Join(folder, name), write); err != nil {
				return err
			}
		}
	}
	return nil
}
