package fieldio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/spatial/r3"
)

// Role says what a field is for, and so how it is read. The zero value suits a coefficient.
type Role struct {
	// Column holds the values, if a table's file has several quantities.
	Column string
	// State marks values of U, to which the images' channel, dark count, reference and excluded pixels apply.
	State bool
	// Snapshot marks a measurement. It may have holes, and is never a constant: a number names a column.
	Snapshot bool
	// Wall names the part of the boundary that the values must cover, if not the whole domain.
	Wall string
}

// Field returns the field that text stands for, which is the first of these that fits:
//
//   - a number;
//   - a column of [Setup.Table], where "#5" is the one called 5;
//   - a file with a table of values at points or at the mesh file's nodes;
//   - a file with a grid or an image, as [Selection.ReadFile] takes it;
//   - a number for each region, as in "steel=2,copper=5".
//
// Values that cover the domain give a [*fem.Fit].
func (l *Loader) Field(ctx context.Context, text string, role Role) (fem.Field, error) {
	return load(l, func() (fem.Field, error) { return l.field(ctx, text, role) })
}

func (l *Loader) field(ctx context.Context, text string, role Role) (fem.Field, error) {
	if number, err := strconv.ParseFloat(text, 64); err == nil && !role.Snapshot {
		return fem.Constant(number), nil
	}
	samples, err := l.samples(text, role)
	if values := regionValues(text); err != nil && values != nil && !role.Snapshot {
		return fem.NewPiecewise(l.file.Mesh, values)
	} else if err != nil {
		return nil, err
	}
	fitSamples := l.space.Fit
	if role.Snapshot {
		fitSamples = l.space.FitWithGaps
	}
	fit, err := fitSamples(ctx, samples)
	if role.Wall != "" && errors.Is(err, fem.ErrNotCovered) {
		return l.space.FitWall(ctx, role.Wall, samples)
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

func (l *Loader) samples(text string, role Role) (fem.Samples, error) {
	err := errors.New("it is not a number, there is no such file, and no table to have such a column")
	if l.table != nil {
		name := strings.TrimPrefix(text, "#")
		if _, err = l.table.find(name); err == nil {
			return l.column(name)
		}
	}
	if !exists(text) {
		return fem.Samples{}, err
	}
	if !l.setup.OnlyGrids {
		if samples, isTable, err := l.tableFile(text, role.Column); isTable {
			return samples, err
		}
	}
	return l.grid(text, role.State)
}

// column places a column of the setup's table.
func (l *Loader) column(name string) (s fem.Samples, err error) {
	if l.setup.Coordinates == "" {
		return l.table.SamplesOn(l.file, name)
	}
	axes := strings.Split(l.setup.Coordinates, ",")
	if dim := l.file.Mesh.Dim(); len(axes) != dim {
		return s, fmt.Errorf("the coordinates are %d columns, for a mesh in %dD", len(axes), dim)
	}
	s.Points = make([]r3.Vec, l.table.Len())
	for axis, name := range axes {
		column, err := l.table.find(name)
		if err != nil {
			return s, fmt.Errorf("the coordinates: %w", err)
		}
		for i, x := range column.Values {
			*coordinate(&s.Points[i], axis) = x
		}
	}
	s.Values, err = l.table.Column(name)
	return s, err
}

func coordinate(x *r3.Vec, axis int) *float64 { return [3]*float64{&x.X, &x.Y, &x.Z}[axis] }

// tableFile reads a table with coordinates, or with a row for each node.
func (l *Loader) tableFile(path, name string) (s fem.Samples, isTable bool, err error) {
	table, err := l.readTable(path)
	if err != nil {
		return s, false, nil
	}
	if others := quantityNames(table); len(others) == 1 {
		name = others[0]
	}
	if _, err := table.find(name); !table.HasCoordinates() && (err != nil || l.file.Vertices == nil) {
		return s, false, nil
	}
	s, err = table.SamplesOn(l.file, name)
	return s, true, err
}

// quantityNames returns those of the columns that do not say where a row belongs.
func quantityNames(table *Table) []string {
	return slices.DeleteFunc(table.Names(), func(column string) bool {
		first, _, _ := strings.Cut(strings.ToLower(column), " ")
		return slices.Contains([]string{"x", "y", "z", "node", "id"}, first)
	})
}

// grid reads an image like the film's or, without a film, a grid that spans the box.
func (l *Loader) grid(path string, isState bool) (fem.Samples, error) {
	channel := ""
	if isState {
		channel = l.setup.Images.Channel
	}
	if l.film != nil {
		return l.pixels(path, channel, isState)
	}
	array, err := l.readArray(path, channel)
	if err != nil {
		return fem.Samples{}, err
	}
	box, err := l.box(isPicture(path))
	if err != nil {
		return fem.Samples{}, err
	}
	return array.Samples(box)
}

func (l *Loader) box(topFirst bool) (r3.Box, error) {
	box := l.file.Mesh.Bounds()
	if topFirst {
		box.Min.Y, box.Max.Y = box.Max.Y, box.Min.Y
	}
	if l.setup.Box == "" {
		return box, nil
	}
	ends := strings.Split(l.setup.Box, ",")
	if want := 2 * l.file.Mesh.Dim(); len(ends) != want {
		return box, fmt.Errorf("the box has %d numbers, want %d", len(ends), want)
	}
	for i, end := range ends {
		x, err := strconv.ParseFloat(strings.TrimSpace(end), 64)
		if err != nil || math.IsNaN(x) || isInf(x) {
			return box, fmt.Errorf("the box has %q, want a finite number", end)
		}
		*coordinate([2]*r3.Vec{&box.Min, &box.Max}[i%2], i/2) = x
	}
	return box, nil
}
