package fieldio

import (
	"errors"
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
// brackets: "x" finds "X (mm)". Of the parameters that COMSOL puts after a
// name it needs only enough to tell columns apart: "u @ t=1" finds
// "u (K) @ t=1, k=2". An exact match comes first.
type Table struct{ data *table.Table }

// ReadTable reads columns separated by commas, semicolons, tabs or spaces, or
// those of a .npy array with one or two axes. Columns without a name are called
// "1", "2" and so on, by position.
//
// It detects the encoding, the separator, decimal commas, titles above the
// header and a header behind "#" or "%". It reads what pandas, R and LabVIEW write, and
// COMSOL's spreadsheet, grid and sectionwise exports. Empty cells, NaN and NA are
// missing values. A cell that is no number gives an error only when its column is
// asked for.
func ReadTable(r io.Reader) (*Table, error) {
	data, err := table.Read(r)
	if err != nil {
		return nil, prefixed(err)
	}
	return &Table{data}, nil
}

var errNoTable = errors.New("the table is nil or zero: get one from ReadTable")

func (t *Table) check() error {
	if t == nil || t.data == nil {
		return errNoTable
	}
	return nil
}

// Len returns the number of rows.
func (t *Table) Len() int {
	if t.check() != nil {
		return 0
	}
	return t.data.Len()
}

// Names returns the names of the columns, in order.
func (t *Table) Names() []string {
	if t.check() != nil {
		return nil
	}
	names := make([]string, len(t.data.Columns))
	for i, c := range t.data.Columns {
		names[i] = c.Name
	}
	return names
}

// HasCoordinates reports whether there is a column x, y or z. [Table.SamplesOn]
// serves tables with and without them.
func (t *Table) HasCoordinates() bool { return t.check() == nil && t.data.HasCoordinates() }

// Column returns a copy of the named column in the order of the rows, with NaN
// for missing values.
func (t *Table) Column(name string) ([]float64, error) {
	column, err := t.find(name)
	if err != nil {
		return nil, prefixed(err)
	}
	return slices.Clone(column.Values), nil
}

func (t *Table) find(name string) (*table.Column, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	if t.data.FirstRow >= table.CountsAlone {
		return nil, fmt.Errorf("%s counts 0, 1, … and could be values or the header of pandas: give the columns names", t.data.Where(0))
	}
	return t.data.Find(name)
}

// Samples returns the named column at the points in the columns x, y and z, of
// which z, or y and z, may be absent and are then zero. A row with a missing
// coordinate is an error, unless its value is missing too; it is then left out.
func (t *Table) Samples(name string) (fem.Samples, error) {
	column, err := t.find(name)
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	points, err := t.points(column)
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	s := fem.Samples{Points: points[:0], Values: make([]float64, 0, t.Len())}
	for row, x := range points {
		if isPlaced(x) {
			s.Points = append(s.Points, x)
			s.Values = append(s.Values, column.Values[row])
		}
	}
	return s, nil
}

// points returns the point of each row. It may lack coordinates only where all
// the given columns lack values.
func (t *Table) points(columns ...*table.Column) ([]r3.Vec, error) {
	axes, err := t.coordinates()
	if err != nil {
		return nil, err
	}
	points := make([]r3.Vec, t.Len())
	for row := range points {
		var x [3]float64
		for a, axis := range axes {
			x[a] = axis.Values[row]
		}
		if a := slices.IndexFunc(x[:], math.IsNaN); a >= 0 {
			if err := t.wantNoValue(row, columns, "coordinate "+"xyz"[a:a+1]); err != nil {
				return nil, err
			}
		}
		points[row] = r3.Vec{X: x[0], Y: x[1], Z: x[2]}
	}
	return points, nil
}

func isPlaced(x r3.Vec) bool { return !math.IsNaN(x.X) && !math.IsNaN(x.Y) && !math.IsNaN(x.Z) }

// wantNoValue refuses a value in a row that lacks what would say where it belongs.
func (t *Table) wantNoValue(row int, columns []*table.Column, lacking string) error {
	for _, c := range columns {
		if v := c.Values[row]; !math.IsNaN(v) {
			return fmt.Errorf("%s: the value %g of %q has no %s: fill it in, or delete the row", t.data.Where(row), v, c.Name, lacking)
		}
	}
	return nil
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
