package meshio

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// tableNodes are the nodes of a table. Without a column of numbers their tags count from 0.
type tableNodes struct {
	nodeSet
	numbered bool
	// nameFacets, if not nil, adds boundaries to a draft whose node of tag 0 is called base.
	nameFacets func(d *draft, base int64) error
}

// nodesOf takes a row for each node: its number, if numbered, and up to three coordinates.
func nodesOf(m matrix, numbered bool) (*tableNodes, error) {
	nodes := &tableNodes{numbered: numbered}
	for i := range m.rows {
		row := [4]float64{float64(i)}
		to := row[1:]
		if numbered {
			to = row[:]
		}
		for j := range m.cols {
			to[j] = m.at(i, j)
		}
		if !input.IsWhole(row[0]) {
			return nil, fmt.Errorf("%s: %g is not a node's number: name the coordinates x, y and z in a header", m.where(i), row[0])
		}
		if err := nodes.add(int64(row[0]), r3.Vec{X: row[1], Y: row[2], Z: row[3]}); err != nil {
			return nil, fmt.Errorf("%s: %w", m.where(i), err)
		}
	}
	return nodes, nil
}

// coordinateMatrix returns one row for each node: its number, if numbered, and up to three coordinates.
func coordinateMatrix(t *table.Table, elements matrix) (m matrix, numbered bool, err error) {
	if t.HasCoordinates() {
		return namedCoordinates(t)
	}
	if m, err = matrixOf(t, "node table"); err != nil {
		return m, false, err
	}
	if m.rows <= 3 && m.cols > m.rows && !m.namesRows() && !(m.rows == 3 && m.cols == 4 && m.countsRows()) {
		return m.transpose(), false, nil
	}
	if m.cols > 4 {
		return m, false, fmt.Errorf("node table: %d rows of %d numbers are not nodes: name the coordinates x, y and z in a header", m.rows, m.cols)
	}
	if m.cols == 4 || m.cols > 1 && m.namesRows() {
		return m, true, nil
	}
	if m.cols == 1 || !m.countsRows() {
		return m, false, nil
	}
	// The first column is numbers, or the x of a zigzag or of evenly spaced nodes.
	varies := func(j int) bool {
		return j < m.cols && slices.ContainsFunc(m.columns[j].Values, func(v float64) bool { return v != 0 })
	}
	segments := elements.cols == 2 || elements.rows == m.rows-1
	return m, varies(2) || varies(1) && segments, nil
}

func namedCoordinates(t *table.Table) (m matrix, numbered bool, err error) {
	m = matrix{name: "node table", source: t, rows: t.Len(), header: true}
	columns := withoutIndex(t)
	number := slices.IndexFunc(columns, func(c table.Column) bool { return c.NumbersNodes() })
	if first := columns[0]; number < 0 && first.HasNumbers && (first.Unnamed || rowName.MatchString(first.Name)) {
		number = 0
	}
	if numbered = number >= 0; numbered {
		m.columns, err = []table.Column{columns[number]}, columns[number].Err
	}
	for axis := range 3 {
		column, axisErr := t.Axis(axis)
		if err = cmp.Or(err, axisErr); column == nil {
			column = &table.Column{Values: make([]float64, m.rows)}
		}
		m.columns = append(m.columns, *column)
	}
	m.cols = len(m.columns)
	if err != nil {
		err = fmt.Errorf("node table: %w", err)
	}
	return m, numbered, err
}
