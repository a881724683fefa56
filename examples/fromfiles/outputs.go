package main

import (
	"encoding/json"
	"io"
	"regexp"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential"
)

// resultName matches every file that a run may write. Those that it does not write, it removes.
var resultName = regexp.MustCompile(`^(result\.(csv|vtu|png)|bands\.csv|summary\.json)$`)

func writeResults(folder *fieldio.Folder, r *potential.Result, s summary) error {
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
	for name, write := range writers {
		if err := folder.WriteFile(name, write); err != nil {
			return err
		}
	}
	return nil
}
