package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// Besides plain tables, COMSOL exports two forms in sections. "% Grid" has a row
// for each axis, and "% Coordinates" a row for each node, followed by
// "% Elements". In both, each "% Data" holds one expression at all the points.

var (
	sectionsStart = regexp.MustCompile(`^(?:\s*%.*\n)*?\s*% ?(Grid|Coordinates)[ \t,;]*\n`)
	laterSection  = regexp.MustCompile(`\n[ \t]*% ?(Data|Elements)\b`)
)

// A section is the numbers below a run of comments.
type section struct {
	title  string // the last of the comments
	line   int    // of the title
	values []float64
	rows   []int // the number of values in each row
	lines  []int32
}

// HasSections reports whether text is a COMSOL export in sections.
func HasSections(text string) bool {
	return sectionsStart.MatchString(text) && laterSection.MatchString(text)
}

func splitSections(whole string) ([]section, error) {
	var sections []section
	lineNumber := 0
	for line := range strings.Lines(whole) {
		lineNumber++
		line = strings.TrimSpace(line)
		if title, ok := strings.CutPrefix(line, "%"); ok {
			if len(sections) == 0 || len(sections[len(sections)-1].rows) > 0 {
				sections = append(sections, section{})
			}
			sections[len(sections)-1] = section{title: strings.Trim(title, " \t,;"), line: lineNumber}
			continue
		}
		if len(sections) == 0 {
			continue // a blank line
		}
		if err := sections[len(sections)-1].addRow(line, lineNumber); err != nil {
			return nil, err
		}
	}
	return sections, nil
}

func (s *section) addRow(line string, lineNumber int) error {
	separators := " \t,"
	if strings.ContainsAny(line, ";\t") {
		separators = " \t;" // a comma is then a decimal mark
	}
	before := len(s.values)
	for cell := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		v, k := parseCell(cell)
		if k == text || math.IsInf(v, 0) {
			return fmt.Errorf("line %d: %s is not a finite number: correct it, or write NaN for a missing value", lineNumber, input.Quote(cell))
		}
		s.values = append(s.values, v)
	}
	if n := len(s.values) - before; n > 0 {
		s.rows, s.lines = append(s.rows, n), append(s.lines, int32(lineNumber))
	}
	return nil
}

// table returns a section whose rows are all as long as the first.
func (s *section) table() (*Table, error) {
	for i, n := range s.rows {
		if n != s.rows[0] {
			return nil, fmt.Errorf("line %d has %d number(s), but line %d has %d", s.lines[i], n, s.lines[0], s.rows[0])
		}
	}
	t, err := FromArray([]int{len(s.rows), s.rows[0]}, s.values)
	if err == nil {
		t.lines = s.lines
	}
	return t, err
}

// dataName matches the "Data (u (K))" that names a section's expression.
var dataName = regexp.MustCompile(`^Data(?:[ \t,;]+(?:\((.*)\)|(.*)))?$`)

func (s *section) name() string {
	name := s.title
	if parts := dataName.FindStringSubmatch(name); parts != nil {
		name = parts[1] + parts[2]
	}
	return strings.Trim(name, `"`)
}

// fromSections returns the table of the coordinates and one column for each expression.
func fromSections(text string) (*Table, error) {
	sections, err := splitSections(text)
	if err != nil {
		return nil, err
	}
	for _, s := range sections {
		if len(s.rows) == 0 {
			return nil, fmt.Errorf("line %d: the section %s has no numbers: the file is truncated", s.line, input.Quote(s.title))
		}
	}
	var t *Table
	if first := &sections[0]; first.title == "Grid" {
		t, err = gridPoints(first, len(text))
	} else {
		t, err = first.table()
	}
	if err != nil {
		return nil, err
	}
	if len(t.Columns) > 3 {
		return nil, fmt.Errorf("line %d: the points have %d coordinates", sections[0].line, len(t.Columns))
	}
	for axis := range t.Columns {
		t.Columns[axis].Name, t.Columns[axis].Unnamed = "xyz"[axis:axis+1], false
	}
	t.Coordinates = len(t.Columns)
	t.HeaderLine, t.HeaderIsComment = sections[0].line, true
	for _, s := range sections[1:] {
		if err := t.addSection(s); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Table) addSection(s section) (err error) {
	if strings.HasPrefix(s.title, "Elements") {
		if t.Elements != nil {
			return fmt.Errorf("line %d: a second kind of elements: mesh with triangles or tetrahedra alone", s.line)
		}
		t.Elements, err = s.table()
		t.ElementKind = s.title
		return err
	}
	if len(s.values) != t.Len() {
		return fmt.Errorf("line %d: the section has %d values for %d points", s.line, len(s.values), t.Len())
	}
	column := Column{Name: s.name(), Values: s.values, HasNumbers: true}
	if column.Name == "" {
		column.Name, column.Unnamed = strconv.Itoa(len(t.Columns)+1), true
	}
	t.Columns = append(t.Columns, column)
	return nil
}

// gridPoints lists the points of a grid, with x running fastest.
func gridPoints(s *section, most int) (*Table, error) {
	t, points := &Table{}, 1
	rest := s.values
	for _, n := range s.rows {
		if points *= n; points > most || len(t.Axes) == 3 {
			return nil, errors.New("the grid has more points or axes than the file has values for: it is truncated or damaged")
		}
		t.Axes, rest = append(t.Axes, rest[:n]), rest[n:]
	}
	stride := 1
	for _, axis := range t.Axes {
		values := make([]float64, points)
		for i := range values {
			values[i] = axis[i/stride%len(axis)]
		}
		t.Columns = append(t.Columns, Column{Values: values, HasNumbers: true})
		stride *= len(axis)
	}
	return t, nil
}
