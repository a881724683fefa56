package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// resultNames matches every file that a run may write. Those that it does not write, it removes.
func resultNames(folder string, p infer.Problem) *regexp.Regexp {
	names := `(result|bands|fit|samples)\.csv|result\.vtu|summary\.json|(result|fit|residuals|rival)\.(png|svg|pdf)|states\.pvd|state-\d{4,}\.vtu`
	// A user's own table may well have this name.
	isHistory := func(u infer.Unknown) bool { return u.Form == infer.History }
	if slices.ContainsFunc(p.Unknowns, isHistory) || holdsHistories(filepath.Join(folder, "history.csv")) {
		names += `|history\.csv`
	}
	return regexp.MustCompile("^(" + names + ")$")
}

// outputs writes a finished fit.
type outputs struct {
	options
	*record
	unknowns []infer.Unknown
	rival    *contender // nil if there is none to draw
	folder   *fieldio.Folder
}

func (o outputs) write(ctx context.Context, s summary, stateTimes []float64) error {
	if stateTimes != nil {
		if err := o.writeStates(ctx, stateTimes); err != nil {
			return err
		}
	}
	if o.Pictures == "none" {
		return o.writeTables(s)
	}
	drawn := make(chan error, 1)
	go func() { drawn <- o.writePictures() }()
	return cmp.Or(o.writeTables(s), <-drawn)
}

func (o outputs) writeTables(s summary) error {
	fields, err := o.fields()
	if err != nil {
		return err
	}
	m, bands := o.result.Model.Space.Mesh(), o.bands()
	files := []struct {
		name   string
		wanted bool
		write  func(io.Writer) error
	}{
		{"result.csv", true, func(w io.Writer) error { return fieldio.WriteCSV(w, m, fields...) }},
		{"bands.csv", true, func(w io.Writer) error { return fieldio.WriteCSV(w, m, bands...) }},
		{"result.vtu", true, func(w io.Writer) error { return fieldio.WriteVTU(w, m, slices.Concat(fields, bands)...) }},
		{"summary.json", true, s.write},
		{"history.csv", len(o.result.Histories) > 0, o.writeHistories},
		{"samples.csv", len(o.result.Samples) > 0, o.writeSamples},
		{"fit.csv", !o.NoFitCSV, o.record.writeCSV},
	}
	for _, file := range files {
		if !file.wanted {
			continue
		}
		if err := o.folder.WriteFile(file.name, file.write); err != nil {
			return err
		}
	}
	return nil
}

// fields returns q and v, and then f and the diffusivity unless they are single numbers.
func (o outputs) fields() (fields []fieldio.Named, err error) {
	for _, quantity := range coefficients {
		_, isNumber := (*fieldIn(&o.result.Model, quantity)).(fem.Constant)
		if isNumber && quantity != infer.Potential && quantity != infer.Initial {
			continue
		}
		u, err := o.result.Model.Space.Interpolate(valueIn(o.result.Model, quantity))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", quantity, err)
		}
		fields = append(fields, fieldio.Named{Name: string(quantity), Values: u.Values()})
	}
	return fields, nil
}

func (o outputs) bands() (bands []fieldio.Named) {
	for _, quantity := range coefficients {
		if f := o.result.Fields[quantity]; f.Lower != nil {
			lower := fieldio.Named{Name: string(quantity) + "_lower", Values: f.Lower.Values()}
			upper := fieldio.Named{Name: string(quantity) + "_upper", Values: f.Upper.Values()}
			bands = append(bands, lower, upper)
		}
	}
	return bands
}
