package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// Find returns the numeric column with the given name: spelled exactly, or else
// followed by a unit, or else in another letter case, or else with parameters.
func (t *Table) Find(name string) (*Column, error) {
	column, err := t.Lookup(name)
	if column == nil && err == nil {
		err = fmt.Errorf("no column %s: %s", input.Quote(strings.TrimSpace(name)), t.Describe())
	}
	return column, err
}

// Lookup is Find, but returns nil if there is no such column.
func (t *Table) Lookup(name string) (*Column, error) {
	name = strings.TrimSpace(name)
	isAxis := func(s string) bool { return len(name) == 1 && axisOf(name) >= 0 && axisOf(s) == axisOf(name) }
	return t.first(name, append(nameTests(name), isAxis)...)
}

// nameTests returns the ways in which a column's name can match, the closest first.
func nameTests(name string) []func(string) bool {
	return []func(string) bool{
		func(s string) bool { return s == name },
		func(s string) bool { return withoutUnit(s) == name },
		func(s string) bool { return strings.EqualFold(s, name) },
		func(s string) bool { return strings.EqualFold(withoutUnit(s), name) },
		func(s string) bool { return Answers(s, name) },
	}
}

// An Index finds many columns, each in a time that does not grow with the table's width.
type Index struct {
	table *Table
	alike map[string][]int // the columns under each key
}

// Index returns the index of the table's columns.
func (t *Table) Index() Index {
	x := Index{t, map[string][]int{}}
	for i, c := range t.Columns {
		x.alike[keyOf(c.Name)] = append(x.alike[keyOf(c.Name)], i)
	}
	return x
}

// keyOf returns what a name has in common with those that find it.
func keyOf(name string) string {
	if i := strings.IndexAny(name, "([@"); i >= 0 {
		name = name[:i]
	}
	return strings.ToUpper(withoutBlanks(name))
}

// Lookup is [Table.Lookup], for a name that is not a coordinate's.
func (x Index) Lookup(name string) (*Column, error) {
	for _, test := range nameTests(strings.TrimSpace(name)) {
		found := slices.DeleteFunc(slices.Clone(x.alike[keyOf(name)]), func(i int) bool { return !test(x.table.Columns[i].Name) })
		if len(found) == 1 {
			return &x.table.Columns[found[0]], x.table.Columns[found[0]].Err
		} else if len(found) > 1 {
			return x.table.Lookup(name) // which settles it, or explains
		}
	}
	return nil, nil
}

// Axis returns the numeric column of coordinate 0, 1 or 2, or nil if there is none.
func (t *Table) Axis(axis int) (*Column, error) {
	name := "xyz"[axis : axis+1]
	return t.first(name,
		func(s string) bool { return s == name },
		func(s string) bool { return strings.EqualFold(s, name) },
		func(s string) bool { return strings.EqualFold(withoutUnit(s), name) },
		func(s string) bool { return axisOf(s) == axis })
}

// HasCoordinates reports whether any column is named as a coordinate.
func (t *Table) HasCoordinates() bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool { return !c.Unnamed && c.IsCoordinate() })
}

// first returns the one column that passes the earliest test that any passes.
func (t *Table) first(name string, tests ...func(string) bool) (*Column, error) {
	for _, test := range tests {
		matches := func(c Column) bool { return test(c.Name) }
		i := slices.IndexFunc(t.Columns, matches)
		if i < 0 {
			continue
		}
		// A name that the file gives outranks a position.
		if t.Columns[i].Unnamed {
			if j := slices.IndexFunc(t.Columns[i+1:], matches); j >= 0 {
				i += j + 1
			}
		}
		if j := slices.IndexFunc(t.Columns[i+1:], func(c Column) bool { return !c.Unnamed && matches(c) }); j >= 0 {
			j += i + 1
			return nil, fmt.Errorf("columns %d and %d both match the name %s: give the whole name, %s or %s, or rename one",
				i+1, j+1, input.Quote(name), input.Quote(t.Columns[i].Name), input.Quote(t.Columns[j].Name))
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
	if t.Spare != nil {
		list += fmt.Sprintf(", and then %s, for which the rows have no cells", input.Quote(strings.Join(t.Spare, ", ")))
	}
	return fmt.Sprintf("the header on line %d has %s", t.HeaderLine, list)
}
