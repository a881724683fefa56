package fieldio

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// SamplesOn returns the named column as samples for the mesh in file. The rows
// are placed by the first of these that the table has:
//
//   - the columns x, y and z, as in [Table.Samples];
//   - a column "node" or "id", with the numbers by which the mesh file calls its
//     nodes. Nodes without a row have missing values;
//   - their own order, with one row for each node of the mesh file. This is
//     refused if another column shows that the rows are in another order.
func (t *Table) SamplesOn(file *meshio.File, name string) (fem.Samples, error) {
	if file == nil || file.Mesh.Dim() == 0 {
		return fem.Samples{}, prefixed(errors.New("the mesh file is nil or zero"))
	}
	if t.HasCoordinates() {
		return t.Samples(name)
	}
	values, err := t.nodeValues(file, name)
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	s := fem.Samples{Points: make([]r3.Vec, file.Mesh.NumVertices())}
	for v := range s.Points {
		s.Points[v] = file.Mesh.Vertex(v)
	}
	if s.Values, err = file.VertexValues(values); err != nil {
		return fem.Samples{}, prefixed(fmt.Errorf("without the columns x, y, z or node, rows follow the mesh file's nodes: %w", err))
	}
	return s, nil
}

// nodeValues returns the named column in the order of the file's nodes.
func (t *Table) nodeValues(file *meshio.File, name string) ([]float64, error) {
	column, err := t.find(name)
	if err != nil {
		return nil, err
	}
	if numbers := t.nodeColumn(); numbers != nil {
		return t.byNodeNumber(file, numbers, column)
	}
	nodes, empty := len(file.Vertices), t.data.Empty
	rows := t.data
	// Empty rows are missing values, unless they are what is too many.
	if extra := t.Len() - nodes; extra > 0 && extra <= len(empty) {
		if isPadding := empty[len(empty)-extra] == nodes; isPadding || extra == len(empty) {
			rows = t.data.Without(empty[len(empty)-extra:]...)
		}
	}
	var values []float64
	for i := range rows.Columns {
		if c := &rows.Columns[i]; &t.data.Columns[i] == column {
			values = c.Values
		} else if rows.Len() == nodes && showsAnotherOrder(c, file) {
			return nil, fmt.Errorf("column %q shows that the rows are not in the order of the mesh file's nodes: "+
				"call it node if it numbers them, or x, y or z if it is a coordinate, or else remove it", c.Name)
		}
	}
	return values, nil
}

// nodeColumn prefers a name that speaks of nodes to a plain "id".
func (t *Table) nodeColumn() (found *table.Column) {
	for i := range t.data.Columns {
		if c := &t.data.Columns[i]; c.NumbersNodes() && c.HasNumbers && (found == nil || len(found.Name) == len("id")) {
			found = c
		}
	}
	return found
}

func (t *Table) byNodeNumber(file *meshio.File, numbers, column *table.Column) ([]float64, error) {
	if numbers.Err != nil {
		return nil, numbers.Err
	}
	nodeOf := make(map[float64]int, len(file.NodeNumbers))
	shift := shiftOfBase(numbers.Values, file.NodeNumbers)
	// Of a node that partitions repeat, the first is the one in use.
	for node, number := range slices.Backward(file.NodeNumbers) {
		nodeOf[float64(number)+shift] = node
	}
	values := slices.Repeat([]float64{math.NaN()}, len(file.Vertices))
	for row, number := range numbers.Values {
		v := column.Values[row]
		node, known := nodeOf[number]
		switch {
		case math.IsNaN(v):
		case math.IsNaN(number):
			return nil, t.wantNoValue(row, []*table.Column{column}, "node")
		case !known || node >= len(values):
			return nil, fmt.Errorf("%s, column %q: the mesh file has no node %s", t.data.Where(row), numbers.Name, input.FormatNumber(number))
		case !math.IsNaN(values[node]) && values[node] != v:
			return nil, fmt.Errorf("%s: node %s has a second value: keep one row for each node", t.data.Where(row), input.FormatNumber(number))
		default:
			values[node] = v
		}
	}
	return values, nil
}

// shiftOfBase returns ±1 if a column counts all the nodes from 0 where the file
// counts them from 1, or the reverse. Otherwise it returns 0.
func shiftOfBase(column []float64, numbers []int64) float64 {
	base, ok := baseOfCount(column)
	if !ok || len(column) != len(numbers) || numbers[0] != 0 && numbers[0] != 1 {
		return 0
	}
	for node, number := range numbers {
		if number != numbers[0]+int64(node) {
			return 0
		}
	}
	return base - float64(numbers[0])
}

// baseOfCount reports whether values are the whole numbers from 0 or 1 on, in any order.
func baseOfCount(values []float64) (base float64, ok bool) {
	sorted := slices.Sorted(slices.Values(values))
	for i, v := range sorted {
		if v != sorted[0]+float64(i) {
			return 0, false
		}
	}
	return sorted[0], sorted[0] == 0 || sorted[0] == 1
}

// showsAnotherOrder reports whether c, with a row for each node, holds a count
// or a coordinate of the nodes in an order that is not the file's.
func showsAnotherOrder(c *table.Column, file *meshio.File) bool {
	// Fewer values could be a count by chance.
	const fewest = 5
	if c.Err != nil || len(c.Values) < fewest && !c.Unnamed {
		return false
	}
	inFileOrder := slices.EqualFunc(c.Values, file.NodeNumbers, func(v float64, n int64) bool { return v == float64(n) })
	if _, counts := baseOfCount(c.Values); counts && !inFileOrder && !slices.IsSorted(c.Values) {
		return true
	}
	m := file.Mesh
	if len(c.Values) != m.NumVertices() {
		return false
	}
	tolerance := 1e-5 * r3.Norm(m.Bounds().Size()) // six digits
	near := func(a, b []float64) bool { return floats.Distance(a, b, math.Inf(1)) <= tolerance && !floats.HasNaN(a) }
	sorted, shuffled := slices.Sorted(slices.Values(c.Values)), false
	coordinate := make([]float64, m.NumVertices())
	for axis := range m.Dim() {
		for v := range coordinate {
			x := m.Vertex(v)
			coordinate[v] = [3]float64{x.X, x.Y, x.Z}[axis]
		}
		if near(c.Values, coordinate) {
			return false
		}
		slices.Sort(coordinate)
		shuffled = shuffled || near(sorted, coordinate)
	}
	return shuffled && positionName.MatchString(c.Name)
}

// positionName keeps a field such as 1 − x from passing for a coordinate.
var positionName = regexp.MustCompile(`(?i)^(\d+|[rs]|x\d)\b|pos|coord|loc|dist|depth|length|height|radi`)
