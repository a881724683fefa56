package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// DecodeGrid returns the evenly spaced grid in a text: bare rows of numbers, rows
// with their axes or their numbers in the first row and column, or COMSOL's grid.
// Axes are left out, and the values turned so that each axis increases.
//
// A row or column too many or too few would shift a grid unnoticed, so whatever
// could be either values or labels is refused.
func DecodeGrid(raw string) (ndarray.Array, error) {
	t, err := Decode(raw)
	switch {
	case err != nil:
		return ndarray.Array{}, err
	case t.Axes != nil:
		return t.comsolGrid()
	case t.Skipped != "":
		return ndarray.Array{}, fmt.Errorf("%s has only empty cells: write NaN in them if they are part of the grid, or else remove them", t.Skipped)
	case t.HeaderLine > 0 && !t.HeaderIsComment || t.HasCoordinates():
		return t.headedGrid()
	case t.FirstRow == CountsUnlikeData:
		return t.Without(0).array(0)
	}
	return t.bareGrid()
}

// array returns the columns from the given one on.
func (t *Table) array(first int) (ndarray.Array, error) {
	columns := t.Columns[first:]
	a := ndarray.Array{Shape: []int{t.Len(), len(columns)}, Values: make([]float64, t.Len()*len(columns))}
	for j, c := range columns {
		if c.Err != nil {
			return ndarray.Array{}, c.Err
		}
		for i, v := range c.Values {
			a.Values[i*len(columns)+j] = v
		}
	}
	return a, nil
}

func (t *Table) row(i int) []float64 {
	values := make([]float64, len(t.Columns))
	for j, c := range t.Columns {
		values[j] = c.Values[i]
	}
	return values
}

func (t *Table) comsolGrid() (ndarray.Array, error) {
	if n := len(t.Columns) - len(t.Axes); n != 1 {
		return ndarray.Array{}, fmt.Errorf("the grid has %d expressions: read it as a table, and name one: %s", n, t.Describe())
	}
	a := ndarray.Array{Values: t.Columns[len(t.Axes)].Values}
	axes := slices.Clone(t.Axes)
	slices.Reverse(axes)
	for _, axis := range axes {
		a.Shape = append(a.Shape, len(axis))
	}
	return alongAxes(a, axes...)
}

// placeholder matches the names that R, MATLAB and pandas make up for columns.
var placeholder = regexp.MustCompile(`^(?:V|X|Var|Column|\[,|[A-Za-z]\w*?_)?(\d+)\]?$`)

// headedGrid takes a header of made-up names or of coordinates.
func (t *Table) headedGrid() (ndarray.Array, error) {
	corner := t.Columns[0]
	first := 0
	if corner.Unnamed || isCorner(corner.Name) {
		first = 1
	}
	var xs []float64
	for _, c := range t.Columns[first:] {
		name := c.Name
		if parts := placeholder.FindStringSubmatch(name); parts != nil {
			name = parts[1]
		}
		x, k := parseCell(name)
		if k != number || c.Unnamed {
			break
		}
		xs = append(xs, x)
	}
	if len(xs) < 2 || len(xs) < len(t.Columns)-first {
		return ndarray.Array{}, fmt.Errorf("line %d has column names, which a grid does not: read the file as a table, or remove them", t.HeaderLine)
	}
	a, err := t.array(first)
	if err != nil {
		return a, err
	}
	if first == 0 || !corner.HasNumbers {
		return alongAxes(a, nil, xs)
	}
	if corner.Err != nil {
		return a, corner.Err
	}
	return alongAxes(a, corner.Values, xs)
}

// isCorner recognizes the "y\x" above a column of y and beside a row of x.
var isCorner = regexp.MustCompile(`(?i)^y(\s*[\\/|]\s*x)?$`).MatchString

// bareGrid takes rows of numbers, whose first row and column may be axes.
func (t *Table) bareGrid() (ndarray.Array, error) {
	corner := &t.Columns[0]
	top, left := t.row(0), corner.Values
	if math.IsNaN(top[0]) && isAxis(top[1:]) && isAxis(left[1:]) && !t.edgesContinue() {
		return t.gridWithAxes()
	}
	a, err := t.array(0)
	if err != nil || t.Len() < 2 || len(top) < 2 {
		return a, err
	}
	const advice = "remove it if it is not values, or else save the grid as .npy"
	switch {
	case t.FirstRow == CountsAlone, t.FirstRow == Counts && len(top) >= fewestLabels && !isEven(t.row(1)):
		return ndarray.Array{}, fmt.Errorf("%s counts 0, 1, … like the header of pandas: %s", t.Where(0), advice)
	case t.hasIndex():
		return ndarray.Array{}, fmt.Errorf("the first column counts the rows like the index of pandas or R: %s", advice)
	case couldBeAxis(top[1:]) && couldBeAxis(left[1:]) && standsApart(a):
		return ndarray.Array{}, fmt.Errorf("%s and the first column look like axes: if they are, empty their common cell and fill any gap, or else save the grid as .npy", t.Where(0))
	}
	return a, nil
}

// edgesContinue reports whether the first row and column go on as the next two
// do, so that a missing corner is only a gap. There must be three of each.
func (t *Table) edgesContinue() bool {
	alike := func(a, b float64) bool { return math.Abs(a-b) <= max(math.Abs(a), math.Abs(b))/2 }
	continues := func(line []float64) bool { return alike(line[0]-line[1], line[1]-line[2]) }
	top, second := t.row(0), t.row(1)
	return alike(top[2]-top[1], second[2]-second[1]) && continues(second) && continues(t.Columns[1].Values)
}

// fewestLabels is how many steps of one are no accident, unless their neighbours rise evenly too.
const fewestLabels = 5

// hasIndex reports whether the first of several columns seems to count the rows.
func (t *Table) hasIndex() bool {
	first, second := t.Columns[0].Values, t.Columns[1].Values
	for i, v := range first {
		if v != first[0]+float64(i) {
			return false
		}
	}
	standsOut := len(first) >= fewestLabels || !slices.ContainsFunc(second, input.IsWhole)
	return (first[0] == 0 || first[0] == 1) && standsOut && !isEven(second)
}

func (t *Table) gridWithAxes() (ndarray.Array, error) {
	corner := &t.Columns[0]
	if label := corner.Label(0); label != "" && !isCorner(label) {
		return ndarray.Array{}, fmt.Errorf("%s: the corner %s does not say that y runs down and x across: make it empty if they do", t.Where(0), input.Quote(label))
	}
	// Two values always rise or fall evenly.
	if corner.Label(0) == "" && t.Len() == 3 && len(t.Columns) == 3 {
		return ndarray.Array{}, fmt.Errorf(`%s and the first column could be axes or values: write y\x in their common cell, or save the grid as .npy`, t.Where(0))
	}
	a, err := t.Without(0).array(1)
	if err != nil {
		return a, err
	}
	return alongAxes(a, corner.Values[1:], t.row(0)[1:])
}

// standsApart reports whether the first row and column each differ from the
// second by far more than the later ones differ from their neighbours.
func standsApart(a ndarray.Array) bool {
	const far = 10
	rows, columns := a.Shape[0], a.Shape[1]
	var first, later [2]float64 // mean steps down and across
	for i := 1; i < rows; i++ {
		for j := 1; j < columns; j++ {
			k := i*columns + j
			for axis, step := range [2]float64{a.Values[k] - a.Values[k-columns], a.Values[k] - a.Values[k-1]} {
				switch {
				case math.IsNaN(step):
				case [2]int{i, j}[axis] == 1:
					first[axis] += math.Abs(step)
				default:
					later[axis] += math.Abs(step) / float64(a.Shape[axis]-2)
				}
			}
		}
	}
	return first[0] > far*later[0] && first[1] > far*later[1]
}

// isAxis reports whether there are two values or more, all rising or all falling.
func isAxis(values []float64) bool {
	for i := 1; i < len(values); i++ {
		if !((values[i]-values[i-1])*(values[1]-values[0]) > 0) {
			return false
		}
	}
	return len(values) > 1
}

// couldBeAxis passes over gaps, and wants three values, since any two are evenly spaced.
func couldBeAxis(values []float64) bool {
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	return len(known) > 2 && isAxis(known) && (len(known) < len(values) || isEven(values))
}

// isEven reports whether values lie on a line, as far as a few printed digits can show.
func isEven(values []float64) bool {
	const shareOfStep = 0.1
	step := (values[len(values)-1] - values[0]) / float64(max(len(values)-1, 1))
	for i, v := range values {
		if !(math.Abs(v-values[0]-float64(i)*step) <= shareOfStep*math.Abs(step)) {
			return false
		}
	}
	return true
}

// alongAxes checks the coordinates along each axis of a, which may be nil, and
// reverses the values along those that fall.
func alongAxes(a ndarray.Array, axes ...[]float64) (ndarray.Array, error) {
	block := len(a.Values)
	for i, axis := range axes {
		stride := block / a.Shape[i]
		if len(axis) > 1 && !(isAxis(axis) && isEven(axis)) {
			return ndarray.Array{}, fmt.Errorf("the %c axis, from %g to %g, is not evenly spaced: give a table with the columns x, y and the value, "+
				"or if the first row and column are not axes, save the grid as .npy", "xyz"[len(axes)-1-i], axis[0], axis[len(axis)-1])
		}
		if len(axis) > 1 && axis[1] < axis[0] {
			for part := range slices.Chunk(a.Values, block) {
				slices.Reverse(part)
				for slice := range slices.Chunk(part, stride) {
					slices.Reverse(slice)
				}
			}
		}
		block = stride
	}
	return a, nil
}
