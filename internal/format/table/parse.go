package table

import (
	"fmt"
	"strconv"
	"strings"
)

var errNoRows = fmt.Errorf("no row of numbers separated by commas, semicolons, tabs or spaces among the first %d rows", sampleRows)

// A parser gathers the rows of a text whose layout is known.
type parser struct {
	layout
	table   Table
	columns []builder
	// waiting holds the lines of empty rows, which are data unless a title follows them.
	waiting []int
}

func (l layout) parse(text string) (*Table, error) {
	p := &parser{layout: l, table: Table{HeaderLine: l.header.line, HeaderIsComment: l.header.comment, Spare: l.spare}}
	// A row takes a line, and at least a byte for each cell.
	rows := min(strings.Count(text, "\n"), len(text)/max(l.width-l.optional, 1)) + 1
	if err := checkMemory(rows, l.width); err != nil {
		return nil, err
	}
	p.makeColumns(rows)
	s := scanner{rest: text, separator: l.separator}
	for r, ok := s.next(nil); ok; r, ok = s.next(r.cells) {
		if err := p.take(r); err != nil {
			return nil, err
		}
	}
	if len(p.table.lines) == 0 {
		return nil, errNoRows
	}
	p.addEmptyRows()
	return p.finish(), nil
}

func (p *parser) makeColumns(rows int) {
	p.columns = make([]builder, p.width)
	storage := make([]float64, rows*p.width)
	for i := range p.columns {
		c := Column{Name: strconv.Itoa(i + 1), Values: storage[i*rows:][:0:rows], Unnamed: true}
		if i < len(p.header.cells) && p.header.cells[i] != "" {
			c.Name = unescapeName(p.header.cells[i])
			c.Unnamed = indexName.MatchString(c.Name)
		}
		p.columns[i] = builder{Column: c, blank: true}
	}
}

func (p *parser) take(r record) error {
	t := &p.table
	switch {
	case r.filled() == 0 && p.width > 1 && !r.comment:
		if t.Skipped == "" {
			t.Skipped = fmt.Sprintf("line %d", r.line)
		}
		if r.fits(p.width) {
			p.waiting = append(p.waiting, r.line)
		}
	case r.line < p.firstLine:
		p.waiting = nil
	case r.comment:
	case !p.holds(r):
		return p.raggedError(r)
	default:
		p.addEmptyRows()
		if len(t.lines) == 0 && t.HeaderLine == 0 && p.width > 1 && countsFromZero(r.cells) {
			t.FirstRow = Counts
		}
		for len(r.cells) < p.width {
			r.cells = append(r.cells, "")
		}
		for i := range p.columns {
			p.columns[i].add(r.cells[i], r.line)
		}
		t.lines = append(t.lines, int32(r.line))
	}
	return nil
}

func (p *parser) addEmptyRows() {
	t := &p.table
	for _, line := range p.waiting {
		for i := range p.columns {
			p.columns[i].add("", line)
		}
		t.Empty = append(t.Empty, len(t.lines))
		t.lines = append(t.lines, int32(line))
	}
	p.waiting = nil
}

func (p *parser) finish() *Table {
	t, columns := &p.table, p.columns
	settleMarks(columns, p.separator)
	for n := len(columns); n > 1 && columns[n-1].blank && columns[n-1].Unnamed; n-- {
		columns, t.Skipped = columns[:n-1], fmt.Sprintf("column %d", n)
	}
	t.Columns = make([]Column, len(columns))
	var withMark, withoutMark bool
	for i, b := range columns {
		t.Columns[i] = b.Column
		withMark = withMark || b.wholeWithMark
		withoutMark = withoutMark || b.wholeWithoutMark
	}
	// Blanks are no separator of to_csv's.
	if t.FirstRow == Counts && !withoutMark && t.Len() > 1 && p.separator != blanks {
		t.FirstRow = CountsAlone
		if withMark {
			t.FirstRow = CountsUnlikeData
		}
	}
	if t.HasCoordinates() {
		return t.Without(t.Empty...)
	}
	return t
}

func (l layout) raggedError(r record) error {
	others := "the other rows have"
	if l.header.line > 0 {
		others = fmt.Sprintf("the header on line %d has", l.header.line)
	}
	advice := "complete the row, with NaN for missing values, or start it with # if it is not data"
	if len(r.cells) > l.width {
		advice = "name or remove the extra cells, or quote text that holds the separator"
		if l.separator == ',' {
			advice += "; decimal commas need semicolons between cells, and thousands commas must go"
		}
	}
	return fmt.Errorf("line %d has %d cell(s) but %s %d: %s", r.line, len(r.cells), others, l.width, advice)
}
