package meshio

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// ReadTables reads a table of node coordinates and a table of elements, each as
// delimited text or .npy, as MATLAB and NumPy users export them.
//
// A table has one row for each item, or one column as in MATLAB's p and t.
// Either may have a header and a first column of numbers that name its rows, and
// an element may end with a region label. Nodes count from 0 or from 1. Where
// two readings give a valid mesh, ReadTables returns an error and does not choose.
func ReadTables(nodes, elements io.Reader) (*File, error) {
	return prefixed(readTables(nodes, elements))
}

func readTables(nodeInput, elementInput io.Reader) (*File, error) {
	nodeTable, err := table.Read(nodeInput)
	if err != nil {
		return nil, fmt.Errorf("node table: %w", err)
	}
	nodeTable = nodeTable.Without(nodeTable.Empty...)
	elementTable, err := table.Read(elementInput)
	if err != nil {
		return nil, fmt.Errorf("element table: %w", err)
	}
	elements, err := matrixOf(elementTable.Without(elementTable.Empty...), "element table")
	if err != nil {
		return nil, err
	}
	if err := elements.checkWhole(); err != nil {
		return nil, err
	}
	nodes, err := readNodeTable(nodeTable, elements)
	if err != nil {
		return nil, err
	}
	if elements.cols > widestElement {
		return nodes.connect(elements.transpose())
	}
	// A table of a few cells fits both ways round; the nodes' way comes first.
	eitherWay := elements.rows <= widestElement && !elements.header && (nodes.transposed || elements.cols > max(elements.rows, 4))
	if eitherWay && nodes.transposed {
		elements = elements.transpose()
	}
	f, err := nodes.connect(elements)
	if eitherWay && err != nil && err != errAmbiguous {
		if f, again := nodes.connect(elements.transpose()); again == nil {
			return f, nil
		}
	}
	return f, err
}

// A matrix is the numeric columns of a table, or their transpose.
type matrix struct {
	name       string
	source     *table.Table
	columns    []table.Column
	rows, cols int
	transposed bool
	header     bool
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

var (
	// rowName matches the name of a first column that numbers the rows.
	rowName = regexp.MustCompile(`(?i)^((node|point|vertex|elem|element|cell)[ _.]?)?(id|index|idx|tag|label|number|no|nr|num)?\.?$|^(n|nid|eid)$`)
	// nodeID matches the names that mean a node's number in any column.
	nodeID = regexp.MustCompile(`(?i)^(id|node|node[ _.]?id)$`)
)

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

// tableNodes are the nodes of a table. Without a column of numbers their tags count from 0.
type tableNodes struct {
	nodeSet
	numbered, transposed bool
}

func readNodeTable(t *table.Table, elements matrix) (*tableNodes, error) {
	m, numbered, err := coordinateMatrix(t, elements)
	if err != nil {
		return nil, err
	}
	nodes := &tableNodes{numbered: numbered, transposed: m.transposed}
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
	number := slices.IndexFunc(columns, func(c table.Column) bool { return nodeID.MatchString(c.Name) })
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
