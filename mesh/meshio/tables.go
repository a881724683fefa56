package meshio

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/table"
)

// ReadTables reads a table of node coordinates and a table of elements, each as
// delimited text or .npy, as users of MATLAB, NumPy, pandas and R export them.
//
// A table has one row for each item, or one column as in MATLAB's p and t.
// Either may have a header and a first column of numbers that name its rows.
// Nodes count from 0 or from 1. Where two readings give a valid mesh, ReadTables
// returns an error and does not choose.
//
// An element may end with a number or a word, or have one in a column called
// region, material, label or the like. That names its region.
func ReadTables(nodes, elements io.Reader) (*File, error) {
	return prefixed(readTables(nodes, elements))
}

func readTables(nodeInput, elementInput io.Reader) (*File, error) {
	nodes, err := table.Read(nodeInput)
	if err != nil {
		return nil, fmt.Errorf("node table: %w", err)
	}
	elements, err := table.Read(elementInput)
	if err != nil {
		return nil, fmt.Errorf("element table: %w", err)
	}
	var firstErr error
	for _, pair := range withAndWithoutHeaders(nodes.Without(nodes.Empty...), elements.Without(elements.Empty...)) {
		f, err := joinTables(pair[0], pair[1])
		if err == nil || err == errAmbiguous {
			return f, err
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return nil, firstErr
}

// withAndWithoutHeaders lists the ways to take a first row 0,1,2, the likeliest
// first. It is the header that pandas gives to columns without names, but also
// a common first triangle.
func withAndWithoutHeaders(nodes, elements *table.Table) [][2]*table.Table {
	asGiven := [2]*table.Table{nodes, elements}
	bare := asGiven
	if elements.FirstRow != table.IsData && elements.Len() > 1 {
		bare[1] = elements.Without(0)
	}
	switch {
	case nodes.FirstRow < table.CountsAlone:
		if bare == asGiven || nodes.HeaderLine == 0 {
			return [][2]*table.Table{asGiven}
		}
		return [][2]*table.Table{asGiven, bare}
	case bare == asGiven && elements.HeaderLine == 0 && nodes.FirstRow == table.CountsAlone:
		return [][2]*table.Table{asGiven}
	}
	bare[0] = nodes.Without(0)
	return [][2]*table.Table{bare, asGiven}
}

func joinTables(nodeTable, elementTable *table.Table) (*File, error) {
	elementTable, regions := takeRegions(elementTable)
	elements, err := matrixOf(elementTable, "element table")
	if err != nil {
		return nil, err
	}
	if err := elements.checkWhole(); err != nil {
		return nil, err
	}
	elements.regions = regions
	points, numbered, err := coordinateMatrix(nodeTable, elements)
	if err != nil {
		return nil, err
	}
	nodes, err := nodesOf(points, numbered)
	if err != nil {
		return nil, err
	}
	return nodes.connectEitherWay(elements, points.transposed)
}

var regionName = regexp.MustCompile(`(?i)^(region|(sub)?domain|material|mat|label|attribute|marker|group|zone|part|phase|physical|tag)([ _.]?(id|name|tag|label|number))?$`)

// takeRegions splits off the column that its name or its words show to hold the regions.
func takeRegions(t *table.Table) (rest *table.Table, regions *table.Column) {
	columns, last := t.Columns, len(t.Columns)-1
	at := -1
	if last > 1 && !columns[last].HasNumbers && columns[last].Text != nil && !strings.Contains(strings.ToLower(columns[last].Name), "type") {
		at = last
	}
	for i, c := range slices.Backward(columns) {
		// In the first column, "label" and "tag" are the element's own.
		if last > 1 && regionName.MatchString(c.Name) && (i > 0 || !rowName.MatchString(c.Name)) {
			at = i
		}
	}
	if at < 0 {
		return t, nil
	}
	without := *t
	without.Columns = slices.Concat(columns[:at], columns[at+1:])
	return &without, &columns[at]
}
