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
)

// A Column holds one value for each row, NaN where it is missing.
type Column struct {
	Name       string // its position from 1, if the file gives none
	Values     []float64
	Err        error // why Values cannot be used
	HasNumbers bool
	Unnamed    bool

	blank bool
}

// A Table has at least one row and one column.
type Table struct {
	Columns         []Column
	HeaderLine      int // 0 if there is no header
	HeaderIsComment bool
	// Skipped describes the first row or column of bare separators that was left out.
	Skipped string

	lines []int32 // of the rows; nil for .npy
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
	l := detect(text)
	if l.width == 0 {
		return nil, errNoRows
	}
	if l.width > maxColumns {
		return nil, errTooWide
	}
	return l.parse(text)
}

var errNoRows = fmt.Errorf("no row of numbers separated by commas, semicolons, tabs or spaces among the first %d rows", sampleRows)

func (l layout) parse(text string) (*Table, error) {
	t := &Table{HeaderLine: l.header.line, HeaderIsComment: l.header.comment}
	columns := make([]builder, l.width)
	// A row takes a line, and at least a byte for each cell.
	most := min(strings.Count(text, "\n"), len(text)/l.width) + 1
	storage := make([]float64, most*l.width)
	for i := range columns {
		columns[i].Column = Column{Name: strconv.Itoa(i + 1), Values: storage[i*most:][:0:most], Unnamed: true, blank: true}
		if i < len(l.header.cells) && l.header.cells[i] != "" {
			columns[i].Name, columns[i].Unnamed = unescapeName(l.header.cells[i]), false
		}
	}
	s := scanner{rest: text, separator: l.separator}
	for r, ok := s.next(nil); ok; r, ok = s.next(r.cells) {
		if r.filled() == 0 && l.width > 1 && !r.comment {
			if t.Skipped == "" {
				t.Skipped = fmt.Sprintf("line %d", r.line)
			}
			continue
		}
		if r.comment || r.line < l.firstLine {
			continue
		}
		if !r.fits(l.width) {
			return nil, l.raggedError(r)
		}
		for i := range columns {
			columns[i].add(r.cells[i], r.line)
		}
		t.lines = append(t.lines, int32(r.line))
	}
	if len(t.lines) == 0 {
		return nil, errNoRows
	}
	settleMarks(columns, l.separator)
	for n := len(columns); n > 1 && columns[n-1].blank && columns[n-1].Unnamed; n-- {
		columns, t.Skipped = columns[:n-1], fmt.Sprintf("column %d", n)
	}
	t.Columns = make([]Column, len(columns))
	for i := range columns {
		t.Columns[i] = columns[i].Column
	}
	return t, nil
}

func (l layout) raggedError(r record) error {
	others := "the other rows have"
	if l.header.line > 0 {
		others = fmt.Sprintf("the header on line %d has", l.header.line)
	}
	advice := "complete the row, with NaN for missing values, or start it with # if it is not data"
	if len(r.cells) > l.width {
		advice = "remove the extra cells, or quote text that holds the separator"
		if l.separator == ',' {
			advice += "; decimal commas need semicolons between cells, and thousands commas must go"
		}
	}
	return fmt.Errorf("line %d has %d cell(s) but %s %d: %s", r.line, len(r.cells), others, l.width, advice)
}

func fromNPY(raw string) (*Table, error) {
	shape, values, err := npy.Decode(raw)
	if err != nil {
		return nil, err
	}
	if len(shape) != 1 && len(shape) != 2 {
		return nil, fmt.Errorf("an array of shape %v is not a table, which has one or two axes", shape)
	}
	rows, width := shape[0], len(values)/shape[0]
	if width > maxColumns {
		return nil, errTooWide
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

// maxColumns bounds the bookkeeping, which is far larger for a column than for a value.
const maxColumns = 1 << 23

var errTooWide = errors.New("the table has more than the limit of 8,388,608 columns: transpose it")

type infiniteError struct{ row, column int }

func (e infiniteError) Error() string {
	return fmt.Sprintf("entry [%d, %d] is not finite: correct it, or use NaN for a missing value", e.row, e.column)
}
