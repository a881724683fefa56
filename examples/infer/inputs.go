package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

// inputs reads the files that the flags name.
type inputs struct {
	options
	space  *fem.Space
	series *fieldio.Series
	file   *meshio.File // nil if the mesh was made for a film
	read   []string     // paths, which no result may replace

	camera     *fieldio.Camera // nil without a film
	imageShape []int
}

func openInputs(o options) (in *inputs, err error) {
	in = &inputs{options: o, read: []string{o.Mesh}}
	if o.Mesh != "" {
		if in.file, err = meshio.ReadFile(o.Mesh); err != nil {
			return nil, fmt.Errorf("-mesh: %w", err)
		}
		in.space = fem.NewSpace(in.file.Mesh)
	}
	if o.Pixel == 0 {
		return in, in.readSeries()
	}
	if in.file != nil && in.file.Mesh.Dim() != 2 {
		return nil, fmt.Errorf("-mesh is %dD, but a film is 2D", in.file.Mesh.Dim())
	}
	film, err := in.readFilm()
	if err != nil || in.file != nil {
		return in, err
	}
	m, err := in.camera.Mesh(film)
	if err != nil {
		return nil, err
	}
	in.space = fem.NewSpace(m)
	return in, nil
}

func (in *inputs) readSeries() error {
	if info, err := os.Stat(in.Data); isPicture(in.Data) || err == nil && info.IsDir() {
		return fmt.Errorf("-data %s is a film: give -pixel, and -dt or -times", in.Data)
	}
	table, err := in.readTable(in.Data)
	if err != nil {
		return fmt.Errorf("-data: %w", err)
	}
	if in.Sensors == "" {
		in.series, err = table.Series(in.Column)
	} else if positions, readErr := in.readTable(in.Sensors); readErr != nil {
		return fmt.Errorf("-sensors: %w", readErr)
	} else {
		in.series, err = table.SensorSeries(positions)
	}
	if err != nil {
		return fmt.Errorf("-data %s: %w", in.Data, err)
	}
	return nil
}

func isPicture(path string) bool {
	extension, _, _ := strings.Cut(strings.ToLower(filepath.Ext(path)), ":")
	return slices.Contains([]string{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".lsm", ".stk"}, extension)
}

func (in *inputs) readTable(path string) (*fieldio.Table, error) {
	in.read = append(in.read, path)
	return fieldio.ReadFile(path, fieldio.ReadTable)
}

// readArray returns nil for an empty path.
func (in *inputs) readArray(path, channel string) (*fieldio.Array, error) {
	if path == "" {
		return nil, nil
	}
	in.read = append(in.read, path)
	return fieldio.Selection{Channel: channel}.ReadFile(path)
}

// numbers reads a list such as 0,1,2.5, or a file with one row or column, or with a column t.
func (in *inputs) numbers(text string) (numbers []float64, err error) {
	items := strings.Split(text, ",")
	for _, item := range items {
		if x, err := strconv.ParseFloat(strings.TrimSpace(item), 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	if len(numbers) == len(items) {
		return numbers, nil
	}
	if len(numbers) > 0 {
		return nil, fmt.Errorf("%q is not a list of numbers", text)
	}
	array, err := in.readArray(text, "")
	if err == nil && (len(array.Values) == 1 || slices.Contains(array.Shape, len(array.Values))) {
		return array.Values, nil
	}
	if table, tableErr := in.readTable(text); tableErr == nil {
		if names := table.Names(); len(names) == 1 {
			return table.Column(names[0])
		}
		if times, err := table.Column("time"); err == nil {
			return times, nil
		}
		return table.Column("t")
	}
	if err == nil {
		err = fmt.Errorf("%s has shape %v, want one row or one column", text, array.Shape)
	}
	return nil, err
}

// A role says how a file of values is read.
type role struct {
	column string // that holds them, if a table has several
	state  bool   // they are values of U, which -dark and -reference apply to
	wall   string // the part of the boundary that they must cover, if not the whole domain
}

// field reads a known coefficient: a number, a number for each region, or a file.
func (in *inputs) field(ctx context.Context, text string, r role) (fem.Field, error) {
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return fem.Constant(number), nil
	}
	if values := regionValues(text); values != nil {
		return fem.NewPiecewise(in.space.Mesh(), values)
	}
	samples, err := in.samples(text, r.column, r.state)
	if errors.Is(err, os.ErrNotExist) {
		return nil, errors.New("it is not a number, and there is no such file")
	} else if err != nil {
		return nil, err
	}
	fit, err := in.space.Fit(ctx, samples)
	if errors.Is(err, fem.ErrNotCovered) && r.wall != "" {
		return in.space.FitWall(ctx, r.wall, samples)
	}
	return fit, err
}

// regionValues returns nil unless text is like "steel=2,copper=5".
func regionValues(text string) map[string]float64 {
	values := map[string]float64{}
	for item := range strings.SplitSeq(text, ",") {
		region, digits, _ := strings.Cut(item, "=")
		number, err := strconv.ParseFloat(digits, 64)
		if _, twice := values[region]; err != nil || twice {
			return nil
		}
		values[region] = number
	}
	return values
}

// samples reads a table with coordinates or a row for each node, or else a grid.
func (in *inputs) samples(path, name string, isState bool) (fem.Samples, error) {
	table, err := in.readTable(path)
	if err != nil {
		return in.grid(path, isState)
	}
	others := slices.DeleteFunc(table.Names(), func(column string) bool {
		first, _, _ := strings.Cut(strings.ToLower(column), " ")
		return slices.Contains([]string{"x", "y", "z", "node", "id"}, first)
	})
	if len(others) == 1 {
		name = others[0]
	}
	_, err = table.Column(name)
	switch {
	case table.HasCoordinates():
		return table.Samples(name)
	case err == nil && in.file != nil:
		return table.SamplesOn(in.file, name)
	}
	return in.grid(path, isState)
}

// grid reads an image like the film's or, without a film, a grid from end to end of the mesh's bounds.
func (in *inputs) grid(path string, isState bool) (fem.Samples, error) {
	channel := ""
	if isState {
		channel = in.Channel
	}
	array, err := in.readArray(path, channel)
	if err != nil {
		return fem.Samples{}, err
	}
	if in.camera == nil {
		box := in.space.Mesh().Bounds()
		if isPicture(path) { // its first row is the top
			box.Min.Y, box.Max.Y = box.Max.Y, box.Min.Y
		}
		return array.Samples(box)
	}
	if !slices.Equal(array.Shape, in.imageShape) {
		return fem.Samples{}, fmt.Errorf("it has shape %v, but a frame of the film has %v", array.Shape, in.imageShape)
	}
	camera := *in.camera
	if !isState {
		camera.Dark, camera.Reference, camera.Exclude = 0, nil, nil
	}
	frames, err := camera.Frames(array)
	if err != nil {
		return fem.Samples{}, err
	}
	return frames[0], nil
}
