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

// valueIn returns a number or a field of a model.
func valueIn(m infer.Model, quantity infer.Quantity) fem.Field {
	if number := numberIn(&m, quantity); number != nil {
		return fem.Constant(*number)
	}
	if field := *fieldIn(&m, quantity); field != nil {
		return field
	}
	return fem.Constant(map[infer.Quantity]float64{infer.Diffusion: 1}[quantity])
}

// atVertices returns one of a model's quantities, as a column with the given name.
func atVertices(m infer.Model, quantity infer.Quantity, name string) (fieldio.Named, error) {
	u, err := m.Space.Interpolate(valueIn(m, quantity))
	if err != nil {
		return fieldio.Named{}, fmt.Errorf("%s: %w", name, err)
	}
	return fieldio.Named{Name: name, Values: u.Values()}, nil
}

// fields returns q and v, and then f and the diffusivity unless they are single numbers.
func (o outputs) fields() (fields []fieldio.Named, err error) {
	for _, quantity := range coefficients {
		_, isNumber := (*fieldIn(&o.result.Model, quantity)).(fem.Constant)
		if isNumber && quantity != infer.Potential && quantity != infer.Initial {
			continue
		}
		field, err := atVertices(o.result.Model, quantity, string(quantity))
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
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

// writeSamples writes a column for each unknown in each draw from the posterior.
func (o outputs) writeSamples(w io.Writer) error {
	var quantities []infer.Quantity
	for _, u := range o.unknowns {
		isOfWall := u.Quantity == infer.WallValue || u.Quantity == infer.WallBeta
		if u.Form != infer.History && !isOfWall && !slices.Contains(quantities, u.Quantity) {
			quantities = append(quantities, u.Quantity)
		}
	}
	var columns []fieldio.Named
	for k, sample := range o.result.Samples {
		for _, quantity := range quantities {
			column, err := atVertices(sample, quantity, fmt.Sprintf("%s_%d", quantity, k+1))
			if err != nil {
				return err
			}
			columns = append(columns, column)
		}
	}
	return fieldio.WriteCSV(w, o.result.Model.Space.Mesh(), columns...)
}

// States are solved in batches, which share their factorizations and bound the memory.
const (
	batchValues              = 1 << 22
	leastBatch, largestBatch = 8, 1000
)

// writeStates writes the fitted U at each time, and the index with which ParaView plays them.
func (o outputs) writeStates(ctx context.Context, times []float64) error {
	space := o.result.Model.Space
	var frames []fieldio.Frame
	for batch := range slices.Chunk(times, min(max(batchValues/space.Len(), leastBatch), largestBatch)) {
		states, err := o.result.Model.Solve(ctx, batch)
		if err != nil {
			return fmt.Errorf("-states: %w", err)
		}
		for k, u := range states {
			name := fmt.Sprintf("state-%04d.vtu", len(frames)+1)
			frames = append(frames, fieldio.Frame{Time: batch[k], Path: name})
			err := o.folder.WriteFile(name, func(w io.Writer) error {
				return fieldio.WriteVTU(w, space.Mesh(), fieldio.Named{Name: "u", Values: u.Values()})
			})
			if err != nil {
				return err
			}
		}
	}
	return o.folder.WriteFile("states.pvd", func(w io.Writer) error { return fieldio.WritePVD(w, frames) })
}
