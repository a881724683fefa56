package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// resultName matches every file that a run may write. Those that it does not write, it removes.
var resultName = regexp.MustCompile(`^((result|bands|fit|samples|history)\.csv|result\.vtu|summary\.json|(result|fit|residuals)\.(png|svg|pdf)|states\.pvd|state-\d{4,}\.vtu)$`)

// outputs writes a finished fit.
type outputs struct {
	options
	problem infer.Problem
	result  *infer.Result
	folder  *fieldio.Folder
}

func (o outputs) write(ctx context.Context, s summary, stateTimes []float64) error {
	fields, err := o.fields()
	if err != nil {
		return err
	}
	m, bands := o.problem.Model.Space.Mesh(), o.bands()
	jobs := []func() error{
		o.file("result.csv", func(w io.Writer) error { return fieldio.WriteCSV(w, m, fields...) }),
		o.file("bands.csv", func(w io.Writer) error { return fieldio.WriteCSV(w, m, bands...) }),
		o.file("result.vtu", func(w io.Writer) error { return fieldio.WriteVTU(w, m, slices.Concat(fields, bands)...) }),
		o.file("summary.json", func(w io.Writer) error {
			encoder := json.NewEncoder(w)
			encoder.SetIndent("", "  ")
			return encoder.Encode(s)
		}),
	}
	if !o.NoFitCSV {
		jobs = append(jobs, o.file("fit.csv", o.writeFit))
	}
	if len(o.result.Histories) > 0 {
		jobs = append(jobs, o.file("history.csv", o.writeHistories))
	}
	if len(o.result.Samples) > 0 {
		jobs = append(jobs, o.file("samples.csv", o.writeSamples))
	}
	if stateTimes != nil {
		jobs = append(jobs, func() error { return o.writeStates(ctx, stateTimes) })
	}
	if o.Pictures != "none" {
		jobs = append(jobs, o.pictures()...)
	}
	errs := make([]error, len(jobs))
	var running sync.WaitGroup
	for i, job := range jobs {
		running.Go(func() { errs[i] = job() })
	}
	running.Wait()
	return cmp.Or(errs...)
}

// file returns the job of writing one file.
func (o outputs) file(name string, write func(io.Writer) error) func() error {
	return func() error { return o.folder.WriteFile(name, write) }
}

// atVertices returns one of a model's quantities, as a column with the given name.
func atVertices(m infer.Model, quantity infer.Quantity, name string) (fieldio.Named, error) {
	var field fem.Field = fem.Constant(m.Alpha)
	if quantity != infer.Alpha {
		field = *fieldIn(&m, quantity)
	}
	if field == nil {
		field = fem.Constant(0)
	}
	u, err := m.Space.Interpolate(field)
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

// writeFit writes each observation beside the model's value.
func (o outputs) writeFit(w io.Writer) error {
	out := bufio.NewWriter(w)
	out.WriteString("t,x,y,z,u,fit,outlier\n")
	isOutlier := o.outlierFlags()
	for i, d := range o.problem.Data {
		line := out.AvailableBuffer()
		for _, x := range [...]float64{d.Time, d.Point.X, d.Point.Y, d.Point.Z, d.Value, o.result.Predicted[i]} {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		flag := byte('0')
		if isOutlier[i] {
			flag = '1'
		}
		out.Write(append(line, flag, '\n'))
	}
	return out.Flush()
}

func (o outputs) outlierFlags() []bool {
	isOutlier := make([]bool, len(o.problem.Data))
	for _, i := range o.result.Outliers {
		isOutlier[i] = true
	}
	return isOutlier
}

// writeSamples writes a column for each unknown in each draw from the posterior.
func (o outputs) writeSamples(w io.Writer) error {
	var columns []fieldio.Named
	for k, sample := range o.result.Samples {
		for _, unknown := range o.problem.Unknowns {
			column, err := atVertices(sample, unknown.Quantity, fmt.Sprintf("%s_%d", unknown.Quantity, k+1))
			if err != nil {
				return err
			}
			columns = append(columns, column)
		}
	}
	return fieldio.WriteCSV(w, o.problem.Model.Space.Mesh(), columns...)
}

// States are solved in batches, which share their factorizations and bound the memory.
const (
	batchValues              = 1 << 22
	leastBatch, largestBatch = 8, 1000
)

// writeStates writes the fitted U at each time, and the index with which ParaView plays them.
func (o outputs) writeStates(ctx context.Context, times []float64) error {
	space := o.problem.Model.Space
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
