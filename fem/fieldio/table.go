package fieldio

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// Table holds the columns of a data file. Get one from [ReadTable]. It is
// immutable, and safe for concurrent use.
//
// A name matches a column in any letter case, and with or without a unit in
// brackets: "x" finds "X (mm)". An exact match comes first.
type Table struct{ data *table.Table }

// ReadTable reads columns separated by commas, semicolons, tabs or spaces, or
// those of a .npy array with one or two axes. Columns without a name are called
// "1", "2" and so on, by position.
//
// It detects the encoding, the separator, decimal commas, titles above the
// header and a header behind "#". Empty cells, NaN and NA are missing values.
// A cell that is no number gives an error only when its column is asked for.
func ReadTable(r io.Reader) (*Table, error) {
	data, err := table.Read(r)
	if err != nil {
		return nil, prefixed(err)
	}
	return &Table{data}, nil
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.data.Len() }

// Names returns the names of the columns, in order.
func (t *Table) Names() []string {
	names := make([]string, len(t.data.Columns))
	for i, c := range t.data.Columns {
		names[i] = c.Name
	}
	return names
}

// HasCoordinates reports whether there is a column x, y or z. Without one, pass
// a [Table.Column] in the mesh file's node order to meshio's File.VertexValues.
func (t *Table) HasCoordinates() bool { return t.data.HasCoordinates() }

// Column returns a copy of the named column, with NaN for missing values.
func (t *Table) Column(name string) ([]float64, error) {
	column, err := t.data.Find(name)
	if err != nil {
		return nil, prefixed(err)
	}
	return slices.Clone(column.Values), nil
}

// Samples returns the named column at the points in the columns x, y and z, of
// which z, or y and z, may be absent and are then zero. A row with a missing
// coordinate is an error, unless its value is missing too; it is then left out.
func (t *Table) Samples(name string) (fem.Samples, error) {
	column, err := t.data.Find(name)
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	axes, err := t.coordinates()
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	s := fem.Samples{Points: make([]r3.Vec, 0, t.Len()), Values: make([]float64, 0, t.Len())}
	for row, v := range column.Values {
		var x [3]float64
		for a, axis := range axes {
			x[a] = axis.Values[row]
		}
		if a := slices.IndexFunc(x[:], math.IsNaN); a < 0 {
			s.Points, s.Values = append(s.Points, r3.Vec{X: x[0], Y: x[1], Z: x[2]}), append(s.Values, v)
		} else if !math.IsNaN(v) {
			return fem.Samples{}, prefixed(fmt.Errorf("%s: the value %g of %q has no coordinate %c: fill it in, or delete the row",
				t.data.Where(row), v, name, "xyz"[a]))
		}
	}
	return s, nil
}

func (t *Table) coordinates() ([]*table.Column, error) {
	var axes []*table.Column
	for a := range 3 {
		axis, err := t.data.Axis(a)
		switch {
		case err != nil:
			return nil, err
		case axis == nil && a == 0, axis != nil && len(axes) < a:
			return nil, fmt.Errorf("no column for the coordinate %c: %s", "xyz"[len(axes)], t.data.Describe())
		case axis != nil:
			axes = append(axes, axis)
		}
	}
	return axes, nil
}
