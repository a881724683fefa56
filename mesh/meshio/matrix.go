package meshio

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
)

// A matrix is the numeric columns of a table, or their transpose.
type matrix struct {
	name       string
	source     *table.Table
	columns    []table.Column
	rows, cols int
	transposed bool
	header     bool
	fromMATLAB bool          // so it has no column that numbers its rows, and counts from 1
	regions    *table.Column // of elements, if that column is known
}

// matrixOf leaves out columns of text.
func matrixOf(t *table.Table, name string) (matrix, error) {
	m := matrix{name: name, source: t, rows: t.Len(), header: t.HeaderLine > 0, columns: make([]table.Column, 0, len(t.Columns))}
	for _, c := range withoutIndex(t) {
		if c.HasNumbers || c.Err == nil {
			if c.Err != nil {
				return m, fmt.Errorf("%s: %w", name, c.Err)
			}
			m.columns = append(m.columns, c)
		}
	}
	if m.cols = len(m.columns); m.cols == 0 {
		return m, fmt.Errorf("%s: there are no numbers", name)
	}
	return m, nil
}

// withoutIndex leaves out the 0, 1, 2, ... that pandas writes first, whatever the nodes count from.
func withoutIndex(t *table.Table) []table.Column {
	if t.HeaderLine == 0 || !t.Columns[0].Unnamed || len(t.Columns) == 1 {
		return t.Columns
	}
	for i, v := range t.Columns[0].Values {
		if v != float64(i) {
			return t.Columns
		}
	}
	return t.Columns[1:]
}

func (m matrix) transpose() matrix {
	m.rows, m.cols, m.transposed, m.header = m.cols, m.rows, !m.transposed, false
	return m
}

func (m *matrix) at(i, j int) float64 {
	if m.transposed {
		i, j = j, i
	}
	return m.columns[j].Values[i]
}

func (m *matrix) where(row int) string {
	if m.fromMATLAB {
		return fmt.Sprintf("%s: item %d", m.name, row+1)
	}
	if m.transposed {
		return fmt.Sprintf("%s: column %d", m.name, row+1)
	}
	return m.name + ": " + m.source.Where(row)
}

func (m *matrix) checkWhole() error {
	for i := range m.rows {
		for j := range m.cols {
			if v := m.at(i, j); !input.IsWhole(v) {
				return fmt.Errorf("%s, column %s: %g is not a node's number (the node table comes first, then the element table)",
					m.where(i), input.Quote(m.columns[j].Name), v)
			}
		}
	}
	return nil
}

// rowName matches the name of a first column that numbers the rows.
var rowName = regexp.MustCompile(`(?i)^((node|point|vertex|elem|element|cell)[ _.]?)?(id|index|idx|tag|label|number|no|nr|num)?\.?$|^(n|nid|eid)$`)

// namesRows reports whether the header calls the first column a row's number.
func (m *matrix) namesRows() bool {
	if !m.header || !m.columns[0].Unnamed && !rowName.MatchString(m.columns[0].Name) {
		return false
	}
	// A title such as "node coordinates" can pass for a header.
	numbers := slices.Sorted(slices.Values(m.columns[0].Values))
	return len(slices.Compact(numbers)) == m.rows && !slices.ContainsFunc(numbers, func(v float64) bool { return !input.IsWhole(v) })
}

// countsRows reports whether the first column is increasing whole numbers.
func (m *matrix) countsRows() bool {
	for i := range m.rows {
		if v := m.at(i, 0); !input.IsWhole(v) || v < 0 || i > 0 && v <= m.at(i-1, 0) {
			return false
		}
	}
	return true
}
