package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

var axisNames = [3][]string{
	{"x", "points:0", "points_0"}, // the others are ParaView's
	{"y", "points:1", "points_1"},
	{"z", "points:2", "points_2"},
}

// axisOf returns 0, 1 or 2 for the name of a coordinate, or else -1.
func axisOf(name string) int {
	name = strings.ToLower(withoutUnit(name))
	return slices.IndexFunc(axisNames[:], func(names []string) bool { return slices.Contains(names, name) })
}

// withoutUnit turns "x (mm)" and "x[mm]" into "x".
func withoutUnit(name string) string {
	if i := strings.IndexAny(name, "(["); i >= 0 && strings.ContainsAny(name[len(name)-1:], ")]") {
		return strings.TrimSpace(name[:i])
	}
	return name
}

// EscapeName keeps a spreadsheet from running a column's name as a formula.
// Read undoes it.
func EscapeName(name string) string {
	if isFormula(name) {
		return "'" + name
	}
	return name
}

func unescapeName(name string) string {
	if isFormula(name) {
		return strings.TrimPrefix(name, "'")
	}
	return name
}

func isFormula(name string) bool { return strings.IndexAny(strings.TrimLeft(name, "'"), "=+-@") == 0 }

// Find returns the numeric column with the given name: spelled exactly, or else
// in another letter case, or else followed by a unit.
func (t *Table) Find(name string) (*Column, error) {
	name = strings.TrimSpace(name)
	column, err := t.first(name,
		func(s string) bool { return s == name },
		func(s string) bool { return strings.EqualFold(s, name) },
		func(s string) bool { return strings.EqualFold(withoutUnit(s), name) })
	if column == nil && err == nil {
		err = fmt.Errorf("no column %s: %s", input.Quote(name), t.Describe())
	}
	return column, err
}

// Axis returns the numeric column of coordinate 0, 1 or 2, or nil if there is none.
func (t *Table) Axis(axis int) (*Column, error) {
	name := axisNames[axis][0]
	return t.first(name,
		func(s string) bool { return s == name },
		func(s string) bool { return strings.EqualFold(s, name) },
		func(s string) bool { return axisOf(s) == axis })
}

// HasCoordinates reports whether any column is named as a coordinate.
func (t *Table) HasCoordinates() bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool { return axisOf(c.Name) >= 0 })
}

// first returns the one column that passes the earliest test that any passes.
func (t *Table) first(name string, tests ...func(string) bool) (*Column, error) {
	for _, test := range tests {
		matches := func(c Column) bool { return test(c.Name) }
		i := slices.IndexFunc(t.Columns, matches)
		if i < 0 {
			continue
		}
		if j := slices.IndexFunc(t.Columns[i+1:], matches); j >= 0 {
			return nil, fmt.Errorf("columns %d and %d both match the name %s: rename one", i+1, i+j+2, input.Quote(name))
		}
		return &t.Columns[i], t.Columns[i].Err
	}
	return nil, nil
}

// Describe lists the columns, for an error message.
func (t *Table) Describe() string {
	const most = 30
	var names []string
	for _, c := range t.Columns[:min(len(t.Columns), most)] {
		names = append(names, input.Quote(c.Name))
	}
	list := strings.Join(names, ", ")
	if len(t.Columns) > most {
		list += fmt.Sprintf(" and %d more", len(t.Columns)-most)
	}
	if t.HeaderLine == 0 {
		return "the file has no header with one name for each column, so the columns are called " + list
	}
	return fmt.Sprintf("the header on line %d has %s", t.HeaderLine, list)
}
