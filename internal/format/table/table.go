// Package table reads columns of numbers from delimited text, as people and
// programs write it, or from a .npy file.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/npy"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// A Column holds one value for each row, NaN where it is missing.
type Column struct {
	Name       string // its position from 1, if the file gives none
	Values     []float64
	Text       []string // nil, or the cells from the first one that is text, after empty strings
	Err        error    // why Values cannot be used
	HasNumbers bool
	Unnamed    bool
}

// Label returns the cell of a row as a name, or "" if it is missing.
func (c *Column) Label(row int) string {
	switch {
	case !math.IsNaN(c.Values[row]):
		return input.FormatNumber(c.Values[row])
	case c.Text != nil && kindOf(c.Text[row]) == text:
		return c.Text[row]
	}
	return ""
}

// A Table has at least one row and one column.
type Table struct {
	Columns         []Column
	HeaderLine      int // 0 if there is no header
	HeaderIsComment bool
	FirstRow        FirstRow
	// Spare lists the header's last names, for which the rows have no cells.
	Spare []string
	// Empty lists the rows of bare separators. They are missing values that keep
	// the later rows in place, so a table with coordinates leaves them out.
	Empty []int
	// Skipped describes the first row or column of bare separators.
	Skipped string

	// Coordinates counts the first columns of a COMSOL export in sections, which are x, y and z.
	Coordinates int
	// Axes are those of a grid that COMSOL exported, whose points are the rows.
	Axes [][]float64
	// Elements are the cells of a mesh that COMSOL exported, whose nodes are the rows.
	Elements    *Table
	ElementKind string

	lines []int32 // of the rows; nil for an array
}

// FirstRow says how much the first row of a table without a header looks like
// the 0,1,2,… with which pandas heads columns that have no names.
type FirstRow int

const (
	IsData           FirstRow = iota
	Counts                    // it reads 0,1,2,…
	CountsAlone               // and no other cell is spelled as an integer
	CountsUnlikeData          // and other whole numbers are spelled like 2.0
)

// Without returns the table without the given rows, which must increase, and
// must not be all of them.
func (t *Table) Without(rows ...int) *Table {
	if len(rows) == 0 {
		return t
	}
	rest := *t
	rest.Empty, rest.lines, rest.Columns = nil, without(t.lines, rows), slices.Clone(t.Columns)
	if rows[0] == 0 {
		rest.FirstRow = IsData
	}
	for i := range rest.Columns {
		c := &rest.Columns[i]
		c.Values, c.Text = without(c.Values, rows), without(c.Text, rows)
	}
	return &rest
}

func without[T float64 | int32 | string](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	kept := make([]T, 0, len(values)-len(rows))
	from := 0
	for _, row := range rows {
		kept, from = append(kept, values[from:row]...), row+1
	}
	return append(kept, values[from:]...)
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.Columns[0].Values) }

// Where returns the position of a row, for an error message.
func (t *Table) Where(row int) string {
	if t.lines == nil {
		return fmt.Sprintf("row %d (from 0)", row)
	}
	return fmt.Sprintf("line %d", t.lines[row])
}

// Read reads a table.
func Read(r io.Reader) (*Table, error) {
	raw, err := input.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return Decode(raw)
}

// Decode returns the table in a file's bytes.
func Decode(raw string) (*Table, error) {
	if npy.Is(raw) {
		return fromNPY(raw)
	}
	text, err := input.Text(raw)
	if err != nil {
		return nil, err
	}
	if HasSections(text) {
		return fromSections(text)
	}
	if len(octaveVariables(text)) > 1 {
		return nil, errOctaveVariables
	}
	if strings.HasPrefix(text, labVIEWStart) {
		if text, err = fromLabVIEW(text); err != nil {
			return nil, err
		}
	}
	l := detect(text)
	if l.width == 0 {
		return nil, errNoRows
	}
	if l.width > maxColumns {
		return nil, errTooWide
	}
	return l.parse(text)
}

func fromNPY(raw string) (*Table, error) {
	shape, values, err := npy.Decode(raw)
	if err != nil {
		return nil, err
	}
	return FromArray(shape, values)
}

// FromArray returns the table of an array in C order, which must have values.
func FromArray(shape []int, values []float64) (*Table, error) {
	if len(shape) != 1 && len(shape) != 2 {
		return nil, fmt.Errorf("an array of shape %v is not a table, which has one or two axes", shape)
	}
	rows, width := shape[0], len(values)/shape[0]
	if width > maxColumns {
		return nil, errTooWide
	}
	if err := checkMemory(rows, width); err != nil {
		return nil, err
	}
	t := &Table{Columns: make([]Column, width)}
	for j := range t.Columns {
		c := Column{Name: strconv.Itoa(j + 1), Values: make([]float64, rows), HasNumbers: true, Unnamed: true}
		for i := range rows {
			c.Values[i] = values[i*width+j]
		}
		if i := slices.IndexFunc(c.Values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
			c.Err = infiniteError{row: i, column: j}
		}
		t.Columns[j] = c
	}
	return t, nil
}

// checkMemory allows for the values, one copy of them, and each column's bookkeeping.
func checkMemory(rows, columns int) error {
	const perValue, perColumn = 16, 400
	return memory.Check((perValue*float64(rows)+perColumn)*float64(columns), fmt.Sprintf("a table of %d rows and %d columns", rows, columns))
}

// maxColumns bounds the bookkeeping, which is far larger for a column than for a value.
const maxColumns = 1 << 23

var errTooWide = errors.New("the table has more than the limit of 8,388,608 columns: transpose it")

type infiniteError struct{ row, column int }

func (e infiniteError) Error() string {
	return fmt.Sprintf("entry [%d, %d] is not finite: correct it, or use NaN for a missing value", e.row, e.column)
}
