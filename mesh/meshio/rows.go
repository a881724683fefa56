package meshio

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// A rowList is a list in a file of Triangle or TetGen: a line that starts with
// the number of rows, and then those rows, which are all as long.
type rowList struct {
	file   string // the extension, for an error message
	header []int  // the first line's numbers
	width  int
	values []float64
	lines  []int32
}

func (l *rowList) len() int { return len(l.lines) }

func (l *rowList) row(i int) []float64 { return l.values[i*l.width:][:l.width] }

func (l *rowList) where(i int) string { return fmt.Sprintf("%s: line %d", l.file, l.lines[i]) }

// promise returns number i of the first line, or false if the line is shorter.
func (l *rowList) promise(i int) (int, bool) {
	if i < len(l.header) {
		return l.header[i], true
	}
	return 0, false
}

// tags fills dst with the whole numbers of a row, from the given column on.
func (l *rowList) tags(dst []int64, row, column int) error {
	for i := range dst {
		v := l.row(row)[column+i]
		if !input.IsWhole(v) {
			return fmt.Errorf("%s: expected a node's number, found %g", l.where(row), v)
		}
		dst[i] = int64(v)
	}
	return nil
}

// A lineReader gives the numbers on each line that has any, outside comments.
type lineReader struct {
	file string
	rest string
	line int
}

func newLineReader(r io.Reader, file string) (*lineReader, error) {
	text, err := input.ReadAll(r)
	if err == nil {
		text, err = input.Text(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return &lineReader{file: file, rest: text}, nil
}

func (r *lineReader) failure(problem string) error {
	return fmt.Errorf("%s: line %d: %s", r.file, r.line, problem)
}

// next appends the numbers of the next line, and none at the end of the file.
func (r *lineReader) next(dst []float64) ([]float64, error) {
	for before := len(dst); len(dst) == before && r.rest != ""; {
		var line string
		line, r.rest, _ = strings.Cut(r.rest, "\n")
		line, _, _ = strings.Cut(line, "#")
		r.line++
		if commasSeparate(line) {
			line = strings.ReplaceAll(line, ",", " ")
		}
		for word := range strings.FieldsSeq(line) {
			v, ok := input.Float(word)
			if !ok {
				return nil, r.failure("expected a number, found " + input.Quote(word))
			}
			dst = append(dst, v)
		}
	}
	return dst, nil
}

// commasSeparate reports whether a line has commas that cannot be decimal marks:
// each is beside a blank, or no blank separates two numbers without one.
func commasSeparate(line string) bool {
	if !strings.Contains(line, ",") {
		return false
	}
	parts := strings.Split(strings.TrimRight(line, " \t,"), ",")
	var blankSeparates, tightComma bool
	for i, part := range parts {
		words := len(strings.Fields(part))
		if words == 0 {
			return false // a missing number
		}
		blankSeparates = blankSeparates || words > 1
		tightComma = tightComma || i > 0 && part[0] > ' ' && parts[i-1][len(parts[i-1])-1] > ' '
	}
	return !blankSeparates || !tightComma
}

// list reads a first line and its rows.
func (r *lineReader) list(items string) (*rowList, error) {
	l := &rowList{file: r.file}
	first, err := r.next(nil)
	if err != nil {
		return nil, err
	}
	if len(first) == 0 {
		return nil, r.failure("the file ends before the number of " + items + ": it is truncated")
	}
	if !input.IsWhole(first[0]) || first[0] < 0 || first[0] > float64(len(r.rest)) {
		return nil, r.failure(fmt.Sprintf("the number of %s is %s, but only %d bytes follow: the file is truncated or damaged",
			items, input.FormatNumber(first[0]), len(r.rest)))
	}
	if slices.ContainsFunc(first, func(v float64) bool { return !input.IsWhole(v) || v < 0 || v > input.MaxBytes }) {
		return nil, r.failure(fmt.Sprintf("expected counts that start with the number of %s, found %v", items, first[:min(len(first), 4)]))
	}
	for _, v := range first {
		l.header = append(l.header, int(v))
	}
	for range l.header[0] {
		if err := r.addRow(l, items); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (r *lineReader) addRow(l *rowList, items string) (err error) {
	before := len(l.values)
	if l.values, err = r.next(l.values); err != nil {
		return err
	}
	switch width := len(l.values) - before; {
	case width == 0:
		return r.failure(fmt.Sprintf("the file ends after %d of %d %s: it is truncated", l.len(), l.header[0], items))
	case l.len() == 0:
		l.width = width
	case width != l.width:
		return r.failure(fmt.Sprintf("there are %d numbers, but %d on line %d", width, l.width, l.lines[0]))
	}
	l.lines = append(l.lines, int32(r.line))
	return nil
}

// readRowList reads a file that holds one list.
func readRowList(r io.Reader, file, items string) (*rowList, error) {
	lines, err := newLineReader(r, file)
	if err != nil {
		return nil, err
	}
	l, err := lines.list(items)
	if err != nil {
		return nil, err
	}
	if more, err := lines.next(nil); len(more) > 0 || err != nil {
		return nil, lines.failure(fmt.Sprintf("there are more rows than the %d that the first line promises", l.len()))
	}
	return l, nil
}
